//! The choice among the arrays of a file that holds several.

use itertools::Itertools;

use crate::error::{Error, Result, refuse};

/// The array that the user has named, if any, and the flag that names it.
#[derive(Clone)]
pub struct Variable {
    pub flag: &'static str,
    pub name: Option<String>,
}

impl Variable {
    /// The index of the wanted one of `names`. Without a name it is the only one that `is_array`.
    pub fn choose(&self, names: &[&str], is_array: impl Fn(usize) -> bool) -> Result<usize> {
        if let Some(name) = &self.name {
            return names.iter().position(|own| own == name).ok_or_else(|| self.absent(names));
        }
        match (0..names.len()).filter(|&index| is_array(index)).collect_vec()[..] {
            [] => {
                refuse!("it holds no array of numbers; save one at the top level, outside any struct or cell")
            }
            [only] => Ok(only),
            ref several => {
                let shown = listed(several.iter().map(|&index| names[index]));
                refuse!("it holds several arrays ({shown}): choose one with {} NAME", self.flag)
            }
        }
    }

    /// The error for a name that is not among `names`.
    pub fn absent(&self, names: &[&str]) -> Error {
        let (flag, name) = (self.flag, self.name.as_deref().unwrap_or_default());
        Error::input(match names {
            [] => format!("it has no named array, so {flag} {name} does not apply: drop it"),
            _ => format!("it has no array {name:?}: give {flag} one of {}", listed(names.iter().copied())),
        })
    }

    /// For a file whose format has no names.
    pub fn check_unused(&self) -> Result<()> {
        if self.name.is_some() { Err(self.absent(&[])) } else { Ok(()) }
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.take(20).map(|name| name.escape_debug().take(64).collect::<String>()).join(", ")
}
