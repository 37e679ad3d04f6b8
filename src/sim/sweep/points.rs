//! The points of a sweep, as a table to read.

use itertools::Itertools;

use super::{Subject, Sweep, columns, labels};
use crate::sim::{counts::Counts, receiver::Medium};

/// A heading, and the cell of a point.
type Column = (&'static str, fn(&Subject, &Counts) -> Option<String>);

const COLUMNS: [Column; 15] = [
    ("frames", |_, counts| Some(counts.frames.to_string())),
    ("errors", |_, counts| Some(counts.block_errors.to_string())),
    ("undetected", |subject, counts| {
        let has_test = subject.get("crc") != "none" || subject.get("stop") == "converged";
        counts.undetected_errors.filter(|_| has_test).map(|errors| errors.to_string())
    }),
    ("BLER", |_, counts| Some(format!("{:.2e}", counts.bler()))),
    ("95% interval", |_, counts| {
        let (low, high) = counts.interval();
        Some(if low > 0.0 { format!("{low:.2e} to {high:.2e}") } else { format!("below {high:.2e}") })
    }),
    ("iterations", |_, counts| Some(format!("{:.2}", counts.mean(counts.iterations)))),
    ("retries", |subject, counts| {
        (!["", "0"].contains(&subject.get("retries"))).then(|| format!("{:.2}", counts.mean(counts.retries)))
    }),
    ("accepted", |subject, counts| {
        let accepted = counts
            .accepted
            .filter(|_| subject.get("channel").parse().is_ok_and(|medium: Medium| !medium.has_signal()));
        accepted.map(|accepted| format!("{:.2}", counts.mean(accepted)))
    }),
    ("passes", |subject, counts| subject.loops().then(|| format!("{:.2}", counts.mean(counts.passes)))),
    ("information: in", |_, counts| counts.information().map(|[input, _]| format!("{input:.4}"))),
    ("out", |_, counts| counts.information().map(|[_, output]| format!("{output:.4}"))),
    ("bits/cycle", |subject, counts| {
        counts.throughput(subject.payload_bits()).map(|bits| format!("{bits:.4}"))
    }),
    ("cycles: median", |_, counts| counts.latency_spread()[0].map(|cycles| cycles.to_string())),
    ("99%", |_, counts| counts.latency_spread()[1].map(|cycles| cycles.to_string())),
    ("worst", |_, counts| counts.latency_spread()[2].map(|cycles| cycles.to_string())),
];

/// A line for each point of the sweep, or of its shard.
pub fn table(sweep: &Sweep) -> String {
    let (labels, places) = (labels::short(&sweep.curves), sweep.places().into_iter().sorted().collect_vec());
    let points = || places.iter().map(|&place| (&sweep.curves[place.0].subject, &sweep.point(place).counts));
    let names = places.iter().map(|&(curve, _)| labels[curve].as_str()).collect_vec();
    let levels = places.iter().map(|&(_, level)| Some(format!("{:.2}", sweep.settings.levels.db()[level])));
    let figures = COLUMNS
        .map(|(heading, cell)| (heading, points().map(|(subject, counts)| cell(subject, counts)).collect()));
    let mut lines = columns::lines(
        &names,
        std::iter::once((sweep.settings.levels.name(), levels.collect())).chain(figures),
    );
    if points().any(|(subject, _)| subject.loops()) {
        let rates = |(_, counts): (_, &Counts)| {
            counts.bler_after_each_pass().iter().map(|bler| format!("{bler:7.1e}")).join(" ")
        };
        let cells = std::iter::once("BLER after each pass".to_owned()).chain(points().map(rates));
        lines.iter_mut().zip(cells).for_each(|(line, cell)| *line += &format!("  {cell}"));
    }
    lines.join("\n") + "\n"
}
