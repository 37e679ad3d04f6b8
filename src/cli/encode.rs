//! `hwgen encode`.

use std::{io::Write, path::PathBuf};

use super::{design_args::DesignArgs, layout_args::LayoutArgs, messages::with_remarks, value::format};
use crate::{
    error::Result,
    formats::{
        frames::{FrameFile, bit_reversed, bit_string, check_bit_reversal},
        input::check_spared,
    },
};

const EXAMPLES: &str = "\
Examples:
  echo 1011 | hwgen encode --N 8 --bits -
  hwgen encode --design hdl_out/design.json --bits payloads.txt
  hwgen encode --nr dci --A 39 --E 216 --rnti 0x4601 --bits payloads.txt";

/// Encode payloads, and print the codewords
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Payloads of K or A bits, separated or as strings; - is standard input
    #[arg(long, value_name = "FILE")]
    bits: PathBuf,
    /// Any format of `hwgen decode --llr-format`; a raw one has one value a bit [default: by content and extension]
    #[arg(long, value_name = "FORMAT")]
    bits_format: Option<String>,
    /// Print the codewords in bit-reversed order, as in Arıkan's paper
    #[arg(long)]
    codeword_bit_reversed: bool,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    layout: LayoutArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let design = self.design.resolve()?;
        if self.codeword_bit_reversed {
            check_bit_reversal(&design)?;
        }
        let file =
            FrameFile { format: format("--bits-format", &self.bits_format)?, ..self.layout.file(self.bits)? };
        check_spared(std::slice::from_ref(&file.path), "standard output", "-".as_ref())?;
        for payload in with_remarks(|remarks| file.payloads(&design, remarks))? {
            let word = design.encode(&payload?)?;
            writeln!(
                out,
                "{}",
                bit_string(&if self.codeword_bit_reversed { bit_reversed(&word) } else { word })
            )?;
        }
        Ok(())
    }
}
