//! The encoder's memory, in which the message becomes the codeword.

use itertools::Itertools;

use super::links::{CodeRead, Codeword, Job, MessageBit};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, constant, index_bits, mux, table},
        codes::Codes,
        io::{
            chunks::{Chunk, Reader},
            transform::transformed,
        },
        links::{Built, BuiltRow},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::{Descriptor, Packed},
        encoding,
        pipeline::{LOOKUP, Transform},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "codeword",
        "Holds the message in its positions, and turns it into the codeword in place. A pass clears the frozen positions and \
         multiplies by G. A systematic code takes further passes, until its message is back.",
    );
    let (job, bit) = (Job::inputs(&mut m, core), MessageBit::inputs(&mut m, core));
    let output = CodeRead::inputs(&mut m, core);
    let (lanes, row_bits) = (core.encoder_lanes, output.row.width());
    let lookup = codes.by_code(&job.code, LOOKUP);
    let pass: Packed = |own| &own.transform;
    let (runs, stored) = (Expr::from(true), m.net("codeword_bits", lanes));

    m.comment("The passes.");
    let pass_ends = m.register("pass_ends", 1);
    let passes = m.register("passes", index_bits(lookup.most(|own| encoding::passes(&own.code))));
    let last_pass = lookup.number(&mut m, "last_pass", passes.width(), |own| encoding::passes(&own.code) - 1);
    let is_last_pass = m.wire("is_last_pass", passes.equals(&last_pass));
    m.update(&passes, passes.counts(&job.begins, &pass_ends));
    let start = m.wire("pass_starts", (&bit.valid & &bit.last) | (&pass_ends & !&is_last_pass));
    let reader = Reader::new(&mut m, &lookup, |own| pass(own).read_chunks(), &start, &runs);
    let read_row = reader.index.resize(row_bits);

    m.comment("The unfrozen positions of each chunk. The others may hold anything.");
    let unfrozen = match core.takes_any_code() {
        true => built_unfrozen(&mut m, core, &lookup, &reader.reading, &read_row),
        false => m.at(Transform::Mask, "unfrozen", unfrozen(&lookup, lanes, &read_row)),
    };
    let chunk = Chunk {
        valid: m.strobe_at(Transform::Within, "valid", &reader.reading),
        index: m.at(Transform::Within, "index", &reader.index),
        last: m.at(Transform::Within, "last", &reader.last),
        values: m.carry(Transform::Mask, Transform::Within, "bits", &stored & unfrozen),
    };
    let chunk = transformed(&mut m, &lookup, pass, &chunk, &runs);

    m.comment("A RAM for each lane, so that the message can write single bits.");
    let writes = m.carry_strobe(Transform::Between, Transform::Write, "chunk", &chunk.valid);
    let write_row = m.carry(Transform::Between, Transform::Write, "row", chunk.index.resize(row_bits));
    let values = m.carry(Transform::Between, Transform::Write, "bits", &chunk.values);
    m.update_from_zero(&pass_ends, chunk.valid & chunk.last);
    let (own_lane, own_row) =
        (bit.position.slice(0, index_bits(lanes)), bit.position.above(index_bits(lanes)));
    let write_addr = &m.wire("write_address", mux(&writes, write_row, own_row));
    let read_addr = &m.wire("read_address", mux(&reader.reading, read_row, &output.row));
    let read = &m.wire("reads", &reader.reading | &output.read);
    let lane = |lane: usize| {
        let write = &(&writes | (&bit.valid & own_lane.is(lane)));
        let ports = RamPorts {
            write,
            write_addr,
            write_data: &mux(&writes, values.bit(lane), &bit.value),
            read,
            read_addr,
        };
        m.ram(&format!("lane{lane}"), "the codeword", 1 << row_bits, &ports)
    };
    let bits = concat((0..lanes).map(lane).collect_vec());
    m.drive("codeword_bits", &bits);
    Codeword { is_complete: pass_ends & is_last_pass, bits: stored }.outputs(&mut m, core);
    m
}

/// A flag for each position of a row.
fn unfrozen(lookup: &Lookup<&Descriptor>, lanes: usize, row: &Expr) -> Expr {
    let word = |frozen: &[bool]| {
        constant(frozen.iter().rev().fold(0, |word, &frozen| word << 1 | usize::from(!frozen)), lanes)
    };
    let words = lookup.keys(|own| &own.code.frozen).into_iter().flat_map(|(code, frozen)| {
        frozen
            .chunks(lanes)
            .enumerate()
            .map(move |(index, frozen)| (vec![code << row.width() | index], word(frozen)))
    });
    table(&concat([row, &lookup.selector]), words.collect())
}

/// The same from the describer, a cycle after the row is `read`.
fn built_unfrozen(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    read: &Expr,
    row: &Expr,
) -> Expr {
    let (entry, built) = (Built::inputs(m, core).entry, BuiltRow::inputs(m, core));
    let (write_addr, read_addr) = (&concat([&built.index, &entry]), &concat([row, &lookup.entry]));
    let ports = RamPorts { write: &built.valid, write_addr, write_data: &built.flags, read, read_addr };
    m.ram("unfrozen", "unfrozen positions of the recent codes", 1 << read_addr.width(), &ports)
}
