//! `hwgen encode`.

use std::{io::Write, path::PathBuf};

use super::design_args::DesignArgs;
use crate::{error::Result, formats::frames};

const EXAMPLES: &str = "\
Examples:
  echo 1011 | hwgen encode --N 8 --bits -
  hwgen encode --design hdl_out/design.json --bits payloads.txt";

/// Encode payloads, and print the codewords
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// K bits a line, separated or as one string; - is standard input
    #[arg(long, value_name = "FILE")]
    bits: PathBuf,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let design = self.design.resolve()?;
        for payload in frames::payloads(&self.bits, design.k())? {
            writeln!(out, "{}", frames::bit_string(&design.encode(&payload?)?))?;
        }
        Ok(())
    }
}
