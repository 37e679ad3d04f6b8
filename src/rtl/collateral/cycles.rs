//! The datasheet's section on cycle counts.

use itertools::Itertools;

use super::grids::{Column, by_code, grid};
use crate::{
    design::{Design, table::Table},
    schedule::{Schedule, Timing, timing::RetryTiming},
};

fn of_retry(timing: &Timing, part: fn(RetryTiming) -> u64) -> String {
    timing.retry.map_or(String::new(), |retry| part(retry).to_string())
}

/// The parts of the latency that some code of the core has.
fn cycle_parts(timings: &[Timing]) -> Vec<Column<Timing>> {
    let (starts_later, may_be_lone) =
        (timings.iter().any(|row| row.later_start > 0), timings.iter().any(|row| row.lone_saving > 0));
    let retries = timings.iter().any(|row| row.retry.is_some());
    let parts: [(bool, Column<Timing>); 14] = [
        (timings[0].describing > 0, ("extra if the code is new", |row| row.describing.to_string())),
        (true, ("first input beat to first iteration", |row| row.input.to_string())),
        (starts_later, ("extra if the list does not start with graph 0", |row| row.later_start.to_string())),
        (true, ("each iteration, by graph", |row| row.iteration.iter().join(", "))),
        (true, ("each change of graph", |row| row.graph_change.to_string())),
        (true, ("extra if the last graph that runs is the winner", |row| row.last_store.to_string())),
        (true, ("last iteration to last output beat", |row| row.output.to_string())),
        (may_be_lone, ("saved by a list of one graph", |row| row.lone_saving.to_string())),
        (
            retries,
            ("each retry, and a replay; the first follows a change of graph", |row| {
                of_retry(row, |retry| retry.pass)
            }),
        ),
        (
            retries,
            ("extra if its candidate goes through the CRC check", |row| of_retry(row, |retry| retry.check)),
        ),
        (retries, ("between two retries", |row| of_retry(row, |retry| retry.change))),
        (retries, ("extra if the last retry wins", |row| of_retry(row, |retry| retry.store))),
        (
            retries,
            ("last retry to last output beat, in place of the last iteration's parts", |row| {
                of_retry(row, |retry| retry.output)
            }),
        ),
        (true, ("**worst case**", |row| row.worst_case().to_string())),
    ];
    parts.into_iter().filter_map(|(is_present, column)| is_present.then_some(column)).collect()
}

/// The worst latency of a frame, as a formula of its tag.
fn worst_case_by_tag(table: &Table, timings: &[Timing]) -> String {
    let formula = |(code, timing): (usize, &Timing)| {
        let of_code = if table.is_indexed() { format!("code {code}:  ") } else { String::new() };
        let Timing { graph_change, later_start, lone_saving, .. } = timing;
        let (output, of_retries) = match timing.retry {
            Some(RetryTiming { pass, check, change, output, store }) => {
                let (run, replays) = (pass + check + change, u64::from(timing.may_replay));
                (graph_change + output + store - change + replays * run, format!(" + {run} * retries"))
            }
            None => (timing.last_store + timing.output, String::new()),
        };
        let fixed = timing.input + timing.describing + output;
        format!(
            "    {of_code}{fixed} + iterations * S + {graph_change} * (graphs - 1) + {later_start} * (first_graph > 0) \
             - {lone_saving} * (graphs == 1){of_retries}\n"
        )
    };
    format!(
        "\nA tag bounds its frame's latency. First put the design's limit for a count of 0, and for any field above its \
         limit.\nS is the sum of the cycles of an iteration over `graphs` graphs, from `first_graph` on and wrapping around. \
         A comparison counts as 1 or 0.\n\n{}",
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
    let columns = cycle_parts(timings);
    let parts = match table.is_indexed() {
        true => by_code(timings, &columns),
        false => grid(
            "part | cycles",
            columns.iter().map(|(name, cycles)| format!("{name} | {}", cycles(&timings[0]))),
        ),
    };
    let by_tag = if core.frame_control { worst_case_by_tag(table, timings) } else { String::new() };
    let lanes = core.runs.lanes;
    let matching = match core.is_matched {
        true => {
            format!("The rate recovery and the soft stream move {lanes} of a frame's values in each cycle.\n")
        }
        false => String::new(),
    };
    let turns = match core.turn {
        1 => "",
        _ => {
            "The contexts take turns, so under load the array finishes an iteration in a C-th of its cycles.\n"
        }
    };
    format!(
        "The latency on an idle core with no stalls is exactly the sum of these parts.\n\n{}\nThe next frame \
         loads, and the last one drains, while a frame decodes. A graph moves {} values a cycle through {} banks.\n{turns}{matching}{}{by_tag}",
        parts,
        core.lanes(),
        core.banks(),
        bound(table, schedule)
    )
}
