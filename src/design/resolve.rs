//! Turns options into a design: defaults, range checks, and the construction of both sets.

use std::ops::RangeInclusive;

use super::{
    Design, Rules, names,
    options::{Boxplus, EarlyStop, Frozen, Metric, Options, Perms, Precision, Preset},
};
use crate::{
    code::{Code, construction, noise_sigma, perm_sets, permutation::Permutation},
    error::{Error, Result, refuse},
};

pub const LENGTHS: RangeInclusive<usize> = 8..=16384;
pub const MAX_GRAPHS: usize = 128;
/// The Eb/N0 in dB at which frozen sets are built by default, and at which graphs are ranked.
pub const DESIGN_EBN0: f64 = 2.5;
pub const DEFAULT_NAME: &str = "scanl_decoder";
const DEFAULT_DISTANCE: usize = 5;

pub fn default_io_lanes(n: usize) -> usize {
    n.min(16)
}

/// `why` explains the upper limit, where it depends on another flag.
fn within(flag: &str, value: usize, range: RangeInclusive<usize>, why: &str) -> Result<usize> {
    if !range.contains(&value) {
        refuse!("{flag} {value} is out of range: use {} to {}{why}", range.start(), range.end());
    }
    Ok(value)
}

fn power_of_two(flag: &str, value: usize, range: RangeInclusive<usize>, why: &str) -> Result<usize> {
    if !range.contains(&value) || !value.is_power_of_two() {
        refuse!(
            "{flag} {value} is not allowed: use a power of two from {} to {}{why}",
            range.start(),
            range.end()
        );
    }
    Ok(value)
}

pub fn resolve(options: &Options) -> Result<Design> {
    let n = power_of_two("--N", options.n.unwrap_or(1024), LENGTHS, "")?;
    let max_iterations = within("--T", options.t.unwrap_or(5), 1..=64, "")?;
    let (q, qc) = match (options.q.unwrap_or(Precision::Bits(6)), options.qc) {
        (Precision::Float, None) => (Precision::Float, Precision::Float),
        (Precision::Float, Some(qc)) => refuse!("--qc {qc} needs a fixed-point --q from 3 to 16, not float"),
        (Precision::Bits(q), qc) => {
            let q = within("--q", q, 3..=16, "")?;
            (Precision::Bits(q), Precision::Bits(within("--qc", qc.unwrap_or(q), 3..=q, " (at most --q)")?))
        }
    };
    let boxplus = options.boxplus.unwrap_or(Boxplus::MinSum);
    if boxplus == Boxplus::Exact && q != Precision::Float {
        refuse!("--boxplus exact needs --q float; --q {q} has only min-sum");
    }
    let elements = options.p.unwrap_or((n / 2).min(64));
    let elements = power_of_two("--P", elements, 1..=(n / 2).min(512), " (at most N/2 and 512)")?;
    let io_lanes = options.io_lanes.unwrap_or(default_io_lanes(n));
    let io_lanes = power_of_two("--io-lanes", io_lanes, 1..=n.min(64), " (at most N and 64)")?;
    let name = options.name.clone().unwrap_or_else(|| DEFAULT_NAME.to_owned());
    names::check(&name)?;

    let mut notes = Vec::new();
    let rules = rules(options, &mut notes)?;
    let (code, frozen_source) = code(options, n)?;
    let (perms, perms_source) = perms(options, &code, &mut notes)?;
    let soft_out = options.soft_out.unwrap_or(true);
    Ok(Design {
        name,
        code,
        perms,
        max_iterations,
        q,
        qc,
        boxplus,
        elements,
        io_lanes,
        soft_out,
        rules,
        frozen_source,
        perms_source,
        file_flags: Vec::new(),
        notes,
    })
}

fn rules(options: &Options, notes: &mut Vec<String>) -> Result<Rules> {
    let preset = Rules::of(options.preset.unwrap_or(Preset::Paper));
    let rules = Rules {
        metric: options.metric.unwrap_or(preset.metric),
        early_stop: options.early_stop.unwrap_or(preset.early_stop),
        list_exit: within("--list-exit", options.list_exit.unwrap_or(preset.list_exit), 0..=MAX_GRAPHS, "")?,
        prune: options.prune.unwrap_or(preset.prune),
        low_latency: options.low_latency.unwrap_or(preset.low_latency),
    };
    if rules.prune && rules.metric == Metric::Paper {
        refuse!(
            "--prune on skips the frozen leaves that --metric paper sums: use --metric correlation, or --prune off"
        );
    }
    if rules.list_exit > 0 && rules.early_stop == EarlyStop::Off && options.crc.is_none() {
        notes.push("--list-exit has no effect: no graph converges with --early-stop off".to_owned());
    }
    Ok(rules)
}

fn code(options: &Options, n: usize) -> Result<(Code, String)> {
    let parity = options.crc.map_or(0, |crc| crc.bits());
    if parity >= n {
        refuse!(
            "--crc has {parity} bits, which leaves no payload at --N {n}: use at most {} CRC bits",
            n - 1
        );
    }
    let implied = match &options.frozen {
        Some(Frozen::Indices(indices)) => {
            check_positions(indices, n)?;
            if indices.len() + parity >= n {
                refuse!("--frozen freezes {} of {n} positions, which leaves no payload bit", indices.len());
            }
            Some(n - indices.len() - parity)
        }
        _ => None,
    };
    let why = if parity > 0 { " (N less the CRC bits)" } else { " (at most N)" };
    let k = within("--K", options.k.or(implied).unwrap_or(n / 2), 1..=n - parity, why)?;
    if let Some(implied) = implied.filter(|&implied| implied != k) {
        refuse!(
            "--K {k} does not fit --frozen, which leaves {implied} payload bits: drop --K, or use another set"
        );
    }

    let rate = k as f64 / n as f64;
    let built = |name: &str, ebn0: f64, construct: fn(usize, f64) -> Vec<usize>| {
        if !(-10.0..=20.0).contains(&ebn0) {
            refuse!("--frozen {name}:{ebn0} is out of range: use a design Eb/N0 from -10 to 20 dB");
        }
        Ok((construct(n, noise_sigma(ebn0, rate)), format!("{name}:{ebn0}")))
    };
    let default = if n <= construction::NR_MAX_LENGTH { Frozen::Nr } else { Frozen::Ga(DESIGN_EBN0) };
    let (order, source) = match options.frozen.as_ref().unwrap_or(&default) {
        Frozen::Nr if n > construction::NR_MAX_LENGTH => {
            refuse!("--frozen nr covers --N from 8 to 1024: use --frozen ga for N = {n}")
        }
        Frozen::Nr => (construction::nr(n), "nr".to_owned()),
        Frozen::Ga(ebn0) => built("ga", *ebn0, construction::gaussian)?,
        Frozen::Bhattacharyya(ebn0) => built("bhattacharyya", *ebn0, construction::bhattacharyya)?,
        Frozen::MonteCarlo(ebn0) => built("monte-carlo", *ebn0, construction::monte_carlo)?,
        Frozen::Rm => (construction::reed_muller(n, noise_sigma(DESIGN_EBN0, rate)), "rm".to_owned()),
        Frozen::Order(order) => {
            check_positions(order, n)?;
            if order.len() != n {
                refuse!("--frozen orders {} positions, but --N is {n}", order.len());
            }
            (order.clone(), "FILE".to_owned())
        }
        Frozen::Indices(indices) => {
            let mut order: Vec<usize> = (0..n).collect();
            let frozen: std::collections::HashSet<_> = indices.iter().collect();
            order.sort_by_key(|i| !frozen.contains(i));
            (order, "FILE".to_owned())
        }
    };
    Ok((Code::new(construction::freeze(&order, k + parity), options.crc, options.systematic), source))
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

fn perms(options: &Options, code: &Code, notes: &mut Vec<String>) -> Result<(Vec<Permutation>, String)> {
    let stages = code.stages();
    let possible = perm_sets::factorial(stages).min(MAX_GRAPHS);
    let kind = options.perms.as_ref().unwrap_or(&Perms::Hamming(None));
    let (default, most, why) = match kind {
        Perms::Cyclic => (stages.min(8), stages, format!(" (--perms cyclic has log2 N = {stages} shifts)")),
        Perms::List(list) if list.len() < possible => {
            (list.len(), list.len(), " (the permutations that --perms holds)".to_owned())
        }
        Perms::List(list) => (list.len(), possible, format!(" (at most n! = {stages}! and {MAX_GRAPHS})")),
        _ => (possible.min(8), possible, format!(" (at most n! = {stages}! and {MAX_GRAPHS})")),
    };
    let count = within("--L", options.l.unwrap_or(default), 1..=most, &why)?;

    Ok(match kind {
        Perms::Cyclic => (perm_sets::cyclic(stages, count), "cyclic".to_owned()),
        Perms::Random(seed) => (perm_sets::random(stages, count, *seed), format!("random:{seed}")),
        Perms::List(list) => {
            let checked = list[..count].iter().map(|sigma| {
                Permutation::new(sigma.clone()).filter(|_| sigma.len() == stages).ok_or_else(|| {
                    Error::input(format!("--perms: {sigma:?} is not a permutation of 0 to {}", stages - 1))
                })
            });
            (checked.collect::<Result<_>>()?, "FILE".to_owned())
        }
        Perms::Hamming(None) => (hamming(code, None, count, notes)?, "hamming".to_owned()),
        Perms::Hamming(Some(distance)) => {
            within("--perms hamming:D with D =", *distance, 1..=stages, " (at most log2 N)")?;
            (hamming(code, Some(*distance), count, notes)?, format!("hamming:{distance}"))
        }
    })
}

fn hamming(
    code: &Code,
    wanted: Option<usize>,
    count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<Permutation>> {
    if count == 1 {
        return Ok(vec![Permutation::identity(code.stages())]);
    }
    let ranked = perm_sets::ranked(&code.frozen, noise_sigma(DESIGN_EBN0, code.rate()));
    let mut distance = wanted.unwrap_or(DEFAULT_DISTANCE);
    let mut set = perm_sets::spread(&ranked, distance, count);
    while set.len() < count {
        if wanted.is_some() {
            refuse!(
                "--perms hamming:{distance} finds {0} permutations, not --L {count}: use --L 1 to {0}, a lower \
                 distance, or plain --perms hamming",
                set.len()
            );
        }
        distance -= 1;
        set = perm_sets::spread(&ranked, distance, count);
    }
    if wanted.is_none() && distance < DEFAULT_DISTANCE {
        notes.push(format!(
            "--perms hamming: lowered the distance from 5 to {distance} to find {count} permutations"
        ));
    }
    Ok(set)
}
