//! Spreads a frame over RAM banks so that every graph can reach several values in one cycle.
//!
//! The bank of an address is a linear function over GF(2): the XOR of one column for each address bit
//! that is set. The low address bits have unit columns, so consecutive addresses never collide. The lanes
//! of a graph's step differ by the addresses that π makes of its lane bits, its *strides*. The graph is
//! free of collisions exactly when the banks of its strides are independent.

use itertools::Itertools;

use super::engines::Engines;
use crate::{
    code::address_map::{AddressMap, basis, image},
    design::{Design, table::Table},
};

/// The most values in a step. The networks of a wider one cost more than the cycles that it saves.
const MAX_LANES: usize = 16;
/// The columns tried at one width before the search settles for half of it.
const SEARCH_BUDGET: usize = 20_000;

/// The bank function, and how many values it lets a graph move in a cycle.
pub struct Banking {
    /// log2 of the number of banks.
    pub bank_bits: usize,
    /// log2 of the values moved in a cycle; at most `bank_bits`.
    pub lane_bits: usize,
    /// The column of each address bit.
    pub columns: Vec<usize>,
}

/// The bits that count the steps of a frame, and those that count the steps of its load. They differ for a code that
/// is loaded behind zeros.
#[derive(Clone, Copy, PartialEq)]
pub struct Steps {
    pub frame_bits: usize,
    pub load_bits: usize,
}

impl Banking {
    /// Each row has a bank function of its own. All have the same banks and lanes.
    pub fn of_rows(table: &Table) -> Vec<Self> {
        let widest = Engines::of(table).widest.min(MAX_LANES).min(table.least(|row| row.code.length()));
        let bank_bits = widest.max(table.limits().io_lanes).ilog2() as usize;
        let mut lane_bits = widest.ilog2() as usize;
        loop {
            if let Some(all) = table.rows.iter().map(|row| Self::search(row, bank_bits, lane_bits)).collect()
            {
                return all;
            }
            lane_bits -= 1; // a single lane always succeeds
        }
    }

    /// For a design whose one graph is the natural one. That meets no bank twice, whatever the further columns.
    pub fn natural(design: &Design, bank_bits: usize, lane_bits: usize) -> Self {
        let column = |bit: usize| (1 << bit) % (1 << bank_bits);
        Self { bank_bits, lane_bits, columns: (0..design.code.stages()).map(column).collect() }
    }

    fn search(design: &Design, bank_bits: usize, lane_bits: usize) -> Option<Self> {
        let strides_of = |map: &AddressMap| basis(map.columns()[..lane_bits].iter().copied());
        let strides = design.maps().map(strides_of).unique().collect_vec();
        let mut banking =
            Self { bank_bits, lane_bits, columns: (0..bank_bits).map(|bit| 1 << bit).collect() };
        banking.extend(design.code.stages(), &strides, &mut { SEARCH_BUDGET }).then_some(banking)
    }

    pub fn steps(&self, design: &Design, engines: Engines) -> Steps {
        let stages = design.code.stages();
        Steps {
            frame_bits: stages - self.lane_bits,
            load_bits: engines.loaded_stage(stages) - self.lane_bits,
        }
    }

    /// Chooses the remaining columns by backtracking. `strides` has an entry for each graph.
    fn extend(&mut self, stages: usize, strides: &[Vec<usize>], budget: &mut usize) -> bool {
        if self.columns.len() == stages {
            return true;
        }
        for column in (0..self.banks()).sorted_by_key(|column| column.count_ones()) {
            if *budget == 0 {
                break;
            }
            *budget -= 1;
            self.columns.push(column);
            if strides.iter().all(|strides| self.independent(strides)) && self.extend(stages, strides, budget)
            {
                return true;
            }
            self.columns.pop();
        }
        false
    }

    /// Tests the strides that lie within the address bits whose columns are chosen.
    fn independent(&self, strides: &[usize]) -> bool {
        let known = strides.iter().filter(|&&stride| stride >> self.columns.len() == 0);
        basis(known.clone().map(|&stride| self.bank(stride))).len() == known.count()
    }

    pub fn banks(&self) -> usize {
        1 << self.bank_bits
    }

    pub fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    pub fn bank(&self, address: usize) -> usize {
        image(&self.columns, address)
    }

    /// The bank of each of a graph's lanes in its first step. Later steps XOR them all with one value.
    pub fn lane_banks(&self, map: &AddressMap) -> Vec<usize> {
        (0..self.lanes()).map(|lane| self.bank(map.address(lane))).collect()
    }

    /// The columns of a linear map that takes each of [`Self::lane_banks`] to that lane's row.
    pub fn row_columns(&self, map: &AddressMap) -> Vec<usize> {
        let mut rows = vec![None; self.banks()];
        for (lane, bank) in self.lane_banks(map).into_iter().enumerate() {
            rows[bank] = Some(map.address(lane) >> self.bank_bits);
        }
        // Banks that no lane uses: extend the map by sending a unit vector to row 0.
        for unit in (0..self.bank_bits).map(|bit| 1 << bit) {
            if rows[unit].is_none() {
                rows = (0..rows.len()).map(|bank| rows[bank].or(rows[bank ^ unit])).collect();
            }
        }
        (0..self.bank_bits).filter_map(|bit| rows[1 << bit]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Perms};

    #[test]
    fn no_step_of_any_graph_uses_a_bank_twice() {
        for (l, perms, least_lanes) in [
            (8, Perms::Hamming(None), 16),
            (8, Perms::Affine(1), 16),
            (8, Perms::Cyclic, 16),
            (128, Perms::Random(1), 4),
        ] {
            let design =
                Design::new(&Options { l: Some(l), perms: Some(perms), ..Options::default() }).unwrap();
            let banking = Banking::of_rows(&design.clone().into()).remove(0);
            assert!(banking.lanes() >= least_lanes);
            for map in design.maps() {
                let steps = map.addresses();
                assert!(
                    steps
                        .chunks(banking.lanes())
                        .all(|step| step.iter().map(|&a| banking.bank(a)).all_unique())
                );
            }
        }
    }
}
