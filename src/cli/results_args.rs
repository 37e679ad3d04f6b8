//! What `sweep` and `merge` share: where results go, and how they are reported.

use std::{io::Write, path::PathBuf};

use super::value::{count, given, within};
use crate::{
    error::Result,
    formats::{
        json,
        results::{self, Results},
    },
    sim::sweep::{Sweep, advice, goal::Goal, points, summary::Summary},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub struct ResultsArgs {
    /// The folder for results.csv, results.json, the plots and the summary
    #[arg(long, value_name = "DIR", default_value = "sweep_out")]
    pub out: PathBuf,
    /// The BLER at which designs are compared
    #[arg(long, value_name = "BLER", default_value = "1e-3")]
    target_bler: String,
    /// The loss in dB against the best design that the recommended core may have, at the upper end of its interval
    #[arg(long, value_name = "DB", default_value = "0.1")]
    max_loss: String,
    /// Recommend the cheapest core that gives at least so many payload bits a cycle
    #[arg(long, value_name = "BITS")]
    min_throughput: Option<String>,
    /// The LUTs that it may have, by the estimate. Without --min-throughput, the fastest core within them is recommended
    #[arg(long, value_name = "COUNT")]
    max_luts: Option<String>,
    /// The same for block RAMs of 18 kbit
    #[arg(long, value_name = "COUNT")]
    max_brams: Option<String>,
    /// Print results.json instead of the tables
    #[arg(long)]
    json: bool,
}

impl ResultsArgs {
    pub fn goal(&self) -> Result<Goal> {
        Ok(Goal {
            target_bler: within("--target-bler", &self.target_bler, 1e-12..=0.999)?,
            max_loss_db: within("--max-loss", &self.max_loss, 0.0..=100.0)?,
            min_throughput: given(&self.min_throughput, |text| within("--min-throughput", text, 0.0..=1e4))?,
            max_luts: given(&self.max_luts, |text| count("--max-luts", text, 0))?,
            max_brams: given(&self.max_brams, |text| count("--max-brams", text, 0))?,
        })
    }

    /// Saves a complete sweep with its summary, or a complete shard, which has none.
    pub fn save(&self, results: &Results, sweep: &Sweep) -> Result<Option<Summary>> {
        let goal = self.goal()?;
        let summary = sweep.shard.is_none().then(|| Summary::new(sweep, goal));
        summary.as_ref().map_or_else(|| results.save(sweep), |summary| results.finish(sweep, summary))?;
        Ok(summary)
    }

    /// Saves it, and prints it too. `work` goes into the printed JSON alone,
    /// so that the stored files depend on nothing but the seed.
    pub fn report(
        &self,
        results: &Results,
        sweep: &Sweep,
        work: serde_json::Value,
        out: &mut impl Write,
    ) -> Result<()> {
        let summary = self.save(results, sweep)?;
        if self.json {
            let mut value = results::to_value(sweep, summary.as_ref());
            value["effort"] = work;
            return Ok(out.write_all(json::pretty(&value).as_bytes())?);
        }

        write!(out, "{}", points::table(sweep))?;
        match (summary, sweep.shard) {
            (_, Some(shard)) => {
                writeln!(out, "\nShard {shard} is complete. `hwgen merge` joins the shards' folders.")?
            }
            (summary, None) => write!(out, "{}", summary.as_ref().map(advice::text).unwrap_or_default())?,
        }
        Ok(())
    }
}
