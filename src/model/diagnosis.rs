//! Looks at the first frames of a user's LLRs for a wrong scale, sign or order.

use itertools::Itertools;

use super::Decoded;
use crate::{
    code::address_map::AddressMap,
    design::{Design, Rules, format::Format, limit, options::Boxplus},
    error::Result,
};

/// The frames that are worth looking at.
pub const SAMPLE: usize = 16;
/// The LLRs below which a better fit may be chance.
const ENOUGH_LLRS: usize = 128;

/// Warnings about `frames`, which are scaled but not yet rounded.
pub fn warnings(design: &Design, frames: &[Vec<f64>]) -> Result<Vec<String>> {
    let llrs = frames.concat();
    let scale = design.limits.format.widths().and_then(|widths| wrong_scale(&llrs, limit(widths.qc).into()));
    let reading = wrong_reading(design, &llrs, scale.is_none())?;
    Ok(scale.into_iter().chain(reading).collect())
}

fn share(llrs: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    llrs.iter().filter(|&&llr| test(llr)).count() as f64 / llrs.len() as f64
}

fn wrong_scale(llrs: &[f64], full: f64) -> Option<String> {
    let saturated = 100.0 * share(llrs, |llr| llr.abs() >= full + 0.5);
    let lost = 100.0 * share(llrs, |llr| llr != 0.0 && llr.abs() < 0.5);
    match () {
        () if saturated > 50.0 => {
            Some(format!("{saturated:.0}% of the first LLRs saturate at ±{full}: lower --llr-scale"))
        }
        () if lost > 50.0 => Some(format!("{lost:.0}% of the first LLRs round to zero: raise --llr-scale")),
        () => None,
    }
}

/// How well some frames decode.
struct Fit(Vec<Decoded>);

impl Fit {
    /// A quick decoder stands in for the design's, which may have no stop rule, or be slow.
    fn of(design: &Design, llrs: &[f64]) -> Result<Self> {
        let graphs = design.graphs.iter().take(8).cloned().collect();
        let mut probe = Design { graphs, rules: Rules::FAST, max_iterations: 5, ..design.clone() };
        if let Format::Float(_) = probe.limits.format {
            probe.limits.format = Format::Float(Boxplus::MinSum);
        }
        probe.decode_batch(llrs, 1).map(Self)
    }

    fn passes(&self) -> usize {
        self.0.iter().filter(|decoded| decoded.crc_ok.unwrap_or(decoded.converged)).count()
    }

    /// The weight of the LLRs that the best codewords contradict.
    fn distance(&self) -> f64 {
        self.0.iter().map(|decoded| decoded.metrics.iter().copied().fold(f64::INFINITY, f64::min)).sum()
    }

    fn beats(&self, given: &Self, llrs: usize) -> bool {
        let is_closer = llrs >= ENOUGH_LLRS && 2.0 * self.distance() < given.distance();
        2 * self.passes() > self.0.len() && (self.passes() > 4 * given.passes() || is_closer)
    }
}

/// Names the flag with which the frames would decode. Failing that, and if `is_only_doubt`, says that none does.
fn wrong_reading(design: &Design, llrs: &[f64], is_only_doubt: bool) -> Result<Option<String>> {
    let negated = |llrs: &[f64]| llrs.iter().map(|llr| -llr).collect_vec();
    let (given, flipped) = (Fit::of(design, llrs)?, Fit::of(design, &negated(llrs))?);
    let frames = given.0.len();
    // The all-ones word is a codeword of every usual polar code, so without a CRC both signs decode equally
    // well. Then only the common test case, the all-zero codeword, gives a wrong sign away.
    let is_all_zero =
        flipped.0.iter().all(|decoded| !decoded.bits.contains(&1)) && share(llrs, |llr| llr < 0.0) > 0.6;

    let mut others = vec![(flipped, "the other LLR sign", "--flip-sign")];
    if design.chain.is_none() {
        let reversal = AddressMap::reversal(design.code.stages());
        let reversed = llrs.chunks(design.n()).flat_map(|frame| reversal.gather(frame)).collect_vec();
        others.push((Fit::of(design, &reversed)?, "the bit-reversed order", "--codeword-bit-reversed"));
        others.push((
            Fit::of(design, &negated(&reversed))?,
            "the other sign and order",
            "--flip-sign and --codeword-bit-reversed",
        ));
    }
    Ok(match others.iter().find(|(fit, ..)| fit.beats(&given, llrs.len())) {
        Some((fit, reading, flags)) => Some(format!(
            "{} of the first {frames} frames decode with {reading}, and fit the code far worse as they are: add or drop {flags}",
            fit.passes()
        )),
        None if is_all_zero && frames * design.k() >= 32 => Some(
            "with the other LLR sign these frames would be the all-zero codeword: add or drop --flip-sign"
                .to_owned(),
        ),
        None if is_only_doubt && given.passes() == 0 => Some(format!(
            "none of the first {frames} frames {}: unless they are very noisy, check the code's flags, --layout and --llr-scale",
            if design.code.crc.is_some() { "passes the CRC" } else { "converges" }
        )),
        None => None,
    })
}
