//! An axis of a plot: its range, its ticks, and their labels.

use std::ops::Range;

use itertools::Itertools;
use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};

/// The part of its range that an axis has to spare at each end, unless it ends at powers of ten.
const MARGIN: f64 = 0.05;
const MOST_TICKS: usize = 9;

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    Linear,
    /// Logarithmic, with plain numbers for labels.
    Log,
    /// Logarithmic, from one power of ten to another.
    Decades,
}

#[derive(Clone)]
pub struct Axis {
    spacing: Spacing,
    /// A logarithmic axis holds the logarithms of its ends.
    ends: Range<f64>,
}

impl Spacing {
    fn place(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { value.log10() }
    }
}

impl Axis {
    /// It has room for all `values`.
    pub fn around(spacing: Spacing, values: impl Iterator<Item = f64>) -> Self {
        let places = values.map(|value| spacing.place(value)).filter(|&place| (place as f32).is_finite());
        let (low, high) = places.minmax().into_option().unwrap_or_default();
        let margin = if high > low { MARGIN * (high - low) } else { 0.25 };
        let ends = match spacing {
            Spacing::Decades => low.floor().min(high.ceil() - 1.0)..high.ceil(),
            _ => low - margin..high + margin,
        };
        Self { spacing, ends }
    }

    /// These multiples of each power of ten.
    fn multiples(&self, factors: &[u8]) -> Vec<f64> {
        let powers = self.ends.start.floor() as i32..=self.ends.end.ceil() as i32;
        let all =
            powers.cartesian_product(factors).map(|(power, &factor)| f64::from(factor) * 10f64.powi(power));
        all.filter(|value| (self.ends.start - 1e-9..self.ends.end + 1e-9).contains(&value.log10())).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.ends.clone()).map(&self.spacing.place(*value), limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match (self.spacing, hint.weight().allow_light_points(), self.ends.end - self.ends.start) {
            (Spacing::Decades, true, _) => self.multiples(&[2, 3, 4, 5, 6, 7, 8, 9]),
            (_, true, _) => Vec::new(),
            (Spacing::Decades, ..) | (Spacing::Log, _, 3.0..) => self.multiples(&[1]),
            (Spacing::Log, _, 1.0..) => self.multiples(&[1, 2, 5]),
            _ => RangedCoordf64::from(self.range()).key_points(MOST_TICKS),
        }
    }

    fn range(&self) -> Range<f64> {
        let Range { start, end } = self.ends;
        if self.spacing == Spacing::Linear { start..end } else { 10f64.powf(start)..10f64.powf(end) }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        if self.spacing != Spacing::Decades {
            return ((1e6 * value).round() / 1e6 + 0.0).to_string().replace('-', "−");
        }
        let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().nth(digit.to_digit(10).unwrap_or(10) as usize);
        format!("10{}", (value.log10().round() as i32).to_string().chars().filter_map(raised).format(""))
    }
}
