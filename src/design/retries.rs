//! The rules of the retries, and of which candidates count. `docs/retries.md` defines them.

use std::{fmt, ops::RangeInclusive};

use libm::ldexp;

use super::{
    Design,
    evidence::Levels,
    format::Format,
    nr,
    options::{Options, Purpose},
    ranges::within,
    true_llr::TrueLlr,
};
use crate::{
    code::Code,
    error::{Result, refuse},
};

pub const MAX_RETRIES: usize = u8::MAX as usize;
/// A retry decides a subtree of up to so many unfrozen positions at once.
pub const DECISION_SIZE: usize = 4;
/// The most flips of one retry.
pub const MAX_FLIPS: usize = 3;
/// A guess that costs this much or more is dropped. Each lower cost has two stacks of so many guesses.
pub const COSTS: usize = 64;
pub const STACK_DEPTH: usize = 16;
/// A guess is drawn up to so many retries before it is tried. So that many retries of a frame can run side by side.
pub const WINDOW: usize = 16;
/// A search pauses after so many retries, until all their offers are in. Most searches end by the second pause.
pub const PAUSES: [usize; 2] = [1, CHECKPOINTS[0].0];

/// So many candidates of a frame count by default, as in SCL with 8 paths. They are fewer where noise would otherwise
/// pass more often than the second constant.
const USUAL_PLACES: usize = 8;
const MOST_USUAL_FALSE_ALARMS: f64 = 0.01;
/// The list's candidate takes one place, and the retries need another.
pub const LEAST_PLACES: usize = 2;

/// With `--give-up on`: after so many retries, some candidate must have had this evidence, in bits above K. The test
/// `trial_of_giving_up` holds these levels to a loss of 0.3 dB on each code of a blind search.
pub const CHECKPOINTS: [(usize, i32); 4] = [(7, -6), (15, 3), (31, 6), (63, 9)];
/// At a checkpoint a frame is credited with its surplus, shifted down by so many bits. The larger the surplus is, the
/// further a wrong word can lie below the right one.
pub const CREDIT_SHIFT: usize = 4;
/// With that flag, a later candidate below this does not count at all.
pub const HOPELESS: i32 = -14;
/// A candidate counts at once if it has this evidence, and is within the second constant of the best one so far.
pub const STRONG: i32 = -7;
pub const NEAR_TIE: i32 = 7;
/// So many of the K positions that fix a word may be zero. The usual places hold every word that then fits.
pub const ERASURES: usize = USUAL_PLACES.ilog2() as usize;
/// A frame that may be another user's, or of another size, gets no more retries than this.
pub const SUSPECT_RETRIES: usize = 15;
/// What a true LLR of 1 may cost. Outside this range the costs of the guesses would tell nothing apart.
pub const LLR_COSTS: RangeInclusive<f32> = 0.25..=32.0;
/// The fraction bits of a [`Share`].
pub const SHARE_BITS: usize = 12;

/// A part of a frame's magnitude, in steps of 2^−12.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Share(pub u16);

impl Share {
    pub const WHOLE: Self = Self(1 << SHARE_BITS);

    pub fn nearest(share: f64) -> Self {
        Self((share.clamp(0.0, 1.0) * f64::from(Self::WHOLE.0)).round() as u16)
    }

    /// That part of `magnitude`. In fixed point it is exact.
    pub fn of(self, magnitude: f64) -> f64 {
        f64::from(self.0) / f64::from(Self::WHOLE.0) * magnitude
    }
}

impl fmt::Display for Share {
    /// Four decimals tell all shares apart.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.of(1.0) * 1e4).round() / 1e4).fmt(f)
    }
}

/// What follows a list in which no graph passes, and which passes count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Retries {
    /// R.
    pub limit: usize,
    /// The most candidates of a frame that count. `None` if all of them do.
    pub places: Option<usize>,
    /// A pass of the CRC counts only if the candidate contradicts at most this.
    pub accept: Share,
    pub gives_up: bool,
    /// All zero without retries.
    pub levels: Levels,
}

impl Default for Retries {
    fn default() -> Self {
        Self::NONE
    }
}

impl Retries {
    pub const NONE: Self =
        Self { limit: 0, places: None, accept: Share::WHOLE, gives_up: false, levels: Levels::NONE };

    /// Applies the flags to the `preset`'s rules. `design` is complete but for these.
    pub(super) fn new(options: &Options, preset: Self, design: &Design) -> Result<Self> {
        let limit = within("--retries", options.retries.unwrap_or(preset.limit), 0..=MAX_RETRIES, "")?;
        let accept = match options.accept {
            Some(share) if !(0.0..=1.0).contains(&share) => {
                refuse!(
                    "--accept {share} is not allowed: use a share from 0 to 1, where 1 accepts every pass"
                )
            }
            given => given.map_or(Share::WHOLE, Share::nearest),
        };
        let gives_up = options.give_up.unwrap_or(false);
        let first = |flags: &[(&'static str, bool)]| flags.iter().find(|flag| flag.1).map(|flag| flag.0);
        let of_search = [("--give-up", gives_up), ("--false-alarms", options.false_alarms.is_some())];
        let needs_crc = first(&[("--retries", limit > 0), ("--accept", accept != Share::WHOLE)]);
        if let Some(flag) = needs_crc.or(first(&of_search)).filter(|_| design.code.crc.is_none()) {
            refuse!(
                "{flag} needs a CRC, which tells the right candidate from the others: add --crc, or drop {flag}"
            );
        }
        if limit == 0 {
            // A table or a sweep gives the same flags to designs with retries and without.
            let is_for_others =
                (options.is_row || options.purpose == Purpose::Baseline) && options.retries.is_none();
            if let Some(flag) = first(&of_search).filter(|_| !is_for_others) {
                refuse!("{flag} is a rule of the retries, but there are none: add --retries, or drop {flag}");
            }
            return Ok(Self { accept, ..Self::NONE });
        }
        check_elements(design.limits.elements)?;
        options
            .false_alarms
            .map(|chance| check_false_alarms(chance, design.code.check_bits()))
            .transpose()?;
        let places = places(options.false_alarms, &design.code, design.l() + limit);
        let levels = Levels::new(cost_of_llr(design), design.limits.format);
        Ok(Self { limit, places, accept, gives_up, levels })
    }

    /// Whether any rule needs a candidate's correlation.
    pub fn weighs_candidates(self) -> bool {
        self.limit > 0 || self.accept != Share::WHOLE
    }

    /// The places that no candidate may take at once. They are kept for the best ones at the end of the search.
    pub fn reserved_places(self) -> usize {
        self.places.map_or(0, |places| (places / 4).max(1))
    }
}

impl Design {
    /// The most candidates of a frame that count.
    pub(crate) fn most_candidates(&self) -> usize {
        self.rules.retries.places.unwrap_or(self.l() + self.rules.retries.limit)
    }

    /// A bound on the chance that a segment without a codeword passes, for each RNTI.
    pub(crate) fn false_alarms(&self) -> f64 {
        chance_of(self.most_candidates(), self.code.check_bits())
    }

    /// Whether no `--false-alarms` is needed to get its places.
    pub(super) fn has_usual_places(&self) -> bool {
        let Retries { limit, places: own, .. } = self.rules.retries;
        limit == 0 || own == places(None, &self.code, self.l() + limit)
    }

    /// What the user should know if even the fewest places let more noise pass than is usual.
    pub(super) fn note_on_false_alarms(&self) -> Option<String> {
        (self.rules.retries.limit > 0 && usual_places(&self.code) < LEAST_PLACES).then(|| {
            format!(
                "with {} check bits, retries cannot keep false alarms under 1%: up to {:.1}% of frames of noise pass",
                self.code.check_bits(),
                100.0 * self.false_alarms()
            )
        })
    }
}

/// The retries of a frame that have their guess, once so many have had their verdict.
pub fn drawn(judged: usize) -> usize {
    PAUSES.into_iter().find(|&pause| judged < pause).unwrap_or(judged + WINDOW)
}

/// The positions of a frame that must not be zero, if it is to fix a codeword.
pub fn needed_positions(code: &Code) -> usize {
    code.unfrozen.len() - ERASURES.min(code.check_bits())
}

/// That one of so many `candidates` passes so many `check_bits` by chance.
fn chance_of(candidates: usize, check_bits: usize) -> f64 {
    ldexp(candidates as f64, -(check_bits as i32)).min(1.0)
}

/// The candidates that fit into a `chance`.
fn places_within(chance: f64, code: &Code) -> usize {
    ldexp(chance, code.check_bits() as i32) as usize
}

/// Those that count without `--false-alarms`.
pub fn usual_places(code: &Code) -> usize {
    places_within(MOST_USUAL_FALSE_ALARMS, code).min(USUAL_PLACES)
}

/// The places for that flag's `chance`, in a search with so many `candidates`. `None` if each has one.
pub fn places(chance: Option<f64>, code: &Code, candidates: usize) -> Option<usize> {
    let places = chance.map_or(usual_places(code).max(LEAST_PLACES), |chance| places_within(chance, code));
    Some(places).filter(|&places| places < candidates && chance != Some(1.0))
}

/// Refuses a value of that flag which leaves the retries no place.
pub fn check_false_alarms(chance: f64, check_bits: usize) -> Result<()> {
    let least = chance_of(LEAST_PLACES, check_bits);
    if !(least..=1.0).contains(&chance) {
        refuse!(
            "--false-alarms {chance} is out of reach: with {check_bits} check bits, use a chance from {least:e} to 1"
        );
    }
    Ok(())
}

/// What a true LLR of 1 costs in the frames of `design`, at the noise where its code works.
fn cost_of_llr(design: &Design) -> f32 {
    let (format, true_llr) = (design.limits.format, TrueLlr::of(&design.code));
    let level = match design.rules.agc {
        Some(magnitude) if magnitude == nr::magnitude(design) => nr::level_of_llr(format),
        Some(magnitude) => f64::from(magnitude) / true_llr.typical_magnitude(),
        None => design.wanted_magnitude() / true_llr.mean_magnitude(),
    };
    ((level / format.cost_unit()) as f32).clamp(*LLR_COSTS.start(), *LLR_COSTS.end())
}

/// A decision node is a narrow node.
pub fn check_elements(elements: usize) -> Result<()> {
    if elements < DECISION_SIZE {
        refuse!("--P {elements} is too small for retries: use {DECISION_SIZE} or more, or --retries 0");
    }
    Ok(())
}

impl Format {
    /// The magnitude of a message that costs 1. It grows with the channel's levels, so that costs stay small numbers.
    pub fn cost_unit(self) -> f64 {
        self.level_unit().max(if self.widths().is_some() { 1.0 } else { 0.0 })
    }

    /// What one level of a channel LLR of 6 bits is in this format.
    pub fn level_unit(self) -> f64 {
        self.widths().map_or(0.5, |widths| libm::ldexp(1.0, widths.qc as i32 - 6))
    }
}
