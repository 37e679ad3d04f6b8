//! The graphs of a design, from `--perms` and `--L`.

use itertools::Itertools;

use super::{DESIGN_EBN0, MAX_GRAPHS, options::Perms, ranges::within};
use crate::{
    code::{Code, address_map::AddressMap, automorphisms::Automorphisms, graph::Graph, perm_sets},
    error::{Error, Result, refuse},
};

pub const DEFAULT_GRAPHS: usize = 8;
const DEFAULT_DISTANCE: usize = 5;

/// The graphs, and the value of `--perms` that gives them.
pub fn resolve(
    kind: Option<&Perms>,
    wanted: Option<usize>,
    code: &Code,
    notes: &mut Vec<String>,
) -> Result<(Vec<Graph>, String)> {
    let stages = code.stages();
    let kind = kind.unwrap_or(&Perms::Hamming(None));
    let count = count(kind, wanted, stages)?;
    let (maps, source) = match kind {
        Perms::Cyclic => (perm_sets::cyclic(stages, count), "cyclic".to_owned()),
        Perms::Random(seed) => (perm_sets::random(stages, count, *seed), format!("random:{seed}")),
        Perms::Hamming(None) => (hamming(code, None, count, notes)?, "hamming".to_owned()),
        Perms::Hamming(Some(distance)) => {
            within("--perms hamming:D with D =", *distance, 1..=stages, " (at most log2 N)")?;
            (hamming(code, Some(*distance), count, notes)?, format!("hamming:{distance}"))
        }
        Perms::Affine(seed) => (affine(code, count, *seed, notes)?, format!("affine:{seed}")),
        Perms::List(list) => {
            let wanted = format!("a permutation of 0 to {}", stages - 1);
            (listed(&list[..count], stages, AddressMap::from_stage_order, &wanted)?, "FILE".to_owned())
        }
        Perms::Matrices(list) => {
            let wanted = format!("the rows of an invertible {stages} × {stages} matrix");
            (listed(&list[..count], stages, AddressMap::from_rows, &wanted)?, "FILE".to_owned())
        }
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
fn count(kind: &Perms, wanted: Option<usize>, stages: usize) -> Result<usize> {
    let possible = perm_sets::factorial(stages).min(MAX_GRAPHS);
    let limits = format!(" (at most n! = {stages}! and {MAX_GRAPHS})");
    let (default, most, why) = match kind {
        Perms::Cyclic => {
            (stages.min(DEFAULT_GRAPHS), stages, format!(" (--perms cyclic has log2 N = {stages} shifts)"))
        }
        Perms::List(list) | Perms::Matrices(list) if list.len() < possible => {
            (list.len(), list.len(), " (the permutations that --perms holds)".to_owned())
        }
        Perms::List(list) | Perms::Matrices(list) => (list.len(), possible, limits),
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

/// Automorphisms where the code has enough. Otherwise the Hamming set, each graph after the first behind
/// a lower-triangular automorphism: SC cannot see that, but SCAN can from its second iteration on.
fn affine(code: &Code, count: usize, seed: u64, notes: &mut Vec<String>) -> Result<Vec<AddressMap>> {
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
    let mut maps = hamming(code, None, count, notes)?;
    maps[1..].iter_mut().for_each(|map| *map = group.lower_triangular().after(map));
    Ok(maps)
}

fn hamming(
    code: &Code,
    wanted: Option<usize>,
    count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<AddressMap>> {
    if count == 1 {
        return Ok(vec![AddressMap::identity(code.stages())]);
    }
    let ranked = perm_sets::ranked(code, DESIGN_EBN0);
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
