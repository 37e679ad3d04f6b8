//! `hwgen vectors`.

use std::{io::Write, path::PathBuf};

use itertools::Itertools;

use super::{
    messages::{tell_notes, with_remarks},
    recipe_args::RecipeArgs,
    value::list,
};
use crate::{
    api::core::{Core, NO_RECORDED_TIMING},
    error::{Result, refuse},
    formats::{folder::own_files, format::Format, hdl, input::check_spared, vectors},
};

const EXAMPLES: &str = "\
Examples:
  hwgen vectors
  hwgen vectors --frames 1000 --ebn0 2.5 --seed 7
  hwgen vectors --channel epr4 --ebn0 4.4 --frames 1000
  hwgen vectors --hdl rtl --llr capture.txt --out capture_vectors";

/// Write golden vectors for a core: inputs, outputs and cycle counts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder that `hwgen emit` wrote
    #[arg(long, value_name = "DIR", default_value = "hdl_out")]
    hdl: PathBuf,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "vectors")]
    out: PathBuf,
    /// Also write each file as a memory's contents, for a test on a board: coe, mif, or both as a list
    #[arg(long, value_name = "coe|mif")]
    format: Option<String>,
    #[command(flatten)]
    recipe: RecipeArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let memories = self.format.as_deref().map_or(Ok(Vec::new()), memories)?;
        for file in own_files(&self.out.join(vectors::MANIFEST)) {
            check_spared(&self.recipe.inputs(), "--out", &file)?;
        }
        let core = Core(hdl::design_in(&self.hdl)?);
        let recipe = self.recipe.resolve(&core.0.table)?;
        let frames = with_remarks(|remarks| core.write_recipe(&recipe, &memories, &self.out, remarks))?;
        if !core.has_recorded_timing() {
            tell_notes(&[NO_RECORDED_TIMING.to_owned()]);
        }
        let name = &core.0.table.limits().name;
        Ok(writeln!(out, "Wrote {frames} frames for {name} to {}", self.out.display())?)
    }
}

/// The value of `--format`.
fn memories(text: &str) -> Result<Vec<Format>> {
    let format = |word: &str| match word.parse() {
        Ok(format @ (Format::Coe | Format::Mif)) => Ok(format),
        _ => refuse!("--format {word} is not allowed: use coe or mif; the text files are always written"),
    };
    list("--format", text)?.into_iter().unique().map(format).collect()
}
