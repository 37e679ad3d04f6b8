//! The linear automorphisms of a code: address maps that take every codeword to a codeword.
//!
//! For a code that keeps the partial order they are the block-lower-triangular matrices \[1\]. SC gives the
//! same result on many of them \[2\], so a list should hold only one of each such class.
//!
//! 1. M. Geiselhart et al., "On the automorphism group of polar codes", ISIT 2021.
//! 2. Z. Ye et al., "The complete SC-invariant affine automorphisms of polar codes", ISIT 2022.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    Code,
    address_map::{AddressMap, basis},
    graph::Graph,
};

/// The draws for each wanted graph. They miss a class of a group that has just enough once in e^32 times.
const DRAWS_A_GRAPH: usize = 32;
/// The passes over the generators that make one random element.
const MIXING_PASSES: usize = 8;

pub struct Automorphisms<'a> {
    code: &'a Code,
    /// The generators: each pair of index bits of which the first may be added to the second.
    shears: Vec<(usize, usize)>,
    rng: Xoshiro256PlusPlus,
}

impl<'a> Automorphisms<'a> {
    pub fn new(code: &'a Code, seed: u64) -> Self {
        let stages = code.stages();
        let keeps_the_code = |&(source, target): &(usize, usize)| {
            let map = AddressMap::shear(stages, source, target);
            Graph::new(code, map).is_some_and(|graph| graph.frozen == code.frozen)
        };
        let pairs = (0..stages).cartesian_product(0..stages).filter(|(source, target)| source != target);
        let shears = pairs.filter(keeps_the_code).collect();
        Self { code, shears, rng: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// The sizes of the blocks on the diagonal, from the lowest index bit up.
    pub fn blocks(&self) -> Vec<usize> {
        let ends = (1..=self.code.stages()).filter(|&bit| !self.shears.contains(&(bit, bit - 1)));
        std::iter::once(0).chain(ends).tuple_windows().map(|(start, end)| end - start).collect()
    }

    /// The identity, then random elements, all of which SC tells apart. Fewer than `count` come back if
    /// the group has no more.
    pub fn distinct(&mut self, count: usize) -> Vec<AddressMap> {
        let stages = self.code.stages();
        let ordered = (1..stages).filter(|&bit| !sc_ignores_swap(&self.code.frozen, bit)).collect_vec();
        // SC depends only on which positions end up together in its nodes, where their order matters.
        let class = |map: &AddressMap| {
            ordered.iter().map(|&bit| basis(map.columns()[bit..].iter().copied())).collect_vec()
        };
        let drawn = (0..DRAWS_A_GRAPH * count).map(|_| self.draw(|_, _| true));
        std::iter::once(AddressMap::identity(stages)).chain(drawn).unique_by(class).take(count).collect()
    }

    /// A random lower-triangular element.
    pub fn lower_triangular(&mut self) -> AddressMap {
        self.draw(|source, target| source < target)
    }

    fn draw(&mut self, allowed: fn(usize, usize) -> bool) -> AddressMap {
        let stages = self.code.stages();
        let mut map = AddressMap::identity(stages);
        for &(source, target) in self.shears.iter().cycle().take(MIXING_PASSES * self.shears.len()) {
            if allowed(source, target) && self.rng.random() {
                map = map.after(&AddressMap::shear(stages, source, target));
            }
        }
        map
    }
}

/// Whether SC decides alike when index bits `bit` and `bit − 1` change places. It does when every node
/// that they span has its first three quarters all frozen, or its last three all unfrozen.
fn sc_ignores_swap(frozen: &[bool], bit: usize) -> bool {
    let quarter = 1 << (bit - 1);
    frozen
        .chunks(4 * quarter)
        .all(|node| !node[..3 * quarter].contains(&false) || !node[quarter..].contains(&true))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::partial_order::frozen_below;

    fn code(length: usize, least: &[usize]) -> Code {
        Code::new(frozen_below(length, least), None, false)
    }

    #[test]
    fn the_published_codes_have_their_dimensions_and_blocks() {
        for (length, least, k, blocks) in [(128, &[27][..], 60, [3, 4]), (256, &[31, 57], 128, [3, 5])] {
            let code = code(length, least);
            let mut group = Automorphisms::new(&code, 1);
            assert_eq!((code.unfrozen.len(), group.blocks()), (k, blocks.to_vec()));
            for map in group.distinct(32) {
                assert_eq!(Graph::new(&code, map).unwrap().frozen, code.frozen);
            }
        }
    }

    #[test]
    fn the_classes_of_a_small_group_are_all_found() {
        // RM(2, 4) is a single parity check after one step, and has 15 · 7 classes. SC decodes a
        // repetition code alike on every graph.
        assert_eq!(Automorphisms::new(&code(16, &[3]), 1).distinct(128).len(), 105);
        assert_eq!(Automorphisms::new(&code(16, &[15]), 1).distinct(8).len(), 1);
    }
}
