//! `results.csv`: a row for each point of a sweep. A column keeps its place, so new ones go to the end.

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    sim::{
        counts::Counts,
        sweep::{Curve, PARAMETERS, Point, Sweep},
    },
};

struct Row<'a> {
    sweep: &'a Sweep,
    curve: &'a Curve,
    point: &'a Point,
    counts: &'a Counts,
    ebn0_db: f64,
    esn0_db: f64,
}

type Measure = (&'static str, fn(&Row) -> String);

fn optional(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

const RATES: &[Measure] = &[
    ("ebn0_db", |row| row.ebn0_db.to_string()),
    ("frames", |row| row.counts.frames.to_string()),
    ("block_errors", |row| row.counts.block_errors.to_string()),
    ("bler", |row| format!("{:e}", row.counts.bler())),
    ("ber", |row| format!("{:e}", row.counts.mean(row.counts.bit_errors) / row.curve.subject.payload_bits())),
    ("mean_iterations", |row| row.counts.mean(row.counts.iterations).to_string()),
    ("mean_cycles", |row| optional(row.counts.mean_cycles(row.counts.cycles))),
    ("bit_errors", |row| row.counts.bit_errors.to_string()),
    ("bler_low", |row| format!("{:.4e}", row.counts.interval().0)),
    ("bler_high", |row| format!("{:.4e}", row.counts.interval().1)),
    ("channel_saturation", |row| optional(row.point.saturation.map(|saturation| saturation.channel))),
    ("soft_saturation", |row| optional(row.point.saturation.map(|saturation| saturation.soft))),
    ("memory_bits", |row| optional(row.curve.memory_bits)),
    ("complete", |row| row.sweep.settings.is_enough(row.counts).to_string()),
];

const PASSES: &[Measure] = &[
    ("mean_passes", |row| row.counts.mean(row.counts.passes).to_string()),
    ("bler_after_each_pass", |row| {
        row.counts.bler_after_each_pass().iter().map(|bler| format!("{bler:e}")).join(" ")
    }),
];

const SIZING: &[Measure] = &[
    ("undetected_errors", |row| optional(row.counts.undetected_errors)),
    ("mean_busy_cycles", |row| optional(row.counts.mean_cycles(row.counts.busy_cycles))),
    ("payload_bits_per_cycle", |row| optional(row.counts.throughput(row.curve.subject.payload_bits()))),
    ("median_cycles", |row| optional(row.counts.latency_spread()[0])),
    ("p99_cycles", |row| optional(row.counts.latency_spread()[1])),
    ("worst_cycles", |row| optional(row.counts.latency_spread()[2])),
];

const SEARCH: &[Measure] = &[
    ("mean_retries", |row| row.counts.mean(row.counts.retries).to_string()),
    ("mean_accepted", |row| optional(row.counts.accepted.map(|accepted| row.counts.mean(accepted)))),
    ("esn0_db", |row| row.esn0_db.to_string()),
];

/// The columns: some parameters, then some measures, four times over.
fn blocks() -> [(&'static [&'static str], &'static [Measure]); 4] {
    [
        (&PARAMETERS[..6], RATES),
        (&PARAMETERS[6..31], PASSES),
        (&PARAMETERS[31..35], SIZING),
        (&PARAMETERS[35..], SEARCH),
    ]
}

/// A spreadsheet would run a path such as `=x` as a formula.
fn harmless(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("./{text}") } else { text.to_owned() }
}

pub fn table(sweep: &Sweep) -> Result<Vec<u8>> {
    let failed = |cause| Error::failure(format!("cannot make results.csv: {cause}"));
    let mut table = csv::Writer::from_writer(Vec::new());
    let names = blocks()
        .into_iter()
        .flat_map(|(parameters, measures)| parameters.iter().chain(measures.iter().map(|(name, _)| name)));
    table.write_record(names).map_err(failed)?;
    for curve in &sweep.curves {
        let points = curve.points.iter().zip(sweep.settings.levels.db());
        for (point, &level) in points.filter(|(point, _)| point.counts.frames > 0) {
            let [ebn0_db, esn0_db] = sweep.settings.levels.both(level, curve.subject.symbol_payload_db());
            let row = &Row { sweep, curve, point, counts: &point.counts, ebn0_db, esn0_db };
            let cells = blocks().into_iter().flat_map(|(parameters, measures)| {
                let parameters = parameters.iter().map(|name| harmless(curve.subject.get(name)));
                parameters.chain(measures.iter().map(|(_, measure)| measure(row)))
            });
            table.write_record(cells).map_err(failed)?;
        }
    }
    Ok(table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
