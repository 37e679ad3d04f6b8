//! The flags that choose a decoder other than the core's.

use itertools::Itertools;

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
    /// The iteration limit of bp and bpl: 1 to 100000, or equal for T*N/log2(N), the latency of SCAN [default: 50]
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

    /// The limit of that decoder.
    pub fn bp_limit(&self) -> Result<BpLimit> {
        match self.bp_limits()?[..] {
            [limit] => Ok(limit),
            _ => refuse!("decode takes one --bp-iterations; use `hwgen sweep` for a list"),
        }
    }

    /// The decoders of a sweep. Only BP comes with each of the limits.
    pub fn all(&self) -> Result<Vec<(Kind, BpLimit)>> {
        let limits = self.bp_limits()?;
        let with_limits = |kind: Kind| {
            let count = if matches!(kind, Kind::Bp | Kind::Bpl) { limits.len() } else { 1 };
            limits.iter().take(count).map(move |&limit| (kind, limit))
        };
        Ok(self.kinds()?.into_iter().flat_map(with_limits).collect_vec())
    }

    fn kinds(&self) -> Result<Vec<Kind>> {
        list("--decoder", &self.decoder)?.into_iter().map(str::parse).collect()
    }

    fn bp_limits(&self) -> Result<Vec<BpLimit>> {
        let Some(text) = &self.bp_iterations else { return Ok(vec![BpLimit::DEFAULT]) };
        let limit = |item: &str| match item {
            "equal" => Ok(BpLimit::EqualLatency),
            count => within("--bp-iterations", count, 1..=100_000).map(BpLimit::Fixed),
        };
        list("--bp-iterations", text)?.into_iter().map(limit).collect()
    }
}
