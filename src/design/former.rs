//! Designs that an earlier hwgen has stored.
//!
//! Those before version 6 of `design.json` do not name their preset, and their flags relied on other defaults. Those of
//! them with retries or gain control let noise pass, and erased weak frames. So they open with today's rules in place of
//! their preset's.

use itertools::Itertools;
use serde_json::Value;

use super::{
    Design,
    graphs::{self, PAPER_LEVEL},
    nr,
    options::{Options, Perms, Preset, SoftRule},
};
use crate::error::Result;

/// The field that held their fitted levels.
pub const LEVELS: &str = "retry_levels";
const FIRST_PRESENT_VERSION: u64 = 6;

/// Gives `design` the preset and the value of `--perms` with which its command still builds it.
pub fn labelled(design: Design) -> Design {
    let preset = nearest_preset(&design);
    let family = design.perms_source.split(':').next().unwrap_or_default();
    let needs_level = preset != Preset::Paper && design.l() > 1 && ["hamming", "affine"].contains(&family);
    let level = if needs_level { format!("@{PAPER_LEVEL}") } else { String::new() };
    Design { preset, perms_source: design.perms_source + &level, ..design }
}

/// `design` with the graphs that its flags gave before they were ranked where the code works. They had this `source`.
pub fn with_former_graphs(design: &Design, source: &str) -> Option<Design> {
    let usual = graphs::source(&graphs::default_family(design.preset, &design.code, design.l()), None);
    let is_named = design.perms_source.split('@').next() == Some(source);
    let family = match source.split_once(':') {
        None if source == "hamming" && (is_named || design.perms_source == usual) => Perms::Hamming(None),
        Some(("hamming", distance)) if is_named => Perms::Hamming(Some(distance.parse().ok()?)),
        Some(("affine", seed)) if is_named => Perms::Affine(seed.parse().ok()?),
        _ => return None,
    };
    let options = Options { perms: Some(family), perms_ebn0: Some(PAPER_LEVEL), ..Options::default() };
    let (graphs, _) = graphs::resolve(&options, Some(design.l()), &design.code, &mut Vec::new()).ok()?;
    Some(Design { graphs, perms_source: source.to_owned(), ..design.clone() })
}

/// The `flags` with which a table with these `rows` is still built.
pub fn table_flags(mut flags: Vec<String>, rows: &[Design]) -> Vec<String> {
    let lacks = |flag: &str| !flags.iter().any(|word| word == flag);
    let ranked = rows.iter().map(|row| &row.perms_source).find(|source| source.starts_with("hamming@"));
    if lacks("--preset") {
        flags.extend(["--preset".to_owned(), Preset::Paper.to_string()]);
    } else if let Some(source) = ranked.filter(|_| lacks("--perms")) {
        flags.extend(["--perms".to_owned(), source.clone()]);
    }
    flags
}

/// The `words` of a stored command, without `--low-latency` and its value. That flag is gone.
pub fn without_low_latency<T: AsRef<str>>(mut words: Vec<T>) -> Vec<T> {
    if let Some(place) = words.iter().position(|word| word.as_ref() == "--low-latency") {
        words.drain(place..words.len().min(place + 2));
    }
    words
}

/// Only `nr` gives its scale, or lowers L. Among the others, the one that leaves the fewest flags is meant.
fn nearest_preset(design: &Design) -> Preset {
    match (design.rules.prune, design.rules.soft_rule) {
        _ if design.paths.is_some() => Preset::Nr,
        _ if design.code.crc.is_some() && design.rules.agc == Some(nr::magnitude(design)) => Preset::Nr,
        (false, _) => Preset::Paper,
        (true, SoftRule::Winner) => Preset::Fast,
        (true, SoftRule::Mean) => Preset::Tuned,
    }
}

/// Whether `design`, the content of a `design.json`, has retries or gain control of the former kind.
pub fn has_former_rules(design: &Value) -> bool {
    let mut codes = design["codes"].as_array().into_iter().flatten().chain([design]);
    design["version"].as_u64() < Some(FIRST_PRESENT_VERSION)
        && codes.any(|code| code.get("retries").or(code.get("agc")).is_some())
}

/// The words of the command that gave such a design. They tell the user's choices from the preset's.
pub struct FormerFlags<'a> {
    words: Vec<&'a str>,
    preset: Option<Preset>,
}

impl<'a> FormerFlags<'a> {
    pub fn of(design: &'a Value) -> Option<Self> {
        let words = design["command"].as_str().unwrap_or_default().split_whitespace().collect_vec();
        let named = words.iter().tuple_windows().find(|(flag, _)| **flag == "--preset");
        let preset = design.get("any").map(|_| Preset::Nr).or_else(|| named?.1.parse().ok());
        has_former_rules(design).then_some(Self { words, preset })
    }

    /// The design of one code, from the `stored` values.
    pub fn design(&self, stored: Options, has_agc: bool) -> Result<Design> {
        let is_given = |flag: &str| self.words.contains(&flag);
        let retries = stored.retries.map(|count| if is_given("--retries") { count } else { nr::RETRIES });
        let mut design = Design::new(&Options {
            preset: self.preset.or(stored.preset),
            correct: stored.correct.filter(|_| is_given("--correct")),
            accept: stored.accept.filter(|_| is_given("--accept")),
            retries: retries.or(Some(0)),
            agc: Some(has_agc),
            ..stored
        })?;
        design.notes.push(
            "this design is from an earlier hwgen, whose retries and gain control had faults. It opens with the corrected \
             rules, so some frames decode differently; `hwgen emit --design` builds a core with them"
                .to_owned(),
        );
        Ok(design)
    }
}
