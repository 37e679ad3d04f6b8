//! `hwgen merge`.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use itertools::Itertools;

use super::{messages::tell_notes, results_args::ResultsArgs};
use crate::{
    error::{Error, Result, refuse},
    formats::results::{self, Results, STATE},
    sim::sweep::Sweep,
};

const EXAMPLES: &str = "\
Examples:
  hwgen merge part1 part2 part3 --out whole
  hwgen merge parts --out whole      # every shard folder inside parts/";

/// Join the shards of a sweep, with the counts that one run would give
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folders of the shards, or a folder that holds them
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    results: ResultsArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        self.results.goal()?;
        let folders: Vec<_> =
            self.shards.iter().map(|folder| shards_in(folder)).flatten_ok().try_collect()?;
        let sweep = join(&folders)?;
        let (results, _) = Results::open(&self.results.out, &sweep)?;
        self.results.report(&results, &sweep, serde_json::Value::Null, out)
    }
}

fn join(folders: &[PathBuf]) -> Result<Sweep> {
    let read = |folder: &PathBuf| Ok((folder.display().to_string(), results::read(folder)?));
    let sweep = Sweep::merge(&folders.iter().map(read).collect::<Result<Vec<_>>>()?)?;
    tell_of_missing_cycles(&sweep);
    Ok(sweep)
}

pub fn tell_of_missing_cycles(sweep: &Sweep) {
    if sweep.lacks_cycles() {
        tell_notes(&[
            "some points have no cycles, since versions of hwgen whose cores differ in timing have run \
                      these shards. Run the sweep again with one version to get them"
                .to_owned(),
        ]);
    }
}

/// The shard folders inside `folder`, or else `folder` itself.
fn shards_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_shard = |folder: &PathBuf| results::read(folder).is_ok_and(|sweep| sweep.shard.is_some());
    let entries = fs::read_dir(folder).map_err(|cause| Error::file("read the folder", folder, cause))?;
    let inner = entries.flatten().map(|entry| entry.path()).filter(is_shard).sorted().collect_vec();
    match (inner.is_empty(), folder.join(STATE).exists()) {
        (false, _) => Ok(inner),
        (true, true) => Ok(vec![folder.to_owned()]),
        (true, false) => refuse!("{} has no {STATE}: name the --out folder of each shard", folder.display()),
    }
}
