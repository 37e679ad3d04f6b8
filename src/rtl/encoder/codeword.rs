//! The encoder's memory, in which the message becomes the codeword.

use itertools::Itertools;

use super::{CodeRead, Codeword, Job, MessageBit};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, constant, index_bits, mux, table, when, zeros},
        io::{
            chunks::{Chunk, Reader},
            transform::transformed,
        },
        shape::{Row, Shape},
    },
    schedule::{encoding, pipeline::Transform},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "codeword",
        "Holds the message in its positions, and turns it into the codeword in place. A pass clears the frozen positions and \
         multiplies by G. A systematic code takes further passes, until its message is back.",
    );
    let (job, bit) = (Job::inputs(&mut m, shape), MessageBit::inputs(&mut m, shape));
    let output = CodeRead::inputs(&mut m, shape);
    let (lanes, row_bits) = (encoding::lanes(shape.table), output.row.width());
    let rows = shape.by_code(&job.code, shape.lookup());
    let pass = |row: Row| encoding::pass(shape.table, row.design);
    let (runs, stored) = (Expr::from(true), m.net("codeword_bits", lanes));

    m.comment("The passes.");
    let pass_ends = m.register("pass_ends", 1);
    let passes = m.register("passes", index_bits(rows.most(|row| encoding::passes(&row.design.code))));
    let last_pass =
        rows.number(&mut m, "last_pass", passes.width(), |row| encoding::passes(&row.design.code) - 1);
    let is_last_pass = m.wire("is_last_pass", passes.equals(&last_pass));
    m.update(&passes, when(&job.begins, zeros(passes.width())).when(&pass_ends, passes.incremented()));
    let start = m.wire("pass_starts", (&bit.valid & &bit.last) | (&pass_ends & !&is_last_pass));
    let reader = Reader::new(&mut m, &rows, |row| pass(row).read_chunks(), &start, &runs);
    let read_row = reader.index.resize(row_bits);

    m.comment("The unfrozen positions of each chunk. The others may hold anything.");
    let unfrozen = m.at(Transform::Mask, "unfrozen", unfrozen(shape, &job.code, &read_row));
    let chunk = Chunk {
        valid: m.strobe_at(Transform::Within, "valid", &reader.reading),
        index: m.at(Transform::Within, "index", &reader.index),
        last: m.at(Transform::Within, "last", &reader.last),
        values: m.carry(Transform::Mask, Transform::Within, "bits", &stored & unfrozen),
    };
    let chunk = transformed(&mut m, &rows, &pass, &chunk, &runs);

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
    Codeword { is_complete: pass_ends & is_last_pass, bits: stored }.outputs(&mut m, shape);
    m
}

/// A flag for each position of a row.
fn unfrozen(shape: &Shape, code: &Expr, row: &Expr) -> Expr {
    let lanes = encoding::lanes(shape.table);
    let word = |frozen: &[bool]| {
        constant(frozen.iter().rev().fold(0, |word, &frozen| word << 1 | usize::from(!frozen)), lanes)
    };
    let words = shape.table.rows.iter().enumerate().flat_map(|(index, design)| {
        design
            .code
            .frozen
            .chunks(lanes)
            .enumerate()
            .map(move |(own, frozen)| (vec![index << row.width() | own], word(frozen)))
    });
    table(&concat([row, code]), words.collect())
}
