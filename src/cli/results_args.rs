//! What `sweep` and `merge` share: where results go, and how they are reported.

use std::{io::Write, path::PathBuf};

use itertools::Itertools;

use super::value::within;
use crate::{
    error::Result,
    formats::{
        json,
        results::{self, Results},
    },
    sim::sweep::{
        Sweep,
        summary::{Goal, Summary, labels},
    },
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
    /// The loss in dB that the recommended core may have
    #[arg(long, value_name = "DB", default_value = "0.1")]
    max_loss: String,
    /// Print results.json instead of the tables
    #[arg(long)]
    json: bool,
}

impl ResultsArgs {
    pub fn goal(&self) -> Result<Goal> {
        Ok(Goal {
            target_bler: within("--target-bler", &self.target_bler, 1e-12..=0.999)?,
            max_loss_db: within("--max-loss", &self.max_loss, 0.0..=100.0)?,
        })
    }

    /// Saves and prints a complete sweep, or a complete shard. `effort` goes into the printed JSON alone,
    /// so that the stored files depend on nothing but the seed.
    pub fn report(
        &self,
        results: &Results,
        sweep: &Sweep,
        effort: serde_json::Value,
        out: &mut impl Write,
    ) -> Result<()> {
        let goal = self.goal()?;
        let summary = sweep.shard.is_none().then(|| Summary::new(sweep, goal));
        summary.as_ref().map_or_else(|| results.save(sweep), |summary| results.finish(sweep, summary))?;
        if self.json {
            let mut value = results::to_value(sweep, summary.as_ref());
            value["effort"] = effort;
            return Ok(out.write_all(json::pretty(&value).as_bytes())?);
        }

        let labels = labels(&sweep.curves);
        let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).max(6);
        let loops = sweep.curves.iter().any(|curve| !curve.subject.get("feedback_scale").is_empty());
        let of_the_loop = |columns: String| if loops { columns } else { String::new() };
        writeln!(
            out,
            "{:width$}  Eb/N0      frames  errors      BLER  95% interval         iterations{}",
            "design",
            of_the_loop("  passes  BLER after each pass".to_owned())
        )?;
        for (curve, level) in sweep.places().into_iter().sorted() {
            let (label, ebn0, counts) =
                (&labels[curve], sweep.settings.ebn0_db[level], &sweep.point((curve, level)).counts);
            let (low, high) = counts.interval();
            let interval =
                if low > 0.0 { format!("{low:.2e} to {high:.2e}") } else { format!("below {high:.2e}") };
            let (frames, errors, bler, iterations) =
                (counts.frames, counts.block_errors, counts.bler(), counts.mean(counts.iterations));
            let by_pass = counts.bler_after_each_pass().iter().map(|bler| format!("{bler:7.1e}")).join(" ");
            let passes = of_the_loop(format!("  {:6.2}  {by_pass}", counts.mean(counts.passes)));
            writeln!(
                out,
                "{label:width$}  {ebn0:5.2}  {frames:10}  {errors:6}  {bler:8.2e}  {interval:19}  {iterations:10.2}{passes}"
            )?;
        }
        match (summary, sweep.shard) {
            (_, Some(shard)) => {
                writeln!(out, "\nShard {shard} is complete. `hwgen merge` joins the shards' folders.")?
            }
            (summary, None) => write!(out, "{}", summary.iter().format(""))?,
        }
        Ok(())
    }
}
