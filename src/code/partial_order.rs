//! The partial order of polar codes.
//!
//! On any symmetric channel a position gets more reliable when a 0 of its index becomes a 1, and when a 1
//! moves to a higher place \[1\]. A set that is reversed, complemented, shifted by one or bit-reversed
//! breaks that order widely.
//!
//! 1. C. Schürch, "A partial order for the synthesized channels of a polar code", ISIT 2016.

/// The positions that are one such change better than `position`, or equal to it. None is lower.
fn better_neighbours(position: usize, length: usize) -> impl Iterator<Item = usize> {
    let raised = (0..length.ilog2()).map(move |bit| position | 1 << bit);
    let movable = (0..length.ilog2() - 1).filter(move |bit| position >> bit & 3 == 1);
    raised.chain(movable.map(move |bit| position ^ 3 << bit))
}

/// Freezes all positions but those in `least`, and those that are better than one of them.
pub fn frozen_below(length: usize, least: &[usize]) -> Vec<bool> {
    let mut frozen = vec![true; length];
    least.iter().for_each(|&position| frozen[position] = false);
    for position in 0..length {
        if !frozen[position] {
            better_neighbours(position, length).for_each(|better| frozen[better] = false);
        }
    }
    frozen
}

/// The unfrozen positions that have a better neighbour which is frozen.
fn violations(frozen: &[bool]) -> usize {
    let has_frozen_better = |i: usize| better_neighbours(i, frozen.len()).any(|better| frozen[better]);
    (0..frozen.len()).filter(|&i| !frozen[i] && has_frozen_better(i)).count()
}

/// Whether a frozen set looks like a polar code's. A few violations pass, since a Monte Carlo construction has some.
pub fn is_plausible(frozen: &[bool]) -> bool {
    let count = frozen.iter().filter(|&&frozen| frozen).count();
    violations(frozen) <= count.min(frozen.len() - count) / 32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{
        address_map::AddressMap,
        construction::{freeze, gaussian, nr},
    };

    #[test]
    fn real_sets_pass_and_misread_ones_do_not() {
        for order in [nr(64), nr(256), nr(1024), gaussian(4096, 0.8)] {
            for unfrozen in [1, 2, 3].map(|quarters| quarters * order.len() / 4) {
                let frozen = freeze(&order, unfrozen);
                let mut shifted = frozen.clone();
                shifted.rotate_right(1);
                let complement = frozen.iter().map(|frozen| !frozen).collect();
                let reversed = AddressMap::reversal(order.len().ilog2() as usize).gather(&frozen);
                let verdicts = [frozen, shifted, complement, reversed].map(|set| is_plausible(&set));
                assert_eq!(verdicts, [true, false, false, false], "({}, {unfrozen})", order.len());
            }
        }
    }
}
