//! A code that is not 5G's, from `--N`, `--K`, `--crc` and `--frozen`.

use itertools::Itertools;

use super::{
    command::NO_FILE,
    options::{Construction, Frozen, Options},
    ranges::within,
};
use crate::{
    code::{
        Code,
        construction::{self, Order},
        estimates::{DESIGN_LEVELS, best_design_level},
        noise_sigma, partial_order,
    },
    error::{Result, refuse},
};

/// The Eb/N0 in dB at which `--frozen rm` ranks the positions of equal weight.
const TIE_LEVEL: f64 = 2.5;

/// The code of length `n`, and the value of `--frozen` that gives it.
pub fn resolve(options: &Options, n: usize) -> Result<(Code, String)> {
    let parity = options.crc.map_or(0, |crc| crc.bits());
    if parity >= n {
        refuse!(
            "--crc has {parity} bits, which leaves no payload at --N {n}: use at most {} CRC bits",
            n - 1
        );
    }
    let given = given_set(options, n)?;
    let frozen_count = given.as_ref().map(|frozen| frozen.iter().filter(|&&frozen| frozen).count());
    if let Some(count) = frozen_count.filter(|count| count + parity >= n) {
        refuse!("--frozen freezes {count} of {n} positions, which leaves no payload bit");
    }
    let implied = frozen_count.map(|count| n - count - parity);
    let why = if parity > 0 { " (N less the CRC bits)" } else { " (at most N)" };
    let k = within("--K", options.k.or(implied).unwrap_or(n / 2), 1..=n - parity, why)?;
    if let Some(implied) = implied.filter(|&implied| implied != k) {
        refuse!(
            "--K {k} does not fit --frozen, which leaves {implied} payload bits: drop --K, or use another set"
        );
    }

    let rate = k as f64 / n as f64;
    let built = |kind: Construction, level: Option<f64>| {
        // A simulation takes too long to try several levels. It nears the Gaussian approximation, so it takes that one's.
        let (order, quick_order): (Order, Order) = match kind {
            Construction::Ga => (construction::gaussian, construction::gaussian),
            Construction::Bhattacharyya => (construction::bhattacharyya, construction::bhattacharyya),
            Construction::MonteCarlo => (construction::monte_carlo, construction::gaussian),
        };
        let level = level.unwrap_or_else(|| best_design_level(quick_order, n, k, parity));
        if !DESIGN_LEVELS.contains(&level) {
            refuse!("--frozen {kind}:{level} is out of range: use a design Eb/N0 from -10 to 20 dB");
        }
        Ok((order(n, noise_sigma(level, rate)), format!("{kind}:{level}")))
    };
    let given_order = || (0..n).sorted_by_key(|&i| given.as_ref().map(|frozen| !frozen[i])).collect();
    let default =
        if n <= construction::NR_MAX_LENGTH { Frozen::Nr } else { Frozen::Designed(Construction::Ga) };
    let (order, source) = match options.frozen.as_ref().unwrap_or(&default) {
        Frozen::Nr if n > construction::NR_MAX_LENGTH => {
            refuse!("--frozen nr covers --N from 8 to 1024: use --frozen ga for N = {n}")
        }
        Frozen::Nr => (construction::nr(n), "nr".to_owned()),
        Frozen::Ga(ebn0) => built(Construction::Ga, Some(*ebn0))?,
        Frozen::Bhattacharyya(ebn0) => built(Construction::Bhattacharyya, Some(*ebn0))?,
        Frozen::MonteCarlo(ebn0) => built(Construction::MonteCarlo, Some(*ebn0))?,
        Frozen::Designed(kind) => built(*kind, None)?,
        Frozen::Rm => (construction::reed_muller(n, noise_sigma(TIE_LEVEL, rate)), "rm".to_owned()),
        Frozen::Order(order) => {
            check_positions(order, n)?;
            if order.len() != n {
                refuse!("--frozen orders {} positions, but --N is {n}", order.len());
            }
            (order.clone(), NO_FILE.to_owned())
        }
        Frozen::Indices(_) => (given_order(), NO_FILE.to_owned()),
        Frozen::Minimal(least) => (given_order(), format!("min:{}", least.iter().format(","))),
    };
    Ok((Code::new(construction::freeze(&order, k + parity), options.crc, options.systematic), source))
}

/// The frozen flags, where `--frozen` gives a set and so decides K.
fn given_set(options: &Options, n: usize) -> Result<Option<Vec<bool>>> {
    Ok(match &options.frozen {
        Some(Frozen::Indices(indices)) => {
            check_positions(indices, n)?;
            let mut frozen = vec![false; n];
            indices.iter().for_each(|&index| frozen[index] = true);
            Some(frozen)
        }
        Some(Frozen::Minimal(least)) => {
            check_positions(least, n)?;
            Some(partial_order::frozen_below(n, least))
        }
        _ => None,
    })
}

fn check_positions(positions: &[usize], n: usize) -> Result<()> {
    let mut seen = vec![false; n];
    for &position in positions {
        match seen.get_mut(position) {
            None => refuse!("--frozen holds index {position}, but the indices of --N {n} are 0 to {}", n - 1),
            Some(true) => refuse!("--frozen holds index {position} twice"),
            Some(slot) => *slot = true,
        }
    }
    Ok(())
}
