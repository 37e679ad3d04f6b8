//! The built-in sets of stage permutations. Each starts with the identity.

use std::cmp::Reverse;

use itertools::Itertools;
use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    Code, address_map::AddressMap, construction::error_probabilities, erasures, estimates, noise_sigma,
};

/// The Hamming search tries every order of this many of the lowest stages. The best graphs of a polar
/// code leave the top stages alone.
const SEARCHED_STAGES: usize = 8;
/// Orders of all stages that are sampled in addition, for distances that the lowest stages cannot give.
const SAMPLED: usize = 2000;
/// Graphs are ranked where SC errs in this share of the frames.
const RANKED_AT: f64 = 1e-2;

/// Candidates with their estimates of SC's block error rate, best first.
pub type Ranking = Vec<(f64, AddressMap)>;

/// n!, or `usize::MAX` where that is larger.
pub fn factorial(n: usize) -> usize {
    (1..=n).fold(1, usize::saturating_mul)
}

/// The first `count` cyclic shifts; `count` is at most `stages`.
pub fn cyclic(stages: usize, count: usize) -> Vec<AddressMap> {
    (0..count)
        .filter_map(|shift| {
            AddressMap::from_stage_order(&(0..stages).map(|s| (s + shift) % stages).collect_vec())
        })
        .collect()
}

/// `count` distinct permutations; `count` is at most `stages`!.
pub fn random(stages: usize, count: usize, seed: u64) -> Vec<AddressMap> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let shuffles = std::iter::from_fn(|| {
        let mut sigma = (0..stages).collect_vec();
        sigma.shuffle(&mut rng);
        AddressMap::from_stage_order(&sigma)
    });
    std::iter::once(AddressMap::identity(stages)).chain(shuffles).unique().take(count).collect()
}

/// The Eb/N0 to rank the graphs of `code` at, in halves of a dB.
pub fn working_level(code: &Code) -> f64 {
    let level = match code.matching.is_none() {
        true => estimates::level_where(|sigma| estimates::sc(&code.frozen, sigma), RANKED_AT, code.rate()),
        false => estimates::level_where(|sigma| erasures::natural(code, sigma), RANKED_AT, code.gross_rate()),
    };
    (2.0 * level).round() / 2.0
}

/// Ranks candidate permutations at this Eb/N0.
pub fn ranked(code: &Code, ebn0_db: f64) -> Ranking {
    let stages = code.stages();
    let sampled = random(stages, if stages > SEARCHED_STAGES { SAMPLED } else { 0 }, 0);
    let estimates = if code.matching.is_none() {
        gaussian_estimates(&code.frozen, noise_sigma(ebn0_db, code.rate()), sampled)
    } else {
        let sigma = noise_sigma(ebn0_db, code.gross_rate());
        erasures::estimates(code, sigma, stages.min(SEARCHED_STAGES), sampled)
    };
    estimates.into_iter().sorted_by(|a, b| a.0.total_cmp(&b.0)).collect()
}

/// Every order of the lowest stages, and the `sampled` maps, where all positions meet the same channel.
fn gaussian_estimates(frozen: &[bool], sigma: f64, sampled: Vec<AddressMap>) -> Vec<(f64, AddressMap)> {
    let stages = frozen.len().ilog2() as usize;
    let low_stages = stages.min(SEARCHED_STAGES);
    let size = 1 << low_stages;
    let error = error_probabilities(frozen.len(), sigma);

    // cost[a][b]: what it adds to the estimate if the low address bits a map to b.
    let mut cost = vec![vec![0.0; size]; size];
    for position in (0..frozen.len()).filter(|&i| !frozen[i]) {
        let block = position - position % size;
        cost.iter_mut().enumerate().for_each(|(a, row)| row[position % size] += error[block + a]);
    }
    let searched = (0..low_stages).permutations(low_stages).filter_map(|low| {
        let addresses = AddressMap::from_stage_order(&low)?.addresses();
        let estimate = addresses.into_iter().zip(&cost).map(|(b, row)| row[b]).sum::<f64>();
        Some((
            estimate,
            AddressMap::from_stage_order(&low.into_iter().chain(low_stages..stages).collect_vec())?,
        ))
    });
    let sampled = sampled.into_iter().map(|p| {
        let unfrozen = p.gather(frozen).into_iter().zip(&error).filter(|(frozen, _)| !frozen);
        (unfrozen.map(|(_, error)| error).sum::<f64>(), p)
    });
    searched.chain(sampled).collect()
}

/// The identity, then each of `ranked` that differs from all kept ones in `distance` places or more.
/// Fewer than `count` come back if the candidates run out.
pub fn spread(ranked: &Ranking, distance: usize, count: usize) -> Vec<AddressMap> {
    let mut kept = vec![AddressMap::identity(ranked[0].1.stages())];
    for (_, candidate) in ranked {
        if kept.len() < count && kept.iter().all(|other| other.distance(candidate) >= distance.max(1)) {
            kept.push(candidate.clone());
        }
    }
    kept
}

/// Fills `kept` up to `count`, each time with the candidate that is least like all kept ones. Only those compete whose
/// estimate is within `tolerance` times the best. `count` is at most the number of candidates.
pub fn with_unlike(
    mut kept: Vec<AddressMap>,
    ranked: &Ranking,
    tolerance: f64,
    count: usize,
) -> Vec<AddressMap> {
    let (best, _) = ranked[0];
    let good = ranked.iter().take_while(|(estimate, _)| *estimate <= tolerance * best).count();
    let candidates = ranked.iter().map(|(_, map)| map).unique().take(good.max(count));
    let mut nearest = candidates.map(|map| (usize::MAX, map)).collect_vec();
    for place in 0..count - 1 {
        nearest.iter_mut().for_each(|(least, map)| *least = unlikeness(&kept[place], map).min(*least));
        if place + 1 == kept.len() {
            kept.extend(
                nearest.iter().min_by_key(|(least, _)| Reverse(*least)).map(|(_, map)| (*map).clone()),
            );
        }
    }
    kept
}

/// How differently two stage permutations split a frame. At each depth it counts the index bits by which only one of them
/// has split so far. A split near the root moves more positions, so it weighs more.
fn unlikeness(a: &AddressMap, b: &AddressMap) -> usize {
    let (mut unshared, mut sum) = (0, 0);
    for stage in (0..a.stages()).rev() {
        unshared ^= a.columns()[stage] ^ b.columns()[stage];
        sum += (stage + 1) * unshared.count_ones() as usize;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::construction::{freeze, nr};

    #[test]
    fn sets_are_distinct_and_start_with_the_identity() {
        let hamming = spread(&ranked(&Code::new(freeze(&nr(256), 128), None, false), 2.5), 5, 8);
        assert!(hamming.iter().array_combinations().all(|[a, b]| a.distance(b) >= 5));
        let all =
            with_unlike(cyclic(4, 2), &ranked(&Code::new(freeze(&nr(16), 8), None, false), 2.5), 1.0, 24);
        for (set, count) in [(hamming, 8), (all, 24), (cyclic(5, 5), 5), (random(3, 6, 9), 6)] {
            assert!(set[0].is_identity());
            assert_eq!(set.iter().unique().count(), count);
        }
    }
}
