//! Permutation sets in files.

use super::{integers::Table, text::Input};
use crate::{code::permutation::Permutation, design::options::Perms, error::Result};

/// Reads σ(0) … σ(stages − 1) from each row. Stages count from 1 if the first row has no 0.
pub fn read(input: Input, stages: usize, notes: &mut Vec<String>) -> Result<Perms> {
    let table = Table::read(input, notes)?;
    let Some((_, first)) = table.rows.first() else {
        return Err(table.error("there are no permutations; `hwgen perms` prints an example"));
    };
    let base = usize::from(first.contains(&stages) && !first.contains(&0));
    if base == 1 {
        notes.push(format!("{}: the stages count from 1", table.name.display()));
    }
    let mut list: Vec<Vec<usize>> = Vec::new();
    for (line, row) in &table.rows {
        let sigma: Vec<_> = row.iter().map(|stage| stage.wrapping_sub(base)).collect();
        if sigma.len() != stages || Permutation::new(sigma.clone()).is_none() {
            let (n, last) = (1 << stages, stages - 1 + base);
            return Err(table.error_at(
                *line,
                format!("this is not a permutation: at --N {n} a line holds each of {base} to {last} once"),
            ));
        }
        list.push(sigma);
    }
    if !itertools::Itertools::all_unique(&mut list.iter()) {
        notes.push(format!(
            "{}: a permutation is repeated, so one graph only confirms another",
            table.name.display()
        ));
    }
    Ok(Perms::List(list))
}
