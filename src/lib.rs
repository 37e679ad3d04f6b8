//! hwgen generates a SCAN List (SCANL) polar decoder in Verilog. This library is its bit-accurate model.
//!
//! A [`Design`] is built from [`Options`], which mirror the command line's flags. It encodes payloads,
//! and decodes frames to exactly the bits and soft values that the generated core gives.
//!
//! ```
//! use hwgen::{Design, Options, Preset};
//!
//! let mut options = Options::default();
//! options.n = Some(16);
//! options.preset = Some(Preset::Fast);
//! let design = Design::new(&options)?;
//!
//! let payload = [1, 0, 1, 1, 0, 0, 1, 0];
//! let mut llr: Vec<f64> = design.encode(&payload)?.iter().map(|&bit| 6.0 - 12.0 * f64::from(bit)).collect();
//! llr[3] *= -0.5; // the channel flips one bit
//!
//! let decoded = design.decode(&llr)?;
//! assert_eq!(decoded.bits, payload);
//! assert!(decoded.converged);
//!
//! // Many frames go far faster as a batch, here on all cores.
//! assert_eq!(design.decode_batch(&llr.repeat(100), 0)?[99], decoded);
//! # Ok::<(), hwgen::Error>(())
//! ```

mod cleanup;
#[doc(hidden)]
pub mod cli;
mod code;
mod design;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod flow;
mod formats;
mod model;
mod rtl;
mod schedule;
mod sim;
mod words;

pub use code::{crc::Crc, nr::NrChannel};
pub use design::{
    Design,
    correction::Correction,
    options::{Boxplus, EarlyStop, Frozen, Metric, Options, Perms, Precision, Preset, SoftRule},
};
pub use error::{Error, ErrorKind, Result};
pub use model::Decoded;
