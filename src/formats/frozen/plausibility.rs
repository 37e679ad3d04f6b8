//! Whether a frozen set looks like a polar code's, and which misreading would explain one that does not.

use itertools::Itertools;

use crate::{
    code::partial_order::{frozen_below, is_plausible},
    formats::frames::bit_reversed,
};

/// The positions that have the ones of `position`, and one more.
fn with_one_more(position: usize, length: usize) -> impl Iterator<Item = usize> {
    (0..length.ilog2()).map(move |bit| position | 1 << bit).filter(move |&other| other != position)
}

/// The code bits that are always zero. Their positions are frozen, however reliable they are.
///
/// A shortened code still freezes its worst position, and sends half its bits or more. Other sets shorten nothing.
fn shortened(frozen: &[bool]) -> Vec<bool> {
    let (length, mut zeros) = (frozen.len(), frozen.to_vec());
    for position in (0..length).rev() {
        zeros[position] &= with_one_more(position, length).all(|other| zeros[other]);
    }
    let count = zeros.iter().filter(|&&is_zero| is_zero).count();
    if frozen[0] && count <= length / 2 { zeros } else { vec![false; length] }
}

/// Whether a set keeps the partial order, but for the positions that it shortens.
pub fn keeps_order(frozen: &[bool]) -> bool {
    let unfrozen = frozen.iter().positions(|&frozen| !frozen).collect_vec();
    let (is_weak, shortened) = (frozen_below(frozen.len(), &unfrozen), shortened(frozen));
    let unshortened = (0..frozen.len()).map(|i| if shortened[i] { is_weak[i] } else { frozen[i] });
    is_plausible(&unshortened.collect_vec())
}

/// Whether a set could be built for a punctured or shortened code. Its code bits meet unlike channels, so only one rule
/// of the partial order holds: a position gets more reliable when a 0 of its index becomes a 1.
fn suits_unlike_channels(frozen: &[bool]) -> bool {
    let (shortened, unfrozen) = (shortened(frozen), frozen.iter().positions(|&frozen| !frozen));
    let mut better = unfrozen.flat_map(|position| with_one_more(position, frozen.len()));
    better.all(|position| !frozen[position] || shortened[position])
}

/// A warning, if a set from a file does not look like a polar code's.
pub fn doubt(frozen: &[bool]) -> Option<String> {
    // A bit reversal keeps the one rule of unlike channels, so that rule cannot clear a set of it.
    if keeps_order(frozen) || suits_unlike_channels(frozen) && !keeps_order(&bit_reversed(frozen)) {
        return None;
    }
    let complement = frozen.iter().map(|frozen| !frozen).collect_vec();
    let suspects = [
        (bit_reversed(frozen), "its bit reversal is not: try --bit-reversed on or off"),
        (
            complement.clone(),
            "its complement is not: try the other --mask-sense, or the reversed --frozen-order",
        ),
        (
            bit_reversed(&complement),
            "its bit-reversed complement is not: try --bit-reversed with the other --mask-sense",
        ),
        (
            frozen.iter().copied().rev().collect(),
            "its reversal is not: the positions seem to count from the other end, which --mask-order states for a mask",
        ),
        ([&frozen[1..], &frozen[..1]].concat(), "it is not when shifted by one: try --index-base 1"),
    ];
    let suspect = suspects.into_iter().find(|(set, _)| keeps_order(set));
    let suspect = suspect.map_or("it is used as it is", |(_, advice)| advice);
    Some(format!("the frozen set is implausible for a polar code, but {suspect}"))
}
