//! The datasheet's section on cycle counts.

use itertools::Itertools;

use super::grids::{Column, by_code, grid};
use crate::{
    design::{Design, effort::Effort, table::Table},
    schedule::{Bound, Schedule, Timing},
};

/// The figures that some code of the core has.
fn figures(timings: &[Timing]) -> Vec<Column<Timing>> {
    let has_crc = timings.iter().any(|row| row.jobs.check.is_some());
    let has_retries = timings.iter().any(|row| row.has_retries());
    let figures: [(bool, Column<Timing>); 9] = [
        (timings[0].describing > 0, ("extra if the code is new", |row| row.describing.to_string())),
        (true, ("each iteration, by graph, with the array to itself", |row| row.iteration.iter().join(", "))),
        (true, ("between two graphs in one context", |row| row.graph_change.to_string())),
        (true, ("a write-back", |row| row.jobs.store.to_string())),
        (has_crc, ("the CRC check behind one", |row| row.jobs.check.iter().join(""))),
        (has_retries, ("the most that a single retry adds", |row| row.searching(1).to_string())),
        (
            true,
            ("latency with one iteration for each graph that must run", |row| row.best_case().to_string()),
        ),
        (
            true,
            ("latency at full effort: every iteration and every retry", |row| row.full_effort().to_string()),
        ),
        (true, ("**bound on any latency**", |row| row.worst_case(Effort::default()).to_string())),
    ];
    figures.into_iter().filter_map(|(is_present, column)| is_present.then_some(column)).collect()
}

/// The bound on a frame's latency, as a formula of its tag.
fn bound_by_tag(table: &Table, timings: &[Timing]) -> String {
    let formula = |(code, timing): (usize, &Timing)| {
        let of_code = if table.is_indexed() { format!("code {code}:  ") } else { String::new() };
        let Bound { fixed, iteration, sharing, graph } = timing.bound();
        let of_retries = match (timing.searching(1), timing.searching_line()) {
            (0, _) => String::new(),
            (once, None) => format!(" + {once}"),
            (once, Some([start, slope])) => {
                format!(" + (retries == 1 ? {once} : {start} + {slope} * retries)")
            }
        };
        let of_list = match timing.iteration.len() {
            1 => format!("{} + {iteration} * iterations", fixed + graph),
            _ => format!(
                "{fixed} + iterations * ({iteration} * rounds + {sharing} * (graphs - 1)) + {graph} * graphs"
            ),
        };
        format!("    {of_code}{of_list}{of_retries}\n")
    };
    let rounds = match timings.iter().any(|timing| timing.iteration.len() > 1) {
        true => format!("`rounds` is `graphs` divided by {}, rounded up.\n", table.limits().contexts),
        false => String::new(),
    };
    format!(
        "\nA tag bounds its frame's latency. First put the design's limit for a count of 0, and for any field above its \
         limit.\n{rounds}\n{}",
        timings.iter().enumerate().map(formula).join("")
    )
}

/// What holds for every code of a core for any code.
fn bound(table: &Table, schedule: &Schedule) -> String {
    let text =
        |_| format!("No frame of any code takes more than {} cycles.\n", schedule.latency_bound(table));
    table.any.map_or(String::new(), text)
}

pub fn encoder_cycles(table: &Table, schedule: &Schedule) -> String {
    let header =
        if table.any.is_some() { "code | cycles | extra if the code is new" } else { "code | cycles" };
    let latency = |(index, row): (usize, &Design)| {
        let extra = table.any.map(|_| format!(" | {}", schedule.describing(row.code.length())));
        format!("{index} | {}{}", schedule.encoder_latency(table, row), extra.unwrap_or_default())
    };
    format!(
        "The latency on an idle encoder with no stalls:\n\n{}\nThe next frame comes in meanwhile. The message takes a cycle \
         for each bit, and the output gives {} of them a cycle.\n{}",
        grid(header, table.rows.iter().enumerate().map(latency)),
        schedule.capacity.runs.lanes,
        bound(table, schedule)
    )
}

pub fn cycles(table: &Table, schedule: &Schedule) -> String {
    let (core, timings) = (&schedule.capacity, &schedule.timings);
    let columns = figures(timings);
    let parts = match table.is_indexed() {
        true => by_code(timings, &columns),
        false => grid(
            "figure | cycles",
            columns.iter().map(|(name, cycles)| format!("{name} | {}", cycles(&timings[0]))),
        ),
    };
    let by_tag = if core.frame_control { bound_by_tag(table, timings) } else { String::new() };
    let lanes = core.runs.lanes;
    let matching = match core.is_matched {
        true => {
            format!("The rate recovery and the soft stream move {lanes} of a frame's values in each cycle.\n")
        }
        false => String::new(),
    };
    format!(
        "These hold for an idle core with no stalls. The graphs of a slow frame run side by side and delay each other, so a \
         latency is no plain sum. The model gives each frame's to the cycle.\n\n{}\nUnder load up to {} graphs share the \
         engines. A graph moves {} values a cycle through {} banks.\n{matching}{}{by_tag}",
        parts,
        core.contexts,
        core.lanes(),
        core.banks(),
        bound(table, schedule)
    )
}
