//! `hwgen verify`.

use std::{io::Write, path::PathBuf, time::Duration};

use super::{messages::tell, recipe_args::RecipeArgs, value::within};
use crate::{
    error::{Error, Result},
    flow::verify::{Job, Vectors},
    formats::{hdl, json, vectors::MANIFEST},
};

const EXAMPLES: &str = "\
With any of the frame flags, or with no vectors named or found, verify makes its own.

Examples:
  hwgen verify
  hwgen verify --frames 1000 --ebn0 2.5 --stall 50 --json
  hwgen verify --hdl rtl --vectors capture_vectors --simulator icarus --trace";

/// Replay golden vectors on a core, and compare bits, soft values and cycles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder that `hwgen emit` wrote
    #[arg(long, value_name = "DIR", default_value = "hdl_out")]
    hdl: PathBuf,
    /// The folder that `hwgen vectors` wrote [default: vectors]
    #[arg(long, value_name = "DIR", conflicts_with_all = ["frames", "ebn0", "seed", "gain", "frac", "llr", "bits", "code", "nr", "a", "e", "rnti", "tags", "LayoutArgs", "ReceiverArgs"])]
    vectors: Option<PathBuf>,
    /// verilator or icarus
    #[arg(long, default_value = "verilator")]
    simulator: String,
    /// Stall every stream in this share of the cycles: 0 to 95
    #[arg(long, value_name = "PERCENT", default_value = "0")]
    stall: String,
    /// Send the frames in bursts of this many, each to an idle core, and time the bursts
    #[arg(long, value_name = "FRAMES")]
    burst: Option<String>,
    /// Write a waveform of the first frame that fails, or else of frame 0 [default: trace.vcd]
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "trace.vcd")]
    trace: Option<PathBuf>,
    /// Give up when the simulated clock stands still for this long
    #[arg(long, value_name = "SECONDS", default_value = "120")]
    timeout: String,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    recipe: RecipeArgs,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let usual = PathBuf::from("vectors");
        let found = self.recipe == RecipeArgs::default() && usual.join(MANIFEST).exists();
        let vectors = match self.vectors.or(found.then_some(usual)) {
            Some(folder) => Vectors::Folder(folder),
            None => Vectors::Fresh(Box::new(self.recipe.resolve(&hdl::design_in(&self.hdl)?.table)?)),
        };
        let job = Job {
            hdl: self.hdl,
            vectors,
            simulator: self.simulator.parse()?,
            stall: within("--stall", &self.stall, 0..=95)?,
            burst: self.burst.map(|frames| within("--burst", &frames, 1..=1_000_000)).transpose()?,
            trace: self.trace,
            patience: Duration::from_secs(within("--timeout", &self.timeout, 1..=86_400)?),
        };
        let report = job.run(|step| tell(step))?;
        report.messages().into_iter().for_each(tell);
        let text = if self.json { json::pretty(&report.to_value()) } else { report.to_string() };
        let printed = out.write_all(text.as_bytes());
        // A closed pipe must not turn a failure into a success.
        if !report.passed() {
            let hint =
                if job.trace.is_none() { "; --trace writes a waveform of the first failure" } else { "" };
            return Err(Error::failure(format!("{}{hint}", report.fault())));
        }
        Ok(printed?)
    }
}
