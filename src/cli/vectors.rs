//! `hwgen vectors`.

use std::{io::Write, path::PathBuf};

use super::recipe_args::RecipeArgs;
use crate::{
    error::Result,
    formats::{hdl, vectors},
    schedule::Schedule,
};

const EXAMPLES: &str = "\
Examples:
  hwgen vectors
  hwgen vectors --frames 1000 --ebn0 2.5 --seed 7
  hwgen vectors --hdl rtl --llr capture.txt --llr-scale 4 --out capture_vectors";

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
    #[command(flatten)]
    recipe: RecipeArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let recipe = self.recipe.resolve()?;
        let table = hdl::design_in(&self.hdl)?;
        let (frames, notes) = vectors::write(&self.out, &table, &Schedule::new(&table), &recipe)?;
        super::tell_notes(&notes);
        Ok(writeln!(out, "Wrote {frames} frames for {} to {}", table.limits().name, self.out.display())?)
    }
}
