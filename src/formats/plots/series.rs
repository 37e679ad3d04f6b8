//! The curves that go into a plot, and the title that names what they are of.

use itertools::Itertools;

use super::figure::Mark;
use crate::sim::{
    counts::Counts,
    sweep::{Curve, Levels, Point, Subject, Sweep, labels},
};

/// A title names at most so many codes, or channels.
const MOST_NAMED: usize = 3;

/// One curve of a sweep.
#[derive(Clone)]
pub struct Series<'a> {
    pub label: String,
    pub curve: &'a Curve,
    pub(super) levels: &'a Levels,
}

impl<'a> Series<'a> {
    pub fn of(sweep: &'a Sweep) -> Vec<Self> {
        let (levels, labels) = (&sweep.settings.levels, labels::short(&sweep.curves));
        sweep.curves.iter().zip(labels).map(|(curve, label)| Self { label, curve, levels }).collect()
    }

    /// Each with its noise level.
    pub(super) fn points(&self) -> impl Iterator<Item = (f64, &'a Point)> + use<'a> {
        self.levels.db().iter().copied().zip(&self.curve.points)
    }

    /// The `mark` of each point that has one.
    pub(super) fn marks(&self, mark: impl Fn(f64, &Counts) -> Option<Mark>) -> Vec<Mark> {
        self.points().filter_map(|(level, point)| mark(level, &point.counts)).collect()
    }
}

/// Names the codes and the channels.
pub fn title(series: &[Series]) -> String {
    let named = |name: fn(&Subject) -> String, plural: &str| {
        let names = series.iter().map(|series| name(&series.curve.subject)).unique().collect_vec();
        if names.len() > MOST_NAMED { format!("{} {plural}", names.len()) } else { names.join(" and ") }
    };
    let crc = match series.iter().map(|series| &series.curve.subject).map(own_crc).all_equal_value() {
        Ok(Some(crc)) => format!(" with CRC {crc}"),
        _ => String::new(),
    };
    format!("{}{crc} over {}", named(code_name, "polar codes"), named(channel_name, "channels"))
}

/// A 5G NR code's goes without saying.
fn own_crc(subject: &Subject) -> Option<&str> {
    Some(subject.get("crc")).filter(|&crc| crc != "none" && subject.get("nr").is_empty())
}

fn code_name(subject: &Subject) -> String {
    match subject.get("nr") {
        "" => format!("{} polar code", subject.code()),
        channel => {
            format!("5G {} (A = {}, E = {})", channel.to_uppercase(), subject.get("K"), subject.get("E"))
        }
    }
}

fn channel_name(subject: &Subject) -> String {
    match subject.get("channel").split(':').collect_vec()[..] {
        ["mimo", antennas, modulation] => {
            format!("{} MIMO, {}", antennas.replace('x', " × "), modulation.to_uppercase())
        }
        ["isi", taps] => format!("the ISI taps {taps}"),
        ["noise"] => "noise alone".to_owned(),
        ["rayleigh"] => "Rayleigh fading".to_owned(),
        ["dicode"] => "the dicode channel".to_owned(),
        _ => subject.get("channel").to_uppercase(),
    }
}
