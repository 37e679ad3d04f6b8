//! `--llr-scale`: how a user's LLRs are brought to the scale of the design.

use std::ops::RangeInclusive;

use super::{Design, correction::Correction, format::Format, options::Boxplus};

/// A magnitude of more than this many medians marks a known bit, and says nothing of the frame's scale.
const KNOWN_BIT: f64 = 32.0;

/// From this magnitude on, it adds under 1% to a frame's noise to round no value to zero.
const FINE_MAGNITUDE: f64 = 4.0;

/// The value of `--llr-scale`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum LlrScale {
    /// Every LLR is multiplied by this.
    Factor(f64),
    /// Each frame is brought to the magnitude that suits the design.
    Auto,
    /// A frame of whole numbers that fit the stream's lanes is the core's own input, and stays as it is. Any other is
    /// scaled as by `Auto`.
    #[default]
    AsNeeded,
}

/// An [`LlrScale`] for one design.
pub struct Scaler {
    scale: LlrScale,
    lane: RangeInclusive<f64>,
    wanted_magnitude: f64,
    /// What the automatic scale leaves at least to a value that is not zero. It is a level for the designs that erase no
    /// sign themselves, if their levels are fine enough.
    least_magnitude: f64,
}

/// How one frame is scaled.
#[derive(Clone, Copy)]
pub struct Scaling {
    pub factor: f64,
    least_magnitude: f64,
    /// The factor was chosen for this frame. Its soft values then return in the units of the input.
    pub is_automatic: bool,
}

impl Scaler {
    pub fn new(design: &Design, scale: LlrScale) -> Self {
        let (lane, wanted_magnitude) = (design.limits.lane_range(), design.wanted_magnitude());
        let keeps_signs = design.rules.agc.is_some() || design.rules.correct.floor > 0.0;
        let is_fine = design.limits.format.widths().is_some() && wanted_magnitude >= FINE_MAGNITUDE;
        Self {
            scale: if scale == LlrScale::AsNeeded && !needs_scale(design) {
                LlrScale::Factor(1.0)
            } else {
                scale
            },
            lane: f64::from(*lane.start())..=f64::from(*lane.end()),
            wanted_magnitude,
            least_magnitude: f64::from(keeps_signs && is_fine),
        }
    }

    #[inline(always)]
    pub fn of(&self, frame: &[impl Copy + Into<f64>]) -> Scaling {
        let given = |factor| Scaling { factor, least_magnitude: 0.0, is_automatic: false };
        // An infinity marks a known bit at any scale.
        let fits_lane = |llr: f64| (llr == llr.trunc()) & (self.lane.contains(&llr) | llr.is_infinite());
        match self.scale {
            LlrScale::Factor(factor) => given(factor),
            LlrScale::AsNeeded if count(frame, fits_lane) == frame.len() => given(1.0),
            _ => Scaling {
                factor: magnitude(frame).map_or(1.0, |own| (self.wanted_magnitude / own).min(f64::MAX)),
                least_magnitude: self.least_magnitude,
                is_automatic: true,
            },
        }
    }

    pub fn scaled(&self, frame: &[f64]) -> Vec<f64> {
        let scaling = self.of(frame);
        frame.iter().map(|&llr| scaling.apply(llr)).collect()
    }
}

impl Scaling {
    #[inline(always)]
    pub fn apply(self, llr: f64) -> f64 {
        scaled(llr, self.factor, self.least_magnitude)
    }
}

/// `llr` times `factor`, but no smaller than `least` unless it is zero.
#[inline(always)]
pub fn scaled(llr: f64, factor: f64, least: f64) -> f64 {
    let product = llr * factor;
    if product.abs() < least && llr != 0.0 { least.copysign(llr) } else { product }
}

/// Plain min-sum in float decides alike at any scale. The exact boxplus needs true LLRs, which only the user can give.
fn needs_scale(design: &Design) -> bool {
    let rules = design.rules;
    match design.limits.format {
        Format::Fixed(_) => true,
        Format::Float(Boxplus::Exact) => false,
        Format::Float(Boxplus::MinSum) => {
            rules.correct != Correction::OFF || rules.margin > 0.0 || rules.retries.limit > 0
        }
    }
}

/// The values of `frame` that pass a `test`, in a form that vectorises.
#[inline(always)]
fn count(frame: &[impl Copy + Into<f64>], test: impl Fn(f64) -> bool) -> usize {
    frame.iter().map(|&llr| usize::from(test(llr.into()))).sum()
}

/// The magnitude of `frame`, without its known bits. `None` if it has only those and zeros.
#[inline(always)]
pub fn magnitude(frame: &[impl Copy + Into<f64>]) -> Option<f64> {
    let all = frame.iter().map(|&llr| llr.into().abs());
    // Most frames show without a sort that they have no known bit: their median is large enough for the largest value.
    let (sum, largest) = all.clone().fold((0.0, 0.0), |(sum, most): (f64, f64), size| {
        (sum + size, if size > most { size } else { most })
    });
    if sum.is_normal() && 2 * count(frame, |llr| llr.abs() * KNOWN_BIT >= largest) > frame.len() {
        return Some(sum / frame.len() as f64);
    }
    let mut present: Vec<f64> = all.clone().filter(|size| size.is_normal()).collect();
    let middle = present.len().checked_sub(1)? / 2;
    let median = *present.select_nth_unstable_by(middle, f64::total_cmp).1;
    let ordinary = all.map(|size| size / median).filter(|&medians| medians <= KNOWN_BIT);
    let (sum, count) = ordinary.fold((0.0, 0.0), |(sum, count), medians| (sum + medians, count + 1.0));
    Some(median * (sum / count))
}
