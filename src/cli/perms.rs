//! `hwgen perms`.

use std::io::Write;

use super::design_args::DesignArgs;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  hwgen perms --N 1024 --L 8 > perms.txt
  hwgen perms --N 256 --L 16 --perms random:7";

/// Print the stage permutations of a design, as a file that --perms reads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        Ok(self.design.resolve()?.perms.iter().try_for_each(|perm| writeln!(out, "{perm}"))?)
    }
}
