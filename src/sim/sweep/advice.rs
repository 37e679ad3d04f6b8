//! A sweep's summary as text: a table for each code, and the core to build.

use itertools::Itertools;

use super::{
    columns,
    summary::{Comparison, Goal, Row, Summary},
};

/// A heading, the figure of a row, and its decimals.
type Column = (&'static str, fn(&Row) -> Option<f64>, usize);

const COLUMNS: [Column; 9] = [
    ("loss dB", |row| row.loss_db, 2),
    ("bits/cycle", |row| row.payload_bits_per_cycle, 4),
    ("cycles", |row| row.mean_cycles, 0),
    ("LUTs", |row| Some(row.estimated_area?.luts as f64), 0),
    ("block RAMs", |row| Some(row.estimated_area?.brams as f64), 0),
    ("information", |row| row.soft_information, 4),
    ("% saturated: channel", |row| Some(100.0 * row.channel_saturation?), 2),
    ("soft", |row| Some(100.0 * row.soft_saturation?), 1),
    ("passes", |row| row.mean_passes.filter(|_| row.loops), 2),
];

/// Each comparison begins with a blank line.
pub fn text(summary: &Summary) -> String {
    summary.codes.iter().flat_map(|comparison| lines(summary, comparison)).map(|line| line + "\n").collect()
}

fn lines(summary: &Summary, comparison: &Comparison) -> Vec<String> {
    let Comparison { code, channel, loop_exit, reference, rows, emit } = comparison;
    let over = if channel == "awgn" { String::new() } else { format!(" over {channel}") };
    let mut lines = vec![format!("\nThe {code} code{over} at a BLER of {:e}", summary.goal.target_bler)];
    lines.extend(table(summary.level_name, rows));
    lines.extend(
        loop_exit.map(|exit| format!("A frame leaves the loop {exit}. Cycles are summed over its passes.")),
    );
    let Some(reference) = reference else {
        lines.push(
            "No loss is given, and no core is recommended: the reference's points do not bracket the target."
                .into(),
        );
        return lines;
    };
    let best = rows.iter().find(|row| row.loss_db == Some(0.0) && reference.starts_with(&row.design));
    let reference = best.map_or(reference.clone(), |row| reference.replacen(&row.design, &row.label, 1));
    lines.push(format!("Losses are against {reference}."));
    if rows.iter().any(|row| row.estimated_area.is_some()) {
        lines.push("The area is an estimate for the 7-series. * No other core is better in loss, throughput and LUTs.".into());
    }
    let (goal, best) = (summary.goal, if summary.goal.wants_fastest() { "fastest" } else { "cheapest" });
    lines.push(match emit {
        Some(emit) => format!("The {best} core {}:\n{emit}", limits(goal)),
        None => format!("No core of this sweep is {}: {}.", limits(goal), remedy(goal, rows)),
    });
    lines
}

fn table(level_name: &str, rows: &[Row]) -> Vec<String> {
    let level: Column = ("", |row| row.level_db, 2);
    let cells = |(_, figure, decimals): Column| {
        rows.iter().map(|row| figure(row).map(|value| format!("{value:.decimals$}"))).collect_vec()
    };
    let heading = format!("{level_name} dB");
    let all = std::iter::once((heading.as_str(), cells(level)))
        .chain(COLUMNS.map(|column| (column.0, cells(column))));
    let mut lines = columns::lines(&rows.iter().map(|row| row.label.as_str()).collect_vec(), all);
    for (line, row) in lines.iter_mut().skip(1).zip(rows) {
        line.extend(row.pareto.then_some("  *"));
        line.extend(row.gap.as_ref().map(|gap| format!("  {gap}")));
    }
    lines
}

fn limits(goal: Goal) -> String {
    let others = [
        goal.min_throughput.map(|least| format!("at least {least} bits a cycle")),
        goal.max_luts.map(|most| format!("at most {most} LUTs")),
        goal.max_brams.map(|most| format!("at most {most} block RAMs")),
    ];
    let others = others.into_iter().flatten().join(" and ");
    format!("within {} dB{}{others}", goal.max_loss_db, if others.is_empty() { "" } else { ", with " })
}

/// For the first limit that leaves no core.
fn remedy(goal: Goal, rows: &[Row]) -> &'static str {
    let meets = |goal: Goal| rows.iter().any(|row| goal.is_met_by(row));
    let of_speed = Goal { max_luts: None, max_brams: None, ..goal };
    if !meets(Goal { min_throughput: None, ..of_speed }) {
        "add wider --q, or raise --max-loss"
    } else if !meets(of_speed) {
        "add larger --P or --cores, or lower --min-throughput"
    } else {
        "add smaller --P or --io-lanes, or allow more area"
    }
}
