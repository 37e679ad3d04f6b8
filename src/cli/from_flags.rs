//! The library's way to read flags, with the command line's own parser and messages.

use clap::Parser;

use super::{decoder_args::DecoderArgs, design_args::DesignArgs, messages, parse, sets::HeldFiles, sweep};
use crate::{
    api::{core::Core, model::Model},
    error::{Error, Result},
    formats::Remarks,
};

#[derive(Parser)]
#[command(name = "hwgen", no_binary_name = true, disable_help_flag = true)]
struct CoreFlags {
    #[command(flatten)]
    design: DesignArgs,
}

#[derive(Parser)]
#[command(name = "hwgen", no_binary_name = true, disable_help_flag = true)]
struct ModelFlags {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

#[derive(Parser)]
#[command(name = "hwgen", no_binary_name = true, disable_help_flag = true)]
struct SweepFlags {
    #[command(flatten)]
    sweep: sweep::Args,
}

/// Runs the sweep that the flags of `hwgen sweep` describe, and returns its `results.csv`.
///
/// `held` is as for [`Model::from_flags`], and `goes_on` as for [`Model::decode`].
pub fn sweep_table(
    words: Vec<String>,
    held: Vec<(String, Vec<u8>)>,
    goes_on: impl FnMut() -> bool,
) -> Result<(Vec<u8>, Remarks)> {
    let SweepFlags { mut sweep } = parsed(words)?;
    sweep.design.held = HeldFiles(held);
    messages::collected(|| sweep.run_for_table(goes_on))
}

impl Core {
    /// The core that the design flags of `hwgen emit` describe.
    ///
    /// This is the way to a design that needs files: a table with `--codes`, or a frozen set with `--frozen`.
    pub fn from_flags(words: impl IntoIterator<Item = impl Into<String>>) -> Result<(Self, Remarks)> {
        let flags: CoreFlags = parsed(words)?;
        messages::collected(|| flags.design.resolve_stored())
    }
}

impl Model {
    /// As [`Core::from_flags`]. The flags may also choose another decoder, with `--decoder` and `--bp-iterations`.
    ///
    /// A flag may name one of the `held` files, each a name and its bytes, in place of a file on disk.
    pub fn from_flags(
        words: impl IntoIterator<Item = impl Into<String>>,
        held: Vec<(String, Vec<u8>)>,
    ) -> Result<(Self, Remarks)> {
        let ModelFlags { mut design, decoder } = parsed(words)?;
        design.held = HeldFiles(held);
        design.set_purpose(decoder.kind()?.purpose(false));
        let (core, remarks) = messages::collected(|| design.resolve_stored())?;
        Ok((Self::with_decoder(core, decoder.kind()?, decoder.bp_limit()?), remarks))
    }
}

fn parsed<T: Parser>(words: impl IntoIterator<Item = impl Into<String>>) -> Result<T> {
    parse::flags(&words.into_iter().map(Into::into).collect::<Vec<_>>()).map_err(without_usage)
}

fn without_usage(error: clap::Error) -> Error {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\nUsage:").next().unwrap_or_default();
    Error::input(cause.split_whitespace().collect::<Vec<_>>().join(" "))
}
