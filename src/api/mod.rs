//! What the library offers beyond a single design. The command line, Python and C stand on it.

pub mod core;
pub mod model;
pub mod ranges;
pub mod sweep;
