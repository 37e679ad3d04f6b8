//! The values of a file while they are read as a frozen set, and what all kinds of set share.

use itertools::Itertools;

use super::hints::{DEFAULT_LENGTH, Hints, Sense};
use crate::{
    design::options::Frozen,
    error::{Error, Result},
    formats::{
        frames::bit_reversed,
        integers::{PACKED, Table},
    },
};

pub struct Reading<'a> {
    pub table: &'a Table,
    pub hints: &'a Hints,
    /// Each value with its line.
    pub values: Vec<(usize, usize)>,
    /// What the file was taken for.
    pub finding: String,
    /// Why that may be wrong.
    pub doubt: Option<String>,
}

impl Reading<'_> {
    pub fn numbers(&self) -> impl Iterator<Item = usize> + Clone {
        self.values.iter().map(|&(_, value)| value)
    }

    pub fn length(&self) -> usize {
        self.hints.length.unwrap_or(DEFAULT_LENGTH)
    }

    /// Refuses a flag that this kind of file has no use for.
    pub fn unused(&self, flag: &str, given: bool, kind: &str) -> Result<()> {
        if given {
            Err(self.table.error(format!("this is {kind}, so {flag} does not apply: drop it")))
        } else {
            Ok(())
        }
    }

    /// Adds to an `error` in the indices that they may be a mask's words, if their count allows that.
    pub fn or_packed(&self, error: Error) -> Error {
        let count = self.values.len();
        if count.is_power_of_two() && count * u8::BITS as usize <= self.length() {
            error.and(PACKED)
        } else {
            error
        }
    }

    /// The sense that gives the wanted K, if only one does.
    pub fn sense_by_count(&self, marked: &[bool]) -> Option<Sense> {
        let (unfrozen, count) = (self.hints.unfrozen?, marked.iter().filter(|&&marked| marked).count());
        match (count == unfrozen, marked.len() - count == unfrozen) {
            (true, false) => Some(Sense::Info),
            (false, true) => Some(Sense::Frozen),
            _ => None,
        }
    }

    pub fn frozen(&self, marked: &[bool], sense: Sense) -> Vec<bool> {
        let frozen = marked.iter().map(|&marked| marked == (sense == Sense::Frozen)).collect_vec();
        if self.hints.bit_reversed { bit_reversed(&frozen) } else { frozen }
    }
}

pub fn indices(frozen: &[bool]) -> Frozen {
    Frozen::Indices(frozen.iter().positions(|&frozen| frozen).collect())
}
