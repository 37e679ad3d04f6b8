//! What is measured of a frame once, before its candidates are weighed against it.

use crate::design::{
    Design,
    evidence::{ENTRIES, FRACTION_BITS, entry_of},
    retries::needed_positions,
};

#[derive(Clone, Copy, Default)]
pub struct Survey {
    /// The sum of the magnitudes.
    pub magnitude: f64,
    /// The evidence above K bits of a word that contradicts no sign.
    pub surplus: i64,
    /// Too few positions are not zero to fix a codeword.
    pub is_too_sparse: bool,
}

/// Surveys the frames of one design.
pub struct Surveyor {
    /// `None` without retries. Only they need more than the magnitude.
    table: Option<[usize; ENTRIES]>,
    costs_of_level: f64,
    fine_bit: usize,
    unfrozen: usize,
    needed_positions: usize,
    shortened: Vec<bool>,
}

impl Surveyor {
    pub fn new(design: &Design) -> Self {
        let retries = design.rules.retries;
        Self {
            table: (retries.limit > 0).then(|| retries.levels.table()),
            costs_of_level: design.limits.format.cost_unit().recip(),
            fine_bit: retries.levels.fine_bit(),
            unfrozen: design.code.unfrozen.len(),
            needed_positions: needed_positions(&design.code),
            shortened: design.code.matching.shortened(),
        }
    }

    /// `llrs` are the frame's N values, and `magnitude` is the sum of theirs. Shortened positions say nothing.
    pub fn survey(&self, llrs: &[impl Copy + Into<f64>], magnitude: f64) -> Survey {
        let Some(table) = &self.table else { return Survey { magnitude, ..Survey::default() } };
        let (mut evidence, mut heard) = (0, 0);
        for (&llr, _) in llrs.iter().zip(&self.shortened).filter(|(_, is_shortened)| !**is_shortened) {
            let size = f64::abs(llr.into());
            evidence += table[entry_of(size * self.costs_of_level)];
            heard += usize::from(size != 0.0);
        }
        let surplus = (evidence as i64 - (self.unfrozen * self.fine_bit) as i64) >> FRACTION_BITS;
        Survey { magnitude, surplus, is_too_sparse: heard < self.needed_positions }
    }
}
