//! The choice among the lists of a text. Two lists are never joined, unless they are parts of one series.

use std::rc::Rc;

use super::{Row, lists::List};
use crate::{error::Result, formats::variable::Variable};

const MAX_NAMES: usize = 20;

pub struct Selection {
    variable: Variable,
    /// Lists whose names differ only in digits, such as `frame0` and `frame1`, or that have none, belong together.
    allows_series: bool,
    /// The list of the first data that was taken. Rows outside any list have none.
    first: Option<Option<Rc<List>>>,
    /// The names that were passed over.
    others: Vec<String>,
    /// A second list has been refused.
    pub is_ambiguous: bool,
}

fn name(list: &Option<Rc<List>>) -> Option<&str> {
    list.as_ref()?.name.as_deref()
}

impl Selection {
    pub fn new(variable: &Variable, allows_series: bool) -> Self {
        Self {
            variable: variable.clone(),
            allows_series,
            first: None,
            others: Vec::new(),
            is_ambiguous: false,
        }
    }

    /// Whether `row` is of the chosen list. A second list is an error, whose cause this returns.
    pub fn takes(&mut self, row: &Row) -> std::result::Result<bool, String> {
        if self.variable.name.is_some() && name(&row.list) != self.variable.name.as_deref() {
            let other = name(&row.list).filter(|name| {
                self.others.len() < MAX_NAMES && !self.others.iter().any(|other| other == name)
            });
            self.others.extend(other.map(str::to_owned));
            return Ok(false);
        }
        let Some(first) = &self.first else {
            self.first = (!row.is_title()).then(|| row.list.clone());
            return Ok(true);
        };
        let series = |list| name(list).map(|name| name.replace(|c: char| c.is_ascii_digit(), ""));
        let is_same = first.as_ref().map(Rc::as_ptr) == row.list.as_ref().map(Rc::as_ptr);
        if is_same || self.allows_series && series(first) == series(&row.list) {
            return Ok(true);
        }
        self.is_ambiguous = true;
        Err(match (name(first), name(&row.list)) {
            (Some(first), Some(second)) if first != second => {
                format!(
                    "the file has two lists, {first:?} and {second:?}: choose one with {} NAME",
                    self.variable.flag
                )
            }
            _ => "the file has two lists, and the second starts here: keep one".to_owned(),
        })
    }

    /// At the end of the file.
    pub fn check_found(&self) -> Result<()> {
        match self.variable.name.is_some() && self.first.is_none() {
            true => Err(self.variable.absent(&self.others.iter().map(String::as_str).collect::<Vec<_>>())),
            false => Ok(()),
        }
    }
}
