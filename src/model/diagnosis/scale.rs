//! LLRs that are too small or too large for the design.

use itertools::{Itertools, izip};

use super::{are_beyond_chance, probe, reading::plain_probe, share};
use crate::{
    design::{
        Design,
        gain::two_digits,
        limit,
        llr_scale::{LlrScale, Scaler, magnitude},
    },
    error::Result,
    model::Decoded,
};

/// A warning with the scale to use, if `scale` costs frames that `--llr-scale auto` decodes, or wastes most values.
pub fn wrong_scale(design: &Design, llrs: &[f64], scale: LlrScale) -> Result<Option<String>> {
    let (scaler, factor) =
        (Scaler::new(design, scale), if let LlrScale::Factor(factor) = scale { factor } else { 1.0 });
    // A smaller magnitude may do for a clean frame and not for a noisy one. Only a trial can tell.
    let wanted = design.wanted_magnitude();
    let suitable = 0.85 * wanted..=1.3 * wanted;
    let is_off = |frame: &&[f64]| magnitude(frame).is_some_and(|own| !suitable.contains(&(factor * own)));
    let unscaled = llrs.chunks(design.n()).filter(|frame| !scaler.of(frame).is_automatic);
    let off = unscaled.filter(is_off).collect_vec().concat();
    let Some(own) = magnitude(&off) else { return Ok(None) };

    let harm = match wasted_values(design, &off, factor).filter(|_| 2 * off.len() > llrs.len()) {
        Some(harm) => Some(harm),
        None => lost_frames(design, llrs, &off, scale)?,
    };
    Ok(harm.map(|harm| {
        format!(
            "{harm}. Their mean magnitude is {}, and this design needs about {}: use --llr-scale {}, or --llr-scale auto",
            two_digits(factor * own),
            two_digits(wanted),
            two_digits(wanted / own)
        )
    }))
}

/// Says so if most of `llrs` saturate, or round to zero.
fn wasted_values(design: &Design, llrs: &[f64], factor: f64) -> Option<String> {
    let full = f64::from(limit(design.input_bits()?));
    let saturated = 100.0 * share(llrs, |llr| factor * llr.abs() >= full + 0.5);
    let erased = 100.0 * share(llrs, |llr| llr != 0.0 && factor * llr.abs() < 0.5);
    match () {
        () if saturated > 50.0 => Some(format!("{saturated:.0}% of the first LLRs saturate at ±{full}")),
        () if erased > 50.0 => Some(format!("{erased:.0}% of the first LLRs round to zero")),
        () => None,
    }
}

/// Says so if `scale` loses a quarter of the frames that can be decoded. `off` holds those of `llrs` whose magnitude
/// does not suit the design.
fn lost_frames(design: &Design, llrs: &[f64], off: &[f64], scale: LlrScale) -> Result<Option<String>> {
    let (given, scaled) = (probe(design, off, scale)?, probe(design, off, LlrScale::Auto)?);
    let differs = |(given, scaled): (&Decoded, &Decoded)| given.bits != scaled.bits;
    if !given.iter().zip(&scaled).any(differs) {
        return Ok(None);
    }
    // The design's own stop rule may be off, or too strict to say which answer is right.
    let checked = plain_probe(design, off)?;
    let (mut lost, mut decodable) = (0, (llrs.len() - off.len()) / design.n());
    let mut has_converged = false;
    for (frame, given, scaled, checked) in izip!(off.chunks(design.n()), &given, &scaled, &checked) {
        let converges = checked.converged && checked.bits == scaled.bits;
        if scaled.crc_ok.unwrap_or(converges) {
            let fits_worse = contradicted(design, frame, given) > contradicted(design, frame, scaled);
            let is_lost = fits_worse || given.crc_ok == Some(false);
            decodable += 1;
            lost += usize::from(is_lost);
            has_converged |= is_lost && converges;
        }
    }
    // Too few frames cannot show by their count that a short CRC has not passed by chance. One that also converges can.
    let is_certain = design.code.crc.is_none() || are_beyond_chance(design, lost, given.len());
    let is_evident = is_certain || (has_converged && 4 * lost >= given.len());
    let frames = llrs.len() / design.n();
    Ok((is_evident && lost > 0 && 4 * lost >= decodable)
        .then(|| format!("{lost} of the first {frames} frames are lost to the scale of their LLRs")))
}

/// The weight of the LLRs of `frame` that the codeword of `decoded` contradicts.
fn contradicted(design: &Design, frame: &[f64], decoded: &Decoded) -> f64 {
    let against = |(&llr, bit): (&f64, u8)| if bit == 0 { -llr } else { llr };
    frame.iter().zip(design.encoded(&decoded.bits)).map(against).filter(|&weight| weight > 0.0).sum()
}
