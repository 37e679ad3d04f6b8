//! Sets of graphs in files.
//!
//! A graph is a line of n stages, or a matrix of n × n bits: on one line, row after row, or on n lines.

use itertools::Itertools;

use super::{
    input::Input,
    integers::{Table, Wanted},
    variable::Variable,
};
use crate::{code::address_map::AddressMap, design::options::Perms, error::Result};

/// Stages count from 1 if the first permutation has no 0.
pub fn read(input: Input, stages: usize, variable: Option<String>, notes: &mut Vec<String>) -> Result<Perms> {
    let variable = Variable { flag: "--perms-variable", name: variable };
    let wanted = Wanted { variable, allows_series: true, largest: stages, has_stated_order: false };
    let table = Table::read(input, &wanted, notes)?;
    let name = table.name.display();
    if table.rows.is_empty() {
        return Err(table.error("there are no permutations; `hwgen perms` prints an example"));
    }
    // A permutation has at least three stages, so it holds a number above 1.
    let is_bits = |cells: &[usize]| cells.iter().all(|&cell| cell <= 1);
    let first = table.rows.iter().map(|(_, cells)| cells).find(|cells| !is_bits(cells));
    let base = usize::from(first.is_some_and(|first| first.contains(&stages) && !first.contains(&0)));
    if base == 1 {
        notes.push(format!("{name}: the stages count from 1"));
    }

    let mut maps = Vec::new();
    let mut lines = table.rows.iter().peekable();
    while let Some((line, cells)) = lines.next() {
        let map = if is_bits(cells) {
            let is_row = |cells: &[usize]| cells.len() == stages && is_bits(cells);
            let further_rows = if is_row(cells) { stages - 1 } else { 0 };
            let further = lines.peeking_take_while(|(_, cells)| is_row(cells)).take(further_rows);
            matrix(&cells.iter().chain(further.flat_map(|(_, cells)| cells)).copied().collect_vec(), stages)
        } else {
            permutation(cells, stages, base)
        };
        maps.push(map.map_err(|cause| table.error_at(*line, cause))?);
    }
    if !maps.iter().all_unique() {
        notes.push(format!("{name}: a permutation is repeated, so one graph only confirms another"));
    }
    Ok(Perms::Matrices(maps.iter().map(AddressMap::rows).collect()))
}

fn permutation(cells: &[usize], stages: usize, base: usize) -> std::result::Result<AddressMap, String> {
    let sigma = cells.iter().map(|stage| stage.wrapping_sub(base)).collect_vec();
    AddressMap::from_stage_order(&sigma).filter(|_| sigma.len() == stages).ok_or_else(|| {
        let (n, last) = (1 << stages, stages - 1 + base);
        format!("this is not a permutation: at --N {n} a line holds each of {base} to {last} once")
    })
}

fn matrix(bits: &[usize], stages: usize) -> std::result::Result<AddressMap, String> {
    if bits.len() != stages * stages {
        let (count, n) = (bits.len(), 1 << stages);
        let size = format!("at --N {n} one has {stages} × {stages}");
        return Err(format!("this is not a permutation, and {count} bits are no matrix: {size}"));
    }
    let rows = bits.chunks(stages).map(|row| row.iter().rev().fold(0, |word, bit| word << 1 | bit));
    AddressMap::from_rows(&rows.collect_vec()).ok_or_else(|| {
        "this matrix is singular, so two positions would share an address: use one that is invertible over GF(2)"
            .to_owned()
    })
}
