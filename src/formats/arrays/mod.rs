//! The front ends for files whose numbers are not rows of text. Each gives [`Numbers`].

mod mat;
pub mod memory;
pub mod npy;
mod npz;
mod numbers;
pub mod raw;

use super::{format::Format, input::Input, variable::Variable};
use crate::error::Result;
pub use numbers::{MAX_HELD, Numbers};
use raw::Element;

/// `format` is a binary one. `notes` hears which variable was taken.
pub fn open(input: Input, format: Format, variable: &Variable, notes: &mut Vec<String>) -> Result<Numbers> {
    let name = input.name.clone();
    let mut chosen = |(variable, numbers): (String, Numbers)| {
        notes.push(format!("{}: read the array {variable:?}", name.display()));
        numbers
    };
    let numbers = match format {
        Format::Npz => npz::read(input.seekable()?, variable).map(&mut chosen),
        Format::Mat => mat::read(input.seekable()?, variable).map(&mut chosen),
        Format::Npy => variable.check_unused().and_then(|()| npy::read(input.bytes())),
        raw => variable.check_unused().map(|()| Numbers::series(input.bytes(), Element::of(raw))),
    };
    numbers.map_err(|error| error.at(name.display()))
}
