//! `hwgen plot`.

use std::{io::Write, path::Path};

use itertools::Itertools;

use super::{
    legend::{self, Source},
    value::{given, within},
};
use crate::{
    error::{Result, refuse},
    formats::{
        plots::{self, Quantity},
        results,
    },
};

const EXAMPLES: &str = "\
Examples:
  hwgen plot epr4 dicode > bler.svg
  hwgen plot 'our core=tuned' 'SO-SCL=baseline' > bler.svg
  hwgen plot paper tuned --show calibration --title 'What a soft value is worth' > calibration.svg
  hwgen plot ramp full --throughput-at 1e-2 > throughput.svg
  hwgen plot decoders --only scl --only 'scanl L=1' --rename scl 'CA-SCL-8' > bler.svg

A CURVE is some words of the legend, or design columns of results.csv, as in q=6. A curve must have them all.";

/// Print one SVG plot of several sweeps
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of each sweep, with a name for the legend [default name: the folder]
    #[arg(value_name = "[NAME=]DIR", required = true)]
    sweeps: Vec<String>,
    /// bler, ber or cycles; calibration or exit, for sweeps with --measure-soft
    #[arg(long, value_name = "QUANTITY", default_value = "bler")]
    show: String,
    /// Plot each core's throughput instead, where its BLER is at most this
    #[arg(long, value_name = "BLER", conflicts_with = "show")]
    throughput_at: Option<String>,
    /// [default: the code and the channel]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Draw only these curves. Repeat it for more; the legend has them in that order
    #[arg(long, value_name = "CURVE", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Give one curve this text in the legend. Repeat it for others
    #[arg(long, value_names = ["CURVE", "TEXT"], num_args = 2, allow_hyphen_values = true)]
    rename: Vec<String>,
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let target_bler = given(&self.throughput_at, |text| within("--throughput-at", text, 1e-12..=0.999))?;
        let quantity: Quantity = self.show.parse()?;
        let sources = self.sweeps.iter().map(|text| {
            let split = text.rsplit_once('=').filter(|_| !Path::new(text).is_dir());
            let (name, folder) = split.map_or((None, text.as_str()), |(name, folder)| (Some(name), folder));
            let sweep = results::read(Path::new(folder))?;
            if sweep.shard.is_some() || !sweep.is_complete() {
                refuse!("{folder} holds part of a sweep: run its command again to finish it, or `hwgen merge` its shards");
            }
            if quantity.is_of_soft_output() && !sweep.settings.measure_soft {
                refuse!("{folder} has not measured the soft output: run that sweep with --measure-soft, into another --out");
            }
            Ok(Source { name, folder, sweep })
        });
        let sources: Vec<_> = sources.try_collect()?;
        let mut series = legend::picked(legend::series(&sources), &self.only)?;
        legend::rename(&mut series, &self.rename.iter().tuples().collect_vec())?;
        let mut figure = target_bler
            .map_or_else(|| quantity.figure(&series), |target| plots::throughput(&series, target))?;
        figure.title = legend::printable(&self.title.unwrap_or(figure.title));
        Ok(out.write_all(figure.svg()?.as_bytes())?)
    }
}
