//! Whether one sweep holds all that another does, and what to tell the user if not.

use std::path::Path;

use itertools::Itertools;

use super::{Subject, Sweep};
use crate::error::Error;

/// Why a sweep cannot take the place of a stored one.
pub struct Conflict {
    /// Completes "they differ in …".
    pub cause: String,
    /// What the user can do.
    fix: String,
}

impl Conflict {
    /// `None` if `sweep` has every design and level of `stored`, and asks for as many errors and frames. Shards apart,
    /// the stored counts are then the start of its own.
    pub fn between(stored: &Sweep, sweep: &Sweep) -> Option<Self> {
        Self::of_age(stored, sweep)
            .or_else(|| Self::of_settings(stored, sweep))
            .or_else(|| Self::of_designs(stored, sweep))
            .or_else(|| Self::of_size(stored, sweep))
    }

    /// One that only another folder resolves.
    pub fn plain(cause: &str) -> Self {
        Self { cause: cause.to_owned(), fix: "Name another --out, or remove it".to_owned() }
    }

    /// The error for the stored sweep in `folder`.
    pub fn refusal(self, folder: &Path) -> Error {
        let Self { cause, fix } = self;
        Error::input(format!("{} holds another sweep, which differs in {cause}. {fix}", folder.display()))
    }

    fn of_age(stored: &Sweep, sweep: &Sweep) -> Option<Self> {
        let obstacle = |sweep: &Sweep| sweep.curves.iter().find_map(|curve| curve.former?.obstacle());
        let cause = obstacle(stored).filter(|&cause| obstacle(sweep) != Some(cause))?;
        let fix = "It takes no further frames, though `plot` and `merge` still read it. Name another --out";
        Some(Self { cause: cause.to_owned(), fix: fix.to_owned() })
    }

    fn of_settings(stored: &Sweep, sweep: &Sweep) -> Option<Self> {
        let (old, new) = (&stored.settings, &sweep.settings);
        let causes = [
            (old.levels.flag() != new.levels.flag(), "--ebn0 and --esn0"),
            (old.seed != new.seed, "--seed"),
            (old.measure_soft != new.measure_soft, "--measure-soft"),
            (old.quantiser != new.quantiser, "--gain or --frac"),
        ];
        causes.into_iter().find(|(differs, _)| *differs).map(|(_, cause)| Self::plain(cause))
    }

    /// Compares the first stored design that `sweep` lacks with the one that is most like it.
    fn of_designs(stored: &Sweep, sweep: &Sweep) -> Option<Self> {
        let lost = subjects(stored).find(|subject| sweep.curve_of(subject).is_none())?;
        let distance = |subject: &&Subject| {
            (subject.get("decoder") != lost.get("decoder"), subject.differences(lost).count())
        };
        let nearest = subjects(sweep).min_by_key(distance)?;
        let flags = telling_flags(lost, nearest);
        if flags.is_empty() {
            let cause = match (lost.scale == nearest.scale, lost.low_latency() == nearest.low_latency()) {
                (false, _) => "the input's scale",
                (true, true) => "a design's frozen set or graphs",
                (true, false) => "the hwgen that began it, or in a design's frozen set or graphs",
            };
            let fix = "The flags are the same, so a file or a default has changed. Give what the sweep began with, or name \
                       another --out";
            return Some(Self { cause: cause.to_owned(), fix: fix.to_owned() });
        }
        let with_value = |(flag, value): &(String, String)| match (flag.as_str(), value.as_str()) {
            ("--effort", "") => "--effort full".to_owned(),
            (_, "") => format!("no {flag}"),
            _ => format!("{flag} {value}"),
        };
        let core =
            lost.emit.as_ref().map_or(String::new(), |emit| format!("\nThat design's core was: {emit}"));
        Some(Self {
            cause: flags.iter().map(|(flag, _)| flag).join(", "),
            fix: format!(
                "This command lacks its design with {}. Name that design too, even where it had a default that has since \
                 changed, or name another --out{core}",
                flags.iter().map(with_value).join(", ")
            ),
        })
    }

    fn of_size(stored: &Sweep, sweep: &Sweep) -> Option<Self> {
        let (old, new) = (&stored.settings, &sweep.settings);
        let lost = old.levels.db().iter().filter(|&&level| new.levels.position(level).is_none()).join(",");
        let (flag, fix) = if !lost.is_empty() {
            (old.levels.flag(), format!("Add its levels {lost} to this command"))
        } else if new.min_errors < old.min_errors {
            ("--min-errors", format!("Ask for its {} errors or more", old.min_errors))
        } else if new.max_frames < old.max_frames {
            ("--max-frames", format!("Allow its {} frames or more", old.max_frames))
        } else {
            return None;
        };
        Some(Self { cause: flag.to_owned(), fix: format!("{fix}, or name another --out") })
    }
}

fn subjects(sweep: &Sweep) -> impl Iterator<Item = &Subject> {
    sweep.curves.iter().map(|curve| &curve.subject)
}

/// The flags that set `lost` apart from `other`, with its values. A decoder or a preset stands for all that follows from it.
fn telling_flags(lost: &Subject, other: &Subject) -> Vec<(String, String)> {
    let flag = |name: &str| (lost.flag(name), lost.get(name).to_owned());
    let mut differences = lost.differences(other).peekable();
    match (differences.peek(), preset(lost)) {
        (Some(&"decoder"), _) => vec![flag("decoder")],
        (Some(_), Some(own)) if preset(other).as_ref() != Some(&own) => vec![("--preset".to_owned(), own)],
        _ => differences.map(flag).collect(),
    }
}

/// A core's command names its preset even where the user did not.
fn preset(subject: &Subject) -> Option<String> {
    let of_command = || subject.emit.as_ref()?.split(' ').skip_while(|&word| word != "--preset").nth(1);
    of_command().map(str::to_owned).or(subject.preset.map(|preset| preset.to_string()))
}
