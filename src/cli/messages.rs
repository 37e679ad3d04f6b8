//! What the user is told beside the results. It goes to standard error, unless a caller collects it.

use std::{
    cell::RefCell,
    fmt,
    io::{self, Write},
};

use crate::{error::Result, formats::Remarks};

thread_local! {
    static COLLECTED: RefCell<Option<Remarks>> = const { RefCell::new(None) };
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn tell(message: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn tell_notes(notes: &[String]) {
    COLLECTED.with_borrow_mut(|collected| match collected {
        Some(remarks) => remarks.notes.extend_from_slice(notes),
        None => notes.iter().for_each(|note| tell(format_args!("note: {note}"))),
    });
}

fn warn(warning: impl fmt::Display) {
    COLLECTED.with_borrow_mut(|collected| match collected {
        Some(remarks) => remarks.warnings.push(warning.to_string()),
        None => tell(format_args!("warning: {warning}")),
    });
}

/// Tells the remarks of `read`, even if it fails.
pub fn with_remarks<T>(read: impl FnOnce(&mut Remarks) -> T) -> T {
    let mut remarks = Remarks::default();
    let result = read(&mut remarks);
    tell_notes(&remarks.notes);
    remarks.warnings.iter().for_each(warn);
    result
}

/// Returns the notes and warnings of `body`, and does not print them.
pub fn collected<T>(body: impl FnOnce() -> Result<T>) -> Result<(T, Remarks)> {
    COLLECTED.set(Some(Remarks::default()));
    let result = body();
    let remarks = COLLECTED.take().unwrap_or_default();
    Ok((result?, remarks))
}
