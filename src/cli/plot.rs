//! `hwgen plot`.

use std::{io::Write, path::Path};

use itertools::Itertools;

use super::value::{given, within};
use crate::{
    error::{Result, refuse},
    formats::{
        plots::{self, Quantity, Series},
        results,
    },
};

const EXAMPLES: &str = "\
Examples:
  hwgen plot epr4 dicode > bler.svg
  hwgen plot 'our core=tuned' 'SO-SCL=baseline' > bler.svg
  hwgen plot paper tuned --show calibration --title 'What a soft value is worth' > calibration.svg
  hwgen plot ramp full --throughput-at 1e-2 > throughput.svg";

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
}

impl Args {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let target_bler = given(&self.throughput_at, |text| within("--throughput-at", text, 1e-12..=0.999))?;
        let quantity: Quantity = self.show.parse()?;
        let named = self.sweeps.iter().map(|text| {
            let split = text.rsplit_once('=').filter(|_| !Path::new(text).is_dir());
            let (name, folder) = split.unwrap_or((text, text));
            let sweep = results::read(Path::new(folder))?;
            if sweep.shard.is_some() || !sweep.is_complete() {
                refuse!("{folder} holds part of a sweep: run its command again to finish it, or `hwgen merge` its shards");
            }
            if quantity.is_of_soft_output() && !sweep.settings.measure_soft {
                refuse!("{folder} has not measured the soft output: run that sweep with --measure-soft, into another --out");
            }
            Ok((name.replace(char::is_control, " "), sweep))
        });
        let named: Vec<_> = named.try_collect()?;
        let series = named.iter().flat_map(|(name, sweep)| {
            Series::of(sweep).into_iter().map(move |mut series| {
                series.label =
                    if sweep.curves.len() == 1 { name.clone() } else { format!("{name}: {}", series.label) };
                series
            })
        });
        let series = series.collect_vec();
        let mut figure = target_bler
            .map_or_else(|| quantity.figure(&series), |target| plots::throughput(&series, target))?;
        figure.title = self.title.unwrap_or(figure.title).replace(char::is_control, " ");
        Ok(out.write_all(figure.svg()?.as_bytes())?)
    }
}
