//! The values of `--preset tuned`. They are levels on the scale of the messages, so they follow the
//! precision and the code. `docs/algorithm.md` gives the measurements behind them.

use super::{
    Design, Rules,
    correction::Correction,
    format::{Format, Widths},
    limit,
    options::{Boxplus, SoftRule},
    scale::{default_gain, detector_fraction_bits},
};
use crate::code::{Code, estimates::sc_over_ml};

/// The correction that suits true LLRs.
const FOR_TRUE_LLRS: Correction = Correction { offset: 0.5, near: 1.5, size: 32 };
/// With fewer levels than this to a true LLR of 1, even the least correction takes too much.
const COARSEST_UNIT: f64 = 0.7;
/// The margin at rate 1/2: as a true LLR, and in clean received values.
const MARGIN_LLR: f64 = 5.0;
const MARGIN_SIGNALS: f64 = 4.0 / 3.0;
/// From this length a wrong word has so many chances of a weak position that a smaller margin will do.
const LONG_CODE: usize = 1024;
const LONG_CODE_SIGNALS: f64 = 5.0 / 6.0;
/// Where SC errs more often than this many times maximum likelihood, a graph is often sure of a word that
/// another graph would beat. No margin is both safe and of use there.
const MARGIN_NEEDS_SC_WITHIN: f64 = 16.0;

pub fn rules(design: &Design) -> Rules {
    let correct = match design.limits.format {
        Format::Float(Boxplus::Exact) => Correction::OFF,
        Format::Float(_) => FOR_TRUE_LLRS,
        Format::Fixed(widths) => correction(&design.code, widths.qc),
    };
    Rules { correct, soft_rule: SoftRule::Mean, margin: margin(design), interleave: 2, ..Rules::FAST }
}

/// Too small a correction loses a little, and too large a one erases the frame. So it is sized for the
/// smaller of the two input scales.
fn correction(code: &Code, qc: usize) -> Correction {
    // These codes work about 3 dB above Shannon's limit. There a true LLR of 1 is gain / 4(4^R − 1) levels,
    // and a correction that is a third too large does no harm yet.
    let gain = default_gain(qc, code);
    let over_awgn = gain / (3.0 * (libm::pow(4.0, code.gross_rate()) - 1.0));
    let unit = over_awgn.min(f64::from(1 << detector_fraction_bits(qc)));
    if unit < COARSEST_UNIT {
        return Correction::OFF;
    }

    // Where rounding changes the offset, the reach makes up for it.
    let offset = (unit * f64::from(FOR_TRUE_LLRS.offset)).round().max(1.0);
    let near = (unit * unit * f64::from(FOR_TRUE_LLRS.offset * FOR_TRUE_LLRS.near) / offset).round().max(1.0);

    // On a clean frame all magnitudes are near each other, and every corrected f takes its offset.
    let signal = (gain * code.matching.laps() as f64).round();
    let mut sizes = (FOR_TRUE_LLRS.size.ilog2()..=code.length().ilog2()).map(|stage| 1 << stage);
    let size = sizes.find(|&size| weakest(&code.frozen, signal, offset, size) >= signal / 4.0);
    size.map_or(Correction::OFF, |size| Correction { offset: offset as f32, near: near as f32, size })
}

/// The least magnitude that reaches an unfrozen position, from a node whose LLRs all have `level`.
fn weakest(frozen: &[bool], level: f64, offset: f64, size: usize) -> f64 {
    if !frozen.contains(&false) {
        return f64::INFINITY;
    }
    if frozen.len() < size || !frozen.contains(&true) {
        return level;
    }
    let (left, right) = frozen.split_at(frozen.len() / 2);
    weakest(left, level - offset, offset, size).min(weakest(right, 2.0 * level, offset, size))
}

/// A CRC ends the list by itself. A low rate has larger posteriors, for wrong words too.
fn margin(design: &Design) -> f32 {
    let code = &design.code;
    if code.crc.is_some() || sc_over_ml(&code.frozen) > MARGIN_NEEDS_SC_WITHIN {
        return 0.0;
    }
    match design.limits.format {
        Format::Fixed(Widths { q, qc }) => {
            let at_half_rate = if code.length() < LONG_CODE { MARGIN_SIGNALS } else { LONG_CODE_SIGNALS };
            let signals = (at_half_rate * 0.5 / code.gross_rate()).clamp(at_half_rate.min(1.0), 3.0);
            (signals * default_gain(qc, code)).round().min(limit(q).into()) as f32
        }
        Format::Float(_) => MARGIN_LLR as f32,
    }
}
