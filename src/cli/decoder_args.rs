//! The flags that choose a decoder other than the core's.

use super::value::{list, within};
use crate::{
    error::Result,
    model::decoder::{BpLimit, Kind},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Decoder")]
pub struct DecoderArgs {
    /// scanl, scan, scanl-bound, sc, perm-sc, scl, so-scl, bp or bpl
    #[arg(long, default_value = "scanl")]
    decoder: String,
    /// The iteration limit of bp and bpl: 1 to 100000, or equal for T*N/log2(N), the latency of SCAN [default: T]
    #[arg(long, value_name = "COUNT")]
    bp_iterations: Option<String>,
}

impl DecoderArgs {
    pub fn kinds(&self) -> Result<Vec<Kind>> {
        list("--decoder", &self.decoder)?.into_iter().map(str::parse).collect()
    }

    pub fn bp_limit(&self) -> Result<BpLimit> {
        Ok(match self.bp_iterations.as_deref() {
            None => BpLimit::Same,
            Some("equal") => BpLimit::EqualLatency,
            Some(count) => BpLimit::Fixed(within("--bp-iterations", count, 1..=100_000)?),
        })
    }
}
