//! Octave's own text files, in which comments give the name and the type of the rows below them.

use std::rc::Rc;

use super::cells::{List, Row};

/// What the next rows are.
#[derive(Clone, Copy, Default, PartialEq)]
enum Part {
    #[default]
    Values,
    /// The dimensions of an array whose values follow in one column.
    Dimensions,
    /// A scalar or a string.
    NoArray,
    /// Values that cannot be read as rows, and why.
    Unreadable(&'static str),
}

/// The variable that is being read.
#[derive(Default)]
pub struct Octave {
    variable: Option<List>,
    part: Part,
}

impl Octave {
    /// Takes note of `line`, if it is one of Octave's comments.
    pub fn describe(&mut self, line: &str) {
        let Some((key, value)) = line.strip_prefix("# ").and_then(|line| line.split_once(": ")) else {
            return;
        };
        if key == "name" {
            *self = Self { variable: Some(Rc::new(Some(value.trim().to_owned()))), part: Part::Values };
        } else if self.variable.is_some() && key == "type" {
            self.part = part_of_type(value.trim());
        } else if self.variable.is_some() && key == "ndims" && self.part == Part::Values {
            self.part = Part::Dimensions;
        }
    }

    /// Whether the next lines are not data.
    pub fn passes_over(&self) -> bool {
        self.part == Part::NoArray
    }

    /// What a `row` of the file gives.
    pub fn row(&mut self, mut row: Row) -> Row {
        if self.part == Part::Dimensions && !row.is_empty() {
            if row.cells().filter(|&length| length != "1").count() <= 1 {
                self.part = Part::Values;
                return Row::default();
            }
            self.part = Part::Unreadable("Octave wrote this matrix as one column: save it with save -v7");
        }
        if let Part::Unreadable(cause) = self.part {
            return Row::refusal(cause.to_owned(), self.variable.clone());
        }
        row.list.clone_from(&self.variable);
        row
    }
}

fn part_of_type(kind: &str) -> Part {
    let has = |word: &str| kind.split([' ', '_']).any(|own| own == word);
    match () {
        () if has("scalar") || has("string") || has("struct") || has("cell") || kind == "bool" => {
            Part::NoArray
        }
        () if has("sparse") => Part::Unreadable("this matrix is sparse: save full() of it"),
        () if has("complex") => Part::Unreadable(super::number::COMPLEX),
        () if has("range") || has("diagonal") || has("permutation") => {
            Part::Unreadable("Octave wrote a short form of this matrix: save full() of it with save -v7")
        }
        () => Part::Values,
    }
}
