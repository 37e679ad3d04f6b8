//! Looks at the first frames of a user's LLRs for a mistake that would otherwise give wrong bits in silence.

mod reading;
mod scale;
pub mod values;

use super::{
    Decoded,
    batch::Batch,
    decoder::{BpLimit, Decoder, Kind},
};
use crate::{
    design::{Design, llr_scale::LlrScale},
    error::Result,
};
use reading::none_passes;
pub use reading::{may_be_misread, wrong_reading};
pub use scale::wrong_scale;

/// The frames that are worth looking at.
pub const SAMPLE: usize = 64;

/// What noise does less often than this is taken for a signal.
const UNLIKELY: f64 = 1e-3;

/// Warnings about `llrs`: whole frames in the decoder's sign and order, which are still to be multiplied by `scale`.
pub fn warnings(design: &Design, llrs: &[f64], scale: LlrScale) -> Result<Vec<String>> {
    let found: Vec<_> =
        wrong_scale(design, llrs, scale)?.into_iter().chain(wrong_reading(design, llrs)?).collect();
    Ok(if found.is_empty() { none_passes(design, llrs, scale)?.into_iter().collect() } else { found })
}

/// Decodes `llrs` with a short list and few iterations, since the design's own limits may take long.
fn probe(design: &Design, llrs: &[f64], scale: LlrScale) -> Result<Vec<Decoded>> {
    let decoder = Decoder::new(Kind::Scanl, &design.quick(), BpLimit::DEFAULT);
    let outcomes = Batch::new(&decoder, 1)?.array(llrs, scale, None, || Ok(()))?;
    Ok(outcomes.into_iter().map(|outcome| outcome.decoded).collect())
}

/// Whether the decoder takes its answer for right.
fn passes(decoded: &Decoded) -> bool {
    decoded.crc_ok.unwrap_or(decoded.converged)
}

/// Whether so many `passes` of a CRC among so many `frames` are too many for noise, which passes now and then.
fn are_beyond_chance(design: &Design, passes: usize, frames: usize) -> bool {
    let chance = design.false_alarms() * design.code.rntis().count().max(1) as f64;
    let bound =
        (0..passes).map(|earlier| chance * (frames - earlier) as f64 / (earlier + 1) as f64).product::<f64>();
    bound < UNLIKELY
}

fn share(llrs: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    llrs.iter().filter(|&&llr| test(llr)).count() as f64 / llrs.len() as f64
}
