//! Designs with retries or gain control that were stored before version 6 of `design.json`.
//!
//! Their rules let noise pass, and erased weak frames. So they open with today's rules in place of their preset's.

use itertools::Itertools;
use serde_json::Value;

use super::{
    Design, nr,
    options::{Options, Preset},
};
use crate::error::Result;

/// The field that held their fitted levels.
pub const LEVELS: &str = "retry_levels";
const FIRST_PRESENT_VERSION: u64 = 6;

/// Whether `design`, the content of a `design.json`, is such a one.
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
            preset: self.preset,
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
        Ok(Design { preset: None, ..design })
    }
}
