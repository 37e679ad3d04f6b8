//! The crate's one error type.

use std::{fmt, io, path::Path};

/// The result of a fallible hwgen function.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose problem an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter or a file is wrong. The CLI exits with 2.
    Input,
    /// A check or an outside tool failed. The CLI exits with 1.
    Failure,
    /// The reader of the output went away. The CLI ends quietly.
    ClosedPipe,
}

/// An error whose message names the cause and, where there is one, the fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    pub(crate) fn failure(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Failure, message: message.into() }
    }

    /// A path that the user named cannot be used; `action` is a verb such as "read".
    pub(crate) fn file(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Says where the error arose, as in "FILE, line 3".
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// Adds what has followed from the error.
    pub(crate) fn and(self, consequence: impl fmt::Display) -> Self {
        Self { message: format!("{}; {consequence}", self.message), ..self }
    }

    /// Whose problem this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let closed = cause.kind() == io::ErrorKind::BrokenPipe;
        let kind = if closed { ErrorKind::ClosedPipe } else { ErrorKind::Failure };
        Self { kind, message: format!("input or output failed: {cause}") }
    }
}

/// Returns an [`ErrorKind::Input`] error with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::input(format!($($message)*)))
    };
}
pub(crate) use refuse;
