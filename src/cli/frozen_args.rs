//! The flags that describe a user's files of frozen positions and of graphs.

use super::value::{given, switch, within};
use crate::{error::Result, formats::frozen::Hints};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Files of --frozen and --perms")]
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
    /// A mask starts with position 0, or ends with it as a Verilog vector does [default: lowest-first, unless in doubt]
    #[arg(long, value_name = "lowest-first|highest-first")]
    mask_order: Option<String>,
    /// The file's positions are in bit-reversed order [default: off]
    #[arg(long, value_name = "on|off", num_args = 0..=1, default_missing_value = "on")]
    bit_reversed: Option<String>,
    /// The array to read, where the file of --frozen has several
    #[arg(long, value_name = "NAME")]
    frozen_variable: Option<String>,
    /// The same for --perms
    #[arg(long, value_name = "NAME")]
    pub perms_variable: Option<String>,
}

impl FrozenArgs {
    pub fn hints(&self) -> Result<Hints> {
        Ok(Hints {
            direction: given(&self.frozen_order, str::parse)?,
            base: given(&self.index_base, |text| within("--index-base", text, 0..=1))?,
            sense: given(&self.mask_sense, str::parse)?,
            mask_order: given(&self.mask_order, str::parse)?,
            variable: self.frozen_variable.clone(),
            bit_reversed: given(&self.bit_reversed, |text| switch("--bit-reversed", text))?.unwrap_or(false),
            ..Hints::default()
        })
    }

    /// Those that apply to a row of a table, whose sets may or may not be files.
    pub fn of_row(&self, has_frozen_file: bool, has_perms_file: bool) -> Self {
        let frozen = if has_frozen_file { self.clone() } else { Self::default() };
        Self { perms_variable: self.perms_variable.clone().filter(|_| has_perms_file), ..frozen }
    }

    /// The flags about the frozen set, as they were given.
    pub fn frozen_words(&self) -> Vec<String> {
        words(&[
            ("--frozen-order", &self.frozen_order),
            ("--index-base", &self.index_base),
            ("--mask-sense", &self.mask_sense),
            ("--mask-order", &self.mask_order),
            ("--bit-reversed", &self.bit_reversed),
            ("--frozen-variable", &self.frozen_variable),
        ])
    }

    /// The same about the graphs.
    pub fn perms_words(&self) -> Vec<String> {
        words(&[("--perms-variable", &self.perms_variable)])
    }
}

fn words(flags: &[(&str, &Option<String>)]) -> Vec<String> {
    flags.iter().filter_map(|&(flag, value)| Some([flag.to_owned(), value.clone()?])).flatten().collect()
}
