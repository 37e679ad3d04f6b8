//! The choice among the lists of a text. Two lists are never joined, unless they are parts of one series.

use std::{collections::BTreeSet, rc::Rc};

use super::cells::{List, Row};
use crate::{error::Result, formats::variable::Variable};

pub struct Selection {
    variable: Variable,
    /// Lists whose names differ only in digits, such as `frame0` and `frame1`, or that have none, belong together.
    allows_series: bool,
    /// The list of the first data that was taken. Rows outside any list have none.
    first: Option<Option<List>>,
    /// The names that were passed over.
    others: BTreeSet<String>,
}

fn name(list: &Option<List>) -> Option<&str> {
    list.as_ref()?.as_deref()
}

impl Selection {
    pub fn new(variable: &Variable, allows_series: bool) -> Self {
        Self { variable: variable.clone(), allows_series, first: None, others: BTreeSet::new() }
    }

    /// The `row` if it is of the chosen list, and a refusal if it is of a second one.
    pub fn filter(&mut self, row: Row) -> Option<Row> {
        if self.variable.name.is_some() && name(&row.list) != self.variable.name.as_deref() {
            self.others.extend(name(&row.list).map(str::to_owned));
            return None;
        }
        let Some(first) = &self.first else {
            self.first = (!row.is_title()).then(|| row.list.clone());
            return Some(row);
        };
        let series = |list| name(list).map(|name| name.replace(|c: char| c.is_ascii_digit(), ""));
        let is_same = first.as_ref().map(Rc::as_ptr) == row.list.as_ref().map(Rc::as_ptr);
        if is_same || self.allows_series && series(first) == series(&row.list) {
            return Some(row);
        }
        let fix = match (name(first), name(&row.list)) {
            (Some(a), Some(b)) if a != b => {
                format!("{a:?} and {b:?}: choose one with {} NAME", self.variable.flag)
            }
            _ => "and the second starts here: keep one".to_owned(),
        };
        Some(Row::refusal(format!("the file has two lists, {fix}"), None))
    }

    /// At the end of the file.
    pub fn check_found(&self) -> Result<()> {
        match self.variable.name.is_some() && self.first.is_none() {
            true => Err(self.variable.absent(&self.others.iter().map(String::as_str).collect::<Vec<_>>())),
            false => Ok(()),
        }
    }
}
