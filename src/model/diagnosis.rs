//! Looks at the first frames of a user's LLRs for a wrong scale or a wrong sign.

use crate::{
    code::graph::Graph,
    design::{Design, Rules, limit},
};

/// The frames that are worth looking at.
pub const SAMPLE: usize = 16;

/// Warnings about `frames`, which are scaled but not yet rounded.
pub fn warnings(design: &Design, frames: &[Vec<f64>]) -> Vec<String> {
    let values = || frames.iter().flatten();
    let share = |test: &dyn Fn(f64) -> bool| {
        values().filter(|&&llr| test(llr)).count() as f64 / values().count() as f64
    };
    let mut warnings = Vec::new();
    if let Some(widths) = design.limits.format.widths() {
        let full = f64::from(limit(widths.qc));
        let (saturated, lost) =
            (share(&|llr| llr.abs() >= full + 0.5), share(&|llr| llr != 0.0 && llr.abs() < 0.5));
        if saturated > 0.5 {
            warnings.push(format!(
                "{:.0}% of the first LLRs saturate at ±{full}: lower --llr-scale",
                100.0 * saturated
            ));
        }
        if lost > 0.5 {
            warnings.push(format!("{:.0}% of the first LLRs round to zero: raise --llr-scale", 100.0 * lost));
        }
    }

    // The all-ones word is a codeword of every usual polar code, so without a CRC both signs decode equally
    // well. Then only the common test case, the all-zero codeword, gives a wrong sign away.
    let graphs = vec![Graph::identity(&design.code)];
    let probe = Design { graphs, rules: Rules::FAST, max_iterations: 3, ..design.clone() };
    let results = |sign: f64| {
        let signed = frames.iter().map(|frame| frame.iter().map(|llr| sign * llr).collect::<Vec<_>>());
        signed.flat_map(|frame| probe.decode(&frame)).collect::<Vec<_>>()
    };
    let (given, flipped) = (results(1.0), results(-1.0));
    let [good, better] =
        [&given, &flipped].map(|all| all.iter().filter(|d| d.crc_ok.unwrap_or(d.converged)).count());
    let all_zero = flipped.iter().all(|decoded| !decoded.bits.contains(&1)) && share(&|llr| llr < 0.0) > 0.6;
    if 2 * better > frames.len() && better > 4 * good {
        warnings.push(format!(
            "{better} of the first {} frames decode with the other LLR sign, and {good} with this one: add or drop --flip-sign",
            frames.len()
        ));
    } else if all_zero && frames.len() * design.k() >= 32 {
        warnings.push(
            "with the other LLR sign these frames would be the all-zero codeword: add or drop --flip-sign"
                .to_owned(),
        );
    }
    warnings
}
