//! One factor graph of a code.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Code, address_map::AddressMap, transform};

/// An address map, and the polar code that a decoder sees through it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph {
    pub map: AddressMap,
    /// One flag for each position, in the graph's order.
    pub frozen: Vec<bool>,
}

impl Graph {
    pub fn identity(code: &Code) -> Self {
        Self { map: AddressMap::identity(code.stages()), frozen: code.frozen.clone() }
    }

    /// `None` if the mapped codewords form no polar code. A stage permutation always gives one.
    pub fn new(code: &Code, map: AddressMap) -> Option<Self> {
        // Map 64 random codewords, and see which inputs of the transform they all leave at zero. An
        // unfrozen input passes for a frozen one with a probability of 2^−64.
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut words = vec![0; code.length()];
        code.unfrozen.iter().for_each(|&position| words[position] = rng.next_u64());
        transform(&mut words);
        let mut inputs = map.gather(&words);
        transform(&mut inputs);
        let unfrozen = inputs.iter().filter(|&&bits| bits != 0).count();
        let frozen = inputs.into_iter().map(|bits| bits == 0).collect();
        (unfrozen == code.unfrozen.len()).then_some(Self { map, frozen })
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::code::perm_sets;

    #[test]
    fn a_stage_permutation_sees_the_permuted_flags_of_any_frozen_set() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for map in perm_sets::random(6, 50, 1) {
            let code = Code::new((0..64).map(|_| rng.random()).collect(), None, false);
            assert_eq!(Graph::new(&code, map.clone()).unwrap().frozen, map.gather(&code.frozen));
        }
    }

    #[test]
    fn a_map_that_mixes_frozen_and_unfrozen_inputs_is_no_graph() {
        let code = Code::new((0..8).map(|i| i < 6).collect(), None, false);
        assert_eq!(Graph::new(&code, AddressMap::shear(3, 0, 2)).unwrap().frozen, code.frozen);
        assert_eq!(Graph::new(&code, AddressMap::shear(3, 2, 0)), None);
    }
}
