//! The cycles of the baselines, by published formulas. hwgen builds none of these decoders, so nothing here is measured.
//!
//! Each decoder has P elements, and a cycle handles 2P values of a node. Loading and unloading a frame are left out.
//!
//! 1. A. Balatsoukas-Stimming, M. Bastani Parizi, A. Burg, "LLR-based successive cancellation list decoding of polar
//!    codes", IEEE Trans. Signal Process. 63(19), 2015.
//! 2. G. Sarkis, P. Giard, A. Vardy, C. Thibeault, W. J. Gross, "Fast polar decoders: algorithm and implementation",
//!    IEEE J. Sel. Areas Commun. 32(5), 2014.
//! 3. S. M. Abbas, Y. Fan, J. Chen, C.-Y. Tsui, "Concatenated LDPC-polar codes decoding through belief propagation",
//!    ISCAS 2017.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{
    model::decoder::{Decoder, Kind},
    sim::simulator::Trial,
};

/// What a published architecture would take for a baseline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Computed {
    pub architecture: String,
    #[serde(rename = "P")]
    pub elements: usize,
    pub cycles: f64,
}

impl Computed {
    /// For one iteration of `decoder`, with its own P and with that of each core of its length among `trials`. A run of SC
    /// or SCL on one graph counts as an iteration, and the graphs take turns.
    pub fn of(decoder: &Decoder, trials: &[Trial]) -> Vec<Self> {
        let length = decoder.design.code.length();
        let cores = trials.iter().map(|trial| &trial.decoder).filter(|other| other.kind.is_core());
        let designs =
            cores.chain([decoder]).map(|own| &own.design).filter(|design| design.code.length() == length);
        let widths = designs.map(|design| design.limits.elements).sorted().dedup();

        let graphs = &decoder.design.graphs;
        let computed = |(elements, (architecture, formula)): (usize, &Formula)| {
            let sum: usize = graphs.iter().map(|graph| formula(&graph.frozen, elements)).sum();
            Self {
                architecture: (*architecture).to_owned(),
                elements,
                cycles: sum as f64 / graphs.len() as f64,
            }
        };
        widths.cartesian_product(formulas(decoder.kind)).map(computed).collect()
    }

    /// The same for so many `iterations`.
    pub fn times(&self, iterations: f64) -> Self {
        Self { cycles: self.cycles * iterations, ..self.clone() }
    }
}

/// An architecture, and its cycles for a frozen set and P.
type Formula = (&'static str, fn(&[bool], usize) -> usize);

fn formulas(kind: Kind) -> &'static [Formula] {
    match kind {
        Kind::Sc | Kind::PermSc => &[("SC", sc), ("fast SC", fast_sc)],
        Kind::Scl => &[("SCL", scl)],
        Kind::Bp | Kind::Bpl => &[("BP", bp)],
        Kind::Scanl | Kind::Scan | Kind::ScanlBound | Kind::SoScl => &[],
    }
}

/// 2N + (N/P)·log2(N/4P): equation (16) of \[1\], without the sorting.
pub fn sc(frozen: &[bool], elements: usize) -> usize {
    let passes = frozen.len() / elements;
    2 * frozen.len() + passes * passes.ilog2() as usize - 2 * passes
}

/// Each path has P elements, and the full sorter of \[1\] takes a cycle for each unfrozen bit.
fn scl(frozen: &[bool], elements: usize) -> usize {
    sc(frozen, elements) + frozen.iter().filter(|&&frozen| !frozen).count()
}

/// An iteration takes 4N·log2 N additions and minima \[3\], and an element does four in a cycle.
fn bp(frozen: &[bool], elements: usize) -> usize {
    frozen.len() * frozen.len().ilog2() as usize / elements
}

/// The steps of table III of \[2\], with the cycles of its section VII.
fn fast_sc(frozen: &[bool], elements: usize) -> usize {
    const LONGEST_REPETITION: usize = 16;
    let step = frozen.len().div_ceil(2 * elements);
    let (left, right) = frozen.split_at(frozen.len() / 2);
    let is_rate_0 = |node: &[bool]| !node.contains(&false);
    let is_rate_1 = |node: &[bool]| !node.contains(&true);
    let is_repetition = |node: &[bool]| is_rate_0(&node[..node.len() - 1]) && !node[node.len() - 1];
    let is_parity_check = |node: &[bool]| node[0] && is_rate_1(&node[1..]);
    match () {
        () if is_rate_0(frozen) => 0,
        () if is_rate_1(frozen) || frozen == [true, false, true, false] => step,
        () if frozen.len() <= LONGEST_REPETITION && is_repetition(frozen) => step,
        () if frozen.len() == 8 && is_repetition(left) && is_parity_check(right) => step,
        () if is_parity_check(frozen) => parity_check(frozen.len(), elements),
        () => {
            let of_left = if is_rate_0(left) { 0 } else { step + fast_sc(left, elements) };
            let of_right = match () {
                () if is_rate_0(right) || is_rate_1(right) => step,
                () if is_parity_check(right) => parity_check(right.len(), elements),
                () => step + fast_sc(right, elements) + step,
            };
            of_left + of_right
        }
    }
}

/// The search for the weakest bit of a single parity check is pipelined.
fn parity_check(length: usize, elements: usize) -> usize {
    let registers = [8, 64, 256].into_iter().filter(|&shorter| length > shorter).count();
    if length > elements { length / elements + 4 } else { 1 + registers }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::construction::{freeze, gaussian, nr};

    #[test]
    fn the_formulas_give_the_cycles_that_their_papers_report() {
        let half = freeze(&nr(1024), 512);
        assert_eq!([sc(&half, 64), sc(&half, 512), scl(&half, 64), bp(&half, 512)], [2080, 2046, 2592, 20]);

        // The paper's codes come from another construction, at the same noise.
        for (unfrozen, reported) in [(29492, 2847.0), (27568, 3631.0)] {
            let cycles = fast_sc(&freeze(&gaussian(32768, 0.44), unfrozen), 256) as f64;
            assert!((cycles / reported - 1.0).abs() < 0.1, "{cycles}");
        }
    }
}
