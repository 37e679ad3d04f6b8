//! The flags that choose a decoder other than the core's.

use super::value::{list, within};
use crate::{
    design::Design,
    error::{Result, refuse},
    model::decoder::{BpLimit, Decoder, Kind},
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
    /// The one decoder of a command that is given frames.
    pub fn resolve(&self, design: &Design) -> Result<Decoder> {
        Ok(Decoder::new(self.kind()?, design, self.bp_limit()?))
    }

    /// The kind of that decoder.
    pub fn kind(&self) -> Result<Kind> {
        match self.kinds()?[..] {
            [kind] if kind != Kind::ScanlBound => Ok(kind),
            _ => refuse!(
                "decode takes one --decoder, and not scanl-bound, which must know the payload; use `hwgen sweep`"
            ),
        }
    }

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
