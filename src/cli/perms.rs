//! `hwgen perms`.

use std::io::Write;

use super::{
    design_args::DesignArgs,
    levels,
    messages::tell,
    value::{given, within},
};
use crate::{code::perm_sets::working_level, error::Result, sim::greedy};

const EXAMPLES: &str = "\
Examples:
  hwgen perms --N 1024 --L 8 > perms.txt
  hwgen perms --N 128 --frozen min:27 --perms affine > matrices.txt
  hwgen perms --N 256 --L 8 --preset fast --greedy --ebn0 3 > perms.txt";

/// Print the graphs of a design, as a file that --perms reads
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Choose the set by Monte Carlo: each next graph decodes most of the frames that the others miss
    #[arg(long)]
    greedy: bool,
    /// The noise level of --greedy [default: where the code works]
    #[arg(long, value_name = "DB", requires = "greedy")]
    ebn0: Option<String>,
    /// The seed of --greedy [default: 1]
    #[arg(long, requires = "greedy")]
    seed: Option<String>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let ebn0 = given(&self.ebn0, levels::level)?;
        let seed = given(&self.seed, |text| within("--seed", text, 0..=u64::MAX))?.unwrap_or(1);
        let design = self.design.resolve()?;
        let graphs = if self.greedy {
            let choice = greedy::choose(&design, ebn0.unwrap_or_else(|| working_level(&design.code)), seed)?;
            tell(format_args!(
                "the set decodes {} of {} frames that the identity misses",
                choice.rescued, choice.failures
            ));
            choice.graphs
        } else {
            design.graphs
        };
        Ok(graphs.iter().try_for_each(|graph| writeln!(out, "{}", graph.map))?)
    }
}
