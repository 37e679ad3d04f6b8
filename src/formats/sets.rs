//! Frozen sets and permutation sets in files.

use std::{collections::HashMap, path::Path};

use itertools::Itertools;

use super::text::Reader;
use crate::{
    code::permutation::Permutation,
    design::options::{Frozen, Perms},
    error::Result,
};

const MAX_PERMUTATIONS: usize = 1 << 16;

/// Reads the frozen indices of a code of length `n`, in any order and any number to a line.
pub fn read_frozen(path: &Path, n: usize) -> Result<Frozen> {
    let mut reader = Reader::open(path)?;
    let what = format!("an index of --N {n} (0 to {})", n - 1);
    let mut lines = HashMap::new();
    while reader.advance()? {
        for index in reader.values(&what, |&index: &usize| index < n)? {
            if let Some(line) = lines.insert(index, reader.line()) {
                let cause = format!("index {index} is already on line {line}; list each frozen index once");
                return Err(reader.error(cause));
            }
        }
    }
    if lines.is_empty() {
        return Err(reader.file_error(format!("there are no indices; to freeze nothing, use --K {n}")));
    }
    Ok(Frozen::Indices(lines.into_keys().sorted().collect()))
}

/// Reads σ(0) … σ(stages − 1) from each line.
pub fn read_perms(path: &Path, stages: usize) -> Result<Perms> {
    let mut reader = Reader::open(path)?;
    let what = format!("a stage of --N {} (0 to {})", 1 << stages, stages - 1);
    let mut list = Vec::new();
    while reader.advance()? {
        let sigma = reader.values(&what, |&stage: &usize| stage < stages)?;
        if sigma.len() != stages || Permutation::new(sigma.clone()).is_none() {
            let cause = format!("this is not a permutation: a line holds each of 0 to {} once", stages - 1);
            return Err(reader.error(cause));
        }
        if list.len() == MAX_PERMUTATIONS {
            return Err(reader.error(format!("the limit is {MAX_PERMUTATIONS} permutations; drop the rest")));
        }
        list.push(sigma);
    }
    if list.is_empty() {
        return Err(reader.file_error("there are no permutations; `hwgen perms` prints an example"));
    }
    Ok(Perms::List(list))
}
