//! Estimates of SC's block error rate on the graphs of a rate-matched code.
//!
//! Puncturing, shortening and repetition give the positions unlike channels, and each graph pairs them in its own
//! way. So each graph gets its own run of the Bhattacharyya recursion, which is exact for erasures.

use super::{Code, address_map::AddressMap};

/// The estimate of every order of the `low_stages` lowest stages, and of each of the `sampled` stage permutations.
pub fn estimates(
    code: &Code,
    sigma: f64,
    low_stages: usize,
    sampled: Vec<AddressMap>,
) -> Vec<(f64, AddressMap)> {
    let (channel, stages) = (channel(code, sigma), code.stages());

    let mut found = Vec::new();
    let below_top = (low_stages..stages).rev().fold(channel.clone(), |erasures, bit| split(&erasures, bit));
    search(
        code,
        &below_top,
        &mut (0..stages).collect::<Vec<_>>(),
        &(0..low_stages).collect::<Vec<_>>(),
        &mut found,
    );
    found.extend(sampled.into_iter().map(|map| (on_graph(code, &channel, &map), map)));
    found
}

/// The estimate of the natural graph.
pub fn natural(code: &Code, sigma: f64) -> f64 {
    on_graph(code, &channel(code, sigma), &AddressMap::identity(code.stages()))
}

/// The chance that each position is erased.
fn channel(code: &Code, sigma: f64) -> Vec<f64> {
    let of_position = |(copies, is_shortened): (usize, bool)| match is_shortened {
        true => 0.0,
        false => libm::exp(-(copies as f64) / (2.0 * sigma * sigma)),
    };
    code.matching.copies().into_iter().zip(code.matching.shortened()).map(of_position).collect()
}

fn on_graph(code: &Code, channel: &[f64], map: &AddressMap) -> f64 {
    let bits = map.columns().iter().rev().map(|column| column.ilog2() as usize);
    estimate(code, &bits.fold(channel.to_vec(), |erasures, bit| split(&erasures, bit)))
}

/// Tries each of the `open` index bits as the next stage down. Orders that begin alike share that work.
fn search(
    code: &Code,
    erasures: &[f64],
    stages: &mut [usize],
    open: &[usize],
    found: &mut Vec<(f64, AddressMap)>,
) {
    if open.is_empty() {
        found.extend(AddressMap::from_stage_order(stages).map(|map| (estimate(code, erasures), map)));
    }
    for &bit in open.iter().rev() {
        stages[bit] = open.len() - 1;
        let rest: Vec<usize> = open.iter().copied().filter(|&other| other != bit).collect();
        search(code, &split(erasures, bit), stages, &rest, found);
    }
}

/// One stage: the two positions that differ in `bit` become a worse channel and a better one.
fn split(erasures: &[f64], bit: usize) -> Vec<f64> {
    let mut next = erasures.to_vec();
    for node in next.chunks_exact_mut(2 << bit) {
        let (left, right) = node.split_at_mut(1 << bit);
        for (a, b) in left.iter_mut().zip(right) {
            (*a, *b) = (*a + *b - *a * *b, *a * *b);
        }
    }
    next
}

fn estimate(code: &Code, erasures: &[f64]) -> f64 {
    code.unfrozen.iter().map(|&position| erasures[position]).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{
        nr::{Chain, NrChannel},
        perm_sets,
    };

    #[test]
    fn the_search_and_the_sampled_maps_agree_and_punctured_positions_count() {
        let mut code = Chain::sized(NrChannel::Uci, Some(12), Some(50)).unwrap().code(0);
        assert_eq!(code.matching.mode(), "puncturing");
        let found = estimates(&code, 0.8, 6, perm_sets::random(6, 20, 1));
        let (searched, sampled) = found.split_at(720);
        for (estimate, map) in sampled {
            assert_eq!(searched.iter().find(|other| other.1 == *map).unwrap().0, *estimate);
        }

        // Without noise only a punctured position is erased. The standard freezes them all, and position 0 is one.
        let clean =
            |code: &Code| estimates(code, 0.01, 6, Vec::new()).into_iter().map(|(estimate, _)| estimate);
        assert!(clean(&code).all(|estimate| estimate == 0.0));
        code.unfrozen.push(0);
        assert!(clean(&code).all(|estimate| estimate == 1.0));
    }
}
