//! The graphs of a design, from `--perms` and `--L`.

use itertools::Itertools;

use super::{
    MAX_GRAPHS,
    command::NO_FILE,
    options::{Options, Perms, Preset},
    ranges::within,
};
use crate::{
    code::{
        Code,
        address_map::AddressMap,
        automorphisms::Automorphisms,
        estimates::{DESIGN_LEVELS, WIDE_GAP, sc_over_ml},
        graph::Graph,
        perm_sets::{self, Ranking},
    },
    error::{Error, Result, refuse},
};

pub const DEFAULT_GRAPHS: usize = 8;
/// The Eb/N0 in dB at which `--preset paper` ranks the graphs of every code.
pub const PAPER_LEVEL: f64 = 2.5;
const DEFAULT_DISTANCE: usize = 5;
/// SC on a late graph of `diverse` may err this many times as often as maximum likelihood does.
const DIVERSE_OVER_ML: f64 = 96.0;
/// Where SC errs less often than this many times maximum likelihood, good graphs mostly agree on the same wrong word.
const NARROW_GAP: f64 = 6.0;
/// With fewer automorphisms that SC tells apart, they differ less from each other than stage orders do.
const MANY: usize = 64;
/// The gap between the two that a rate-matched code is taken to have. The estimates need equal channels.
const USUAL_GAP: f64 = 4.0;

/// The best family for so many graphs of `code`. `docs/algorithm.md` gives the reasons.
pub fn default_family(preset: Preset, code: &Code, count: usize) -> Perms {
    if preset == Preset::Paper || count == 1 {
        return Perms::Hamming(None);
    }
    let has_automorphisms = || Automorphisms::new(code, 1).distinct(MANY).len() == MANY;
    match gap(code) {
        gap if gap > WIDE_GAP && has_automorphisms() => Perms::Affine(1),
        gap if gap > WIDE_GAP || (gap < NARROW_GAP && code.crc.is_some()) => Perms::Diverse,
        _ => Perms::Hamming(None),
    }
}

/// How many times as often SC errs as maximum likelihood.
fn gap(code: &Code) -> f64 {
    if code.matching.is_none() { sc_over_ml(&code.frozen) } else { USUAL_GAP }
}

/// The value of `--perms` for this `family`, and the `level` to rank it at.
pub fn source(family: &Perms, level: Option<f64>) -> String {
    let word = match family {
        Perms::Hamming(None) => "hamming".to_owned(),
        Perms::Hamming(Some(distance)) => format!("hamming:{distance}"),
        Perms::Diverse => "diverse".to_owned(),
        Perms::Cyclic => "cyclic".to_owned(),
        Perms::Random(seed) => format!("random:{seed}"),
        Perms::Affine(seed) => format!("affine:{seed}"),
        Perms::List(_) | Perms::Matrices(_) => NO_FILE.to_owned(),
    };
    level.map_or(word.clone(), |level| format!("{word}@{level}"))
}

/// The `wanted` number of graphs, and the value of `--perms` that gives them.
pub fn resolve(
    options: &Options,
    wanted: Option<usize>,
    code: &Code,
    notes: &mut Vec<String>,
) -> Result<(Vec<Graph>, String)> {
    let (stages, preset) = (code.stages(), options.chosen_preset());
    let count = count(options.perms.as_ref(), wanted, stages)?;
    let family = options.perms.clone().unwrap_or_else(|| default_family(preset, code, count));
    let source = source(&family, options.perms_ebn0);
    if let Some(level) = options.perms_ebn0 {
        if !matches!(family, Perms::Hamming(_) | Perms::Diverse | Perms::Affine(_)) {
            refuse!(
                "--perms {source}: only hamming, diverse and affine rank their graphs, so drop the @{level}"
            );
        }
        within("--perms with @EBN0 =", level, DESIGN_LEVELS, " dB")?;
    }
    if let Perms::Hamming(Some(distance)) = family {
        within("--perms hamming:D with D =", distance, 1..=stages, " (at most log2 N)")?;
    }
    let level = options.perms_ebn0.or((preset == Preset::Paper).then_some(PAPER_LEVEL));
    let ranked = || perm_sets::ranked(code, level.unwrap_or_else(|| perm_sets::working_level(code)));
    let maps = match family {
        Perms::List(list) => {
            let wanted = format!("a permutation of 0 to {}", stages - 1);
            listed(&list[..count], stages, AddressMap::from_stage_order, &wanted)?
        }
        Perms::Matrices(list) => {
            let wanted = format!("the rows of an invertible {stages} × {stages} matrix");
            listed(&list[..count], stages, AddressMap::from_rows, &wanted)?
        }
        _ if count == 1 => vec![AddressMap::identity(stages)],
        Perms::Cyclic => perm_sets::cyclic(stages, count),
        Perms::Random(seed) => perm_sets::random(stages, count, seed),
        Perms::Hamming(distance) => hamming(&ranked(), distance, count, notes)?,
        Perms::Diverse => diverse(code, &ranked(), count)?,
        Perms::Affine(seed) => affine(code, ranked, count, seed, notes)?,
    };
    let graphs = maps.into_iter().enumerate().map(|(index, map)| {
        Graph::new(code, map).ok_or_else(|| {
            Error::input(format!(
                "--perms: graph {index}, counted from 0, does not map this code to a polar code: use the \
                 --frozen and --K that the graphs were made for, or --perms affine"
            ))
        })
    });
    Ok((graphs.try_collect()?, source))
}

/// L.
fn count(family: Option<&Perms>, wanted: Option<usize>, stages: usize) -> Result<usize> {
    let possible = perm_sets::factorial(stages).min(MAX_GRAPHS);
    let limits = format!(" (at most n! = {stages}! and {MAX_GRAPHS})");
    let (default, most, why) = match family {
        Some(Perms::Cyclic) => {
            (stages.min(DEFAULT_GRAPHS), stages, format!(" (--perms cyclic has log2 N = {stages} shifts)"))
        }
        Some(Perms::List(list) | Perms::Matrices(list)) if list.len() < possible => {
            (list.len(), list.len(), " (the permutations that --perms holds)".to_owned())
        }
        Some(Perms::List(list) | Perms::Matrices(list)) => (list.len(), possible, limits),
        _ => (possible.min(DEFAULT_GRAPHS), possible, limits),
    };
    within("--L", wanted.unwrap_or(default), 1..=most, &why)
}

fn listed(
    list: &[Vec<usize>],
    stages: usize,
    to_map: fn(&[usize]) -> Option<AddressMap>,
    wanted: &str,
) -> Result<Vec<AddressMap>> {
    let checked = |entry: &Vec<usize>| {
        let map = (entry.len() == stages).then(|| to_map(entry)).flatten();
        map.ok_or_else(|| Error::input(format!("--perms: {entry:?} is not {wanted}")))
    };
    list.iter().map(checked).collect()
}

/// The first half are the best graphs, since they run the most often. The others are weaker, but err on other frames.
fn diverse(code: &Code, ranked: &Ranking, count: usize) -> Result<Vec<AddressMap>> {
    let best = hamming(ranked, None, count.div_ceil(2).max(count.min(2)), &mut Vec::new())?;
    Ok(perm_sets::with_unlike(best, ranked, DIVERSE_OVER_ML / gap(code).min(WIDE_GAP), count))
}

/// Automorphisms where the code has enough. Otherwise the Hamming set, each graph after the first behind
/// a lower-triangular automorphism: SC cannot see that, but SCAN can from its second iteration on.
fn affine(
    code: &Code,
    ranked: impl Fn() -> Ranking,
    count: usize,
    seed: u64,
    notes: &mut Vec<String>,
) -> Result<Vec<AddressMap>> {
    let mut group = Automorphisms::new(code, seed);
    let distinct = group.distinct(count);
    let blocks = group.blocks().iter().join(", ");
    if distinct.len() == count {
        notes.push(format!("--perms affine: the graphs are automorphisms, with blocks ({blocks})"));
        return Ok(distinct);
    }
    notes.push(format!(
        "--perms affine: of this code's automorphisms, with blocks ({blocks}), SC tells only {} apart; using \
         the hamming set behind lower-triangular ones",
        distinct.len()
    ));
    let mut maps = hamming(&ranked(), None, count, notes)?;
    maps[1..].iter_mut().for_each(|map| *map = group.lower_triangular().after(map));
    Ok(maps)
}

fn hamming(
    ranked: &Ranking,
    wanted: Option<usize>,
    count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<AddressMap>> {
    let mut distance = wanted.unwrap_or(DEFAULT_DISTANCE);
    let mut set = perm_sets::spread(ranked, distance, count);
    while set.len() < count {
        if wanted.is_some() {
            refuse!(
                "--perms hamming:{distance} finds {0} permutations, not --L {count}: use --L 1 to {0}, a lower \
                 distance, or plain --perms hamming",
                set.len()
            );
        }
        distance -= 1;
        set = perm_sets::spread(ranked, distance, count);
    }
    if wanted.is_none() && distance < DEFAULT_DISTANCE {
        notes.push(format!(
            "--perms hamming: lowered the distance from 5 to {distance} to find {count} permutations"
        ));
    }
    Ok(set)
}
