//! hwgen generates a SCAN List (SCANL) polar decoder in Verilog. This library is the generator, and its
//! bit-accurate model.
//!
//! A [`Design`] is built from [`Options`], which mirror the command line's flags. It encodes payloads,
//! and decodes frames to exactly the bits and soft values that the generated core gives.
//!
//! ```
//! use hwgen::{Design, Options};
//!
//! let mut options = Options::default();
//! options.n = Some(16);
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
//!
//! A [`Core`] is the hardware for one design, or for a table of them. It writes the files that `hwgen emit` and
//! `hwgen vectors` write. Its [`Model`] decodes frames with their cycle counts, and [`sweep()`] measures error rates.
//!
//! ```
//! use hwgen::{Core, Model, SweepOptions, VectorOptions};
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//!
//! let (core, _remarks) = Core::from_flags(["--N", "16", "--L", "2"])?; // or ["--codes", "table.csv"]
//! core.emit(folder.join("hdl"))?;
//!
//! let stored = Core::load(folder.join("hdl/design.json"))?;
//! stored.write_vectors(folder.join("vectors"), &VectorOptions::default())?;
//!
//! let mut options = SweepOptions::new([1.0, 4.0]);
//! options.min_errors = 10;
//! let (curves, _remarks) = hwgen::sweep(&[stored.design(0)?], &options, folder.join("sweep"))?;
//! assert!(curves[0][1].bler() < curves[0][0].bler());
//!
//! let outcomes = Model::from(stored).decode(&[6.0; 16], hwgen::LlrScale::default(), &[], 0, None, || true)?;
//! assert!(outcomes[0].cycles > 0);
//! # Ok::<(), hwgen::Error>(())
//! ```

mod api;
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

pub use api::{
    core::{Core, VectorOptions},
    model::Model,
    sweep::{Measurement, SweepOptions, sweep},
};
pub use code::{crc::Crc, nr::NrChannel};
pub use design::{
    Design,
    correction::Correction,
    effort::Effort,
    llr_scale::LlrScale,
    options::{
        Boxplus, Construction, EarlyStop, Frozen, Metric, Options, Perms, Precision, Preset, SoftRule,
    },
};
pub use error::{Error, ErrorKind, Result};
pub use formats::Remarks;
pub use model::{
    Decoded,
    batch::{Llr, Outcome},
};
