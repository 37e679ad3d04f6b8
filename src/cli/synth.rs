//! `hwgen synth`.

use std::{io::Write, path::PathBuf};

use itertools::Itertools;

use super::{budget_args::BudgetArgs, messages::tell, value::within};
use crate::{
    error::{Result, refuse},
    flow::synth::{Job, Target, asic, ecp5},
    formats::json,
};

const EXAMPLES: &str = "\
The target asic reads the core's SDC file, unless a timing constraint is given; then all three replace it.

Examples:
  hwgen synth --target ecp5
  hwgen synth --target ecp5 --device 25f --seed 1,2,3
  hwgen synth --target xilinx --json
  hwgen synth --target asic --liberty my_cells.lib --ram-access 0.6 --keep run1";

/// Report a core's area and, where the target gives one, its clock
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder that `hwgen emit` wrote
    #[arg(long, value_name = "DIR", default_value = "hdl_out")]
    hdl: PathBuf,
    /// ecp5 (Yosys and nextpnr), xilinx (Yosys) or asic (Yosys and OpenSTA)
    #[arg(long)]
    target: String,
    /// ecp5: the LFE5U of this size: 25f, 45f or 85f [default: 85f]
    #[arg(long)]
    device: Option<String>,
    /// ecp5: the speed grade, 6 to 8 [default: 6]
    #[arg(long, value_name = "GRADE")]
    speed: Option<String>,
    /// ecp5: the placer's seed, or a comma list of them for each clock and their median [default: 1]
    #[arg(long)]
    seed: Option<String>,
    /// asic: the cell library [default: OSU 0.18 µm]
    #[arg(long, value_name = "FILE")]
    liberty: Option<PathBuf>,
    /// asic: the time from the clock to a RAM's read data [default: 2]
    #[arg(long, value_name = "NS")]
    ram_access: Option<String>,
    /// asic: the set-up time of a RAM's inputs [default: 0.5]
    #[arg(long, value_name = "NS")]
    ram_setup: Option<String>,
    /// Keep the scripts, logs and netlists in this new folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budgets: BudgetArgs,
}

fn seeds(text: &str) -> Result<Vec<u32>> {
    let seeds: Vec<u32> =
        text.split(',').map(|seed| within("--seed", seed.trim(), 0..=1_000_000_000)).try_collect()?;
    if let Some(seed) = seeds.iter().duplicates().next() {
        refuse!("--seed names {seed} twice, which would give the same placement: name each seed once");
    }
    Ok(seeds)
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let target = self.target.parse()?;
        let budgets = self.budgets.resolve()?;
        let given = [
            ("--device", self.device.is_some(), Target::Ecp5),
            ("--speed", self.speed.is_some(), Target::Ecp5),
            ("--seed", self.seed.is_some(), Target::Ecp5),
            ("--liberty", self.liberty.is_some(), Target::Asic),
            ("--ram-access", self.ram_access.is_some(), Target::Asic),
            ("--ram-setup", self.ram_setup.is_some(), Target::Asic),
            ("a timing constraint", budgets.is_some(), Target::Asic),
        ];
        if let Some((flag, _, owner)) = given.into_iter().find(|&(_, given, owner)| given && owner != target)
        {
            refuse!("{flag} belongs to --target {owner}: drop it, or change the target");
        }
        let job = Job {
            hdl: self.hdl,
            target,
            ecp5: ecp5::Settings {
                device: self.device.as_deref().unwrap_or("85f").to_ascii_lowercase().parse()?,
                speed: within("--speed", self.speed.as_deref().unwrap_or("6"), 6..=8)?,
                seeds: seeds(self.seed.as_deref().unwrap_or("1"))?,
            },
            asic: asic::Settings {
                liberty: self.liberty,
                ram_access_ns: within(
                    "--ram-access",
                    self.ram_access.as_deref().unwrap_or("2"),
                    0.0..=100.0,
                )?,
                ram_setup_ns: within("--ram-setup", self.ram_setup.as_deref().unwrap_or("0.5"), 0.0..=100.0)?,
                budgets,
            },
            keep: self.keep,
        };
        let report = job.run(&|step| tell(step))?;
        let text = if self.json { json::pretty(&serde_json::json!(report)) } else { report.to_string() };
        Ok(out.write_all(text.as_bytes())?)
    }
}
