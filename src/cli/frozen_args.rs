//! The flags that describe a user's frozen-set file.

use super::value::{given, switch, within};
use crate::{error::Result, formats::frozen::Hints};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Frozen-set file")]
pub struct FrozenArgs {
    /// An order is ascending (least reliable first) or descending [default: inferred]
    #[arg(long, value_name = "DIRECTION")]
    frozen_order: Option<String>,
    /// Indices count from 0 or from 1 [default: inferred]
    #[arg(long, value_name = "0|1")]
    index_base: Option<String>,
    /// A 1 in a mask, or an index in a list, is frozen or info [default: inferred; frozen for a list]
    #[arg(long, value_name = "SENSE")]
    mask_sense: Option<String>,
    /// The file's positions are in bit-reversed order [default: off]
    #[arg(long, value_name = "on|off", num_args = 0..=1, default_missing_value = "on")]
    bit_reversed: Option<String>,
}

impl FrozenArgs {
    pub fn hints(&self) -> Result<Hints> {
        Ok(Hints {
            direction: given(&self.frozen_order, str::parse)?,
            base: given(&self.index_base, |text| within("--index-base", text, 0..=1))?,
            sense: given(&self.mask_sense, str::parse)?,
            bit_reversed: given(&self.bit_reversed, |text| switch("--bit-reversed", text))?.unwrap_or(false),
            ..Hints::default()
        })
    }

    /// The flags as they were given.
    pub fn words(&self) -> Vec<String> {
        let flags = [
            ("--frozen-order", &self.frozen_order),
            ("--index-base", &self.index_base),
            ("--mask-sense", &self.mask_sense),
            ("--bit-reversed", &self.bit_reversed),
        ];
        flags
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.to_owned(), value.clone()?]))
            .flatten()
            .collect()
    }
}
