//! Whether a frozen set looks like a polar code's.
//!
//! On any symmetric channel a position gets more reliable when a 0 of its index becomes a 1, and when a 1
//! moves to a higher place \[1\]. A set that is reversed, complemented, shifted by one or bit-reversed
//! breaks that order widely.
//!
//! 1. C. Schürch, "A partial order for the synthesized channels of a polar code", ISIT 2016.

/// The unfrozen positions that have a better neighbour which is frozen.
fn violations(frozen: &[bool]) -> usize {
    let stages = frozen.len().ilog2();
    let has_frozen_better = |i: usize| {
        let raised = (0..stages).map(|bit| i | 1 << bit);
        let moved = (1..stages).filter(|bit| i >> (bit - 1) & 3 == 1).map(|bit| i ^ 3 << (bit - 1));
        raised.chain(moved).any(|better| frozen[better])
    };
    (0..frozen.len()).filter(|&i| !frozen[i] && has_frozen_better(i)).count()
}

/// A few violations pass, since a Monte Carlo construction has some.
pub fn is_plausible(frozen: &[bool]) -> bool {
    let count = frozen.iter().filter(|&&frozen| frozen).count();
    violations(frozen) <= count.min(frozen.len() - count) / 32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{
        construction::{freeze, gaussian, nr},
        permutation::Permutation,
    };

    #[test]
    fn real_sets_pass_and_misread_ones_do_not() {
        for order in [nr(64), nr(256), nr(1024), gaussian(4096, 0.8)] {
            for unfrozen in [1, 2, 3].map(|quarters| quarters * order.len() / 4) {
                let frozen = freeze(&order, unfrozen);
                let mut shifted = frozen.clone();
                shifted.rotate_right(1);
                let complement = frozen.iter().map(|frozen| !frozen).collect();
                let reversed = Permutation::reversal(order.len().ilog2() as usize).gather(&frozen);
                let verdicts = [frozen, shifted, complement, reversed].map(|set| is_plausible(&set));
                assert_eq!(verdicts, [true, false, false, false], "({}, {unfrozen})", order.len());
            }
        }
    }
}
