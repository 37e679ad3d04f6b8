//! The default gain over AWGN: what a received value is multiplied by, where a clean symbol is ±1.
//!
//! Too small a gain loses to rounding, and too large a one to saturation. The constants are fitted to sweeps at a
//! BLER of 1e-2, with q from 5 to 8. `cargo bench --bench scale` measures what they lose.

use libm::pow;

use super::{format::Widths, limit};
use crate::code::Code;

/// The gain that suits most codes with `qc` bits. A rate-matched code of a low rate gets less.
pub fn usual(code: &Code, qc: usize) -> f64 {
    let gain = match qc {
        ..=3 => 1.0,
        4 => 2.0,
        5 => 3.5,
        6 => 6.0,
        _ => f64::from(10 << (qc - 7)),
    };
    if code.matching.is_none() {
        return gain;
    }
    let share = (2.0 * code.gross_rate()).min(1.0);
    (gain * pow(share, 0.85)).max(share.sqrt())
}

/// The usual gain, or the best one where the usual one loses more than about 0.07 dB.
pub fn default(code: &Code, widths: Widths, prunes: bool) -> f64 {
    // Near rate 1 few checks can repair an LLR that was rounded to zero, as if the SNR were higher still.
    let rate = code.gross_rate().min(1.0);
    let snr = code.shannon_snr() * (1.0 + 0.113 * pow(rate, 4.0) / (1.004 - rate));
    let rounding_limit = 4.5 * pow(snr, 0.66);
    // An unpruned frozen subtree returns M less some of its LLRs, so it needs more room than a pruned one.
    let room = if prunes { 1.0 } else { (0.655 * pow(snr, 0.13)).min(1.0) };
    let bits = code.unfrozen.len() as f64;
    let saturation_limit = 2.07 * room * f64::from(limit(widths.q)) * pow(snr, 0.94) / pow(bits, 0.338);
    let clamp_limit = rounding_limit.max(0.7 * f64::from(limit(widths.qc)));

    // With few bits the two limits cross, and a good gain lies between them. With many it uses half of the room.
    let between = (rounding_limit * saturation_limit).sqrt();
    let good = between.max(saturation_limit / 2.0).min(clamp_limit);
    // Far past the saturation limit the BLER has a floor, which costs more than any rounding.
    let best = good.min(1.14 * saturation_limit);

    let usual = usual(code, widths.qc);
    // A long code's curve is steep, so the same share of extra errors costs it fewer dB.
    let least = 3.3 * snr * pow(100.0 / bits, 0.25).min(1.0);
    let rounds_too_much = widths.qc >= 5 && usual < least.min(good / 1.63);
    let saturates_too_much = usual > saturation_limit.max(1.31 * good);
    if rounds_too_much || saturates_too_much { two_digits(best) } else { usual }
}

/// `value` with two significant digits.
pub fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
