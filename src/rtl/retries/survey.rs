//! What the retries need to know of each frame: its evidence, and how many of its positions are not zero.

use itertools::Itertools;

use crate::{
    design::evidence::{ENTRIES, Levels},
    rtl::{
        builder::{Expr, Module, case, concat, constant, index_bits, zeros},
        codes::Codes,
        datapath::cells,
        io::magnitude::{RunningSum, Terms, frames_before, terms_of},
        links::{FrameEvidence, FramePositions, InputBeat},
    },
    schedule::capacity::Capacity,
};

pub fn evidence(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "evidence",
        "Sums the evidence of each frame's LLRs as they go to the frame memory. That is how strongly the frame would \
         speak for a word that contradicts none of its signs.",
    );
    let beat = InputBeat::inputs(&mut m, core);
    let lookup = codes.by_code(&beat.code, 0).only(|own| own.retries.limit > 0);
    let mut tables =
        lookup.keys(|own| own.retries.levels).into_iter().map(|(_, levels)| levels).collect_vec();
    tables.sort_by(|a, b| a.llr().total_cmp(&b.llr()));
    tables.dedup();
    let table = lookup.number(&mut m, "table_index", index_bits(tables.len()), |own| {
        tables.partition_point(|levels| levels.llr() < own.retries.levels.llr())
    });
    let inputs = (tables.len() > 1).then_some(&table).into_iter().chain([&beat.llrs]).collect_vec();
    let entries = m.apply(position_evidence(core, &tables), "entries", &inputs);
    let sum = summed(&mut m, core, &beat, &entries, core.evidence_bits, "sums of the frames' evidence");
    FrameEvidence { sum }.outputs(&mut m, core);
    m
}

pub fn positions(core: &Capacity) -> Module {
    let mut m = Module::new(
        "positions",
        "Counts the LLRs of each frame that are not zero, as they go to the frame memory.",
    );
    let beat = InputBeat::inputs(&mut m, core);
    let are_heard =
        m.each_lane("are_heard", core.io_lanes, [&beat.llrs], |[llr]| cells::magnitude(&llr).any());
    let count =
        summed(&mut m, core, &beat, &are_heard, core.root + 1, "counts of the frames' heard positions");
    FramePositions { count }.outputs(&mut m, core);
    m
}

/// The sum over the frame being decoded. Each `beat` brings one of the unsigned `values` for each lane.
fn summed(
    m: &mut Module,
    core: &Capacity,
    beat: &InputBeat,
    values: &Expr,
    bits: usize,
    holds: &str,
) -> Expr {
    let Terms { valid, is_first, lanes, .. } = terms_of(m, core, beat);
    let values = m.flop("values", values);
    let terms = Terms {
        valid: m.strobe("has_values", valid),
        is_first: m.flop("are_first_values", is_first),
        values: m.each_lane("terms", lanes, [&values], |[value]| concat([value, zeros(1)])),
        lanes,
    };
    let running = RunningSum::new(m, &terms, &zeros(bits));
    let frame = frames_before(m, core, &terms);
    running.of_decoded_frame(m, core, &frame, holds)
}

/// The cell that looks one LLR up, in one of the `tables`.
fn position_evidence(core: &Capacity, tables: &[Levels]) -> Module {
    let mut m = Module::new(
        "position_evidence",
        "The evidence of one position that agrees with a word: 1 - log2(1 + exp(-LLR)) bits. It counts in 64ths of a cost.",
    );
    let table = m.input(
        "table_index",
        index_bits(tables.len()),
        "the table that suits the scale of the frame's code",
    );
    let llr = m.input("llr", core.qc, "sign and magnitude");
    let costs = cells::magnitude(&llr).above(core.cost_shift);
    let index = m.wire("index", concat([&costs, &table]));
    let entries =
        tables.iter().flat_map(|levels| levels.table().into_iter().take(ENTRIES.min(1 << costs.width())));
    let entries = entries.collect_vec();
    let bits = index_bits(entries.iter().fold(0, |most, &entry| entry.max(most)) + 1);
    m.output(
        "entry",
        case(&index, entries.into_iter().enumerate(), |&entry| constant(entry, bits)),
        "the evidence",
    );
    m
}
