//! The polar transform of a frame that passes by in chunks.

use super::chunks::Chunk;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, mux, zeros},
        datapath::bitwise,
        lookup::Lookup,
    },
    schedule::descriptor::{Descriptor, Packed},
};

/// The chunks of x·G, from those of x. They come a cycle and the code's lag later, and move when `runs` is set.
pub fn transformed(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    packing: Packed,
    chunk: &Chunk,
    runs: &Expr,
) -> Chunk {
    let lag = |own: &Descriptor| packing(own).lag.unwrap_or(0);
    m.comment(
        "The memory holds the codeword, and the bits are its transform. First the stages within a chunk.",
    );
    let within = bitwise::transform(m, "within_chunk", &chunk.values);
    let count = chunk.index.resize(index_bits(lookup.most(|own| packing(own).read_chunks().end) + 1));
    let (values, valid, last, index, seen) = m.stalled_by(runs, |m| {
        (
            m.flop("codeword_values", within),
            m.strobe("codeword_valid", &chunk.valid),
            m.flop("codeword_last", &chunk.last),
            m.flop("codeword_index", &count),
            m.flop("chunks_seen", count.incremented()),
        )
    });
    let moves = m.wire("codeword_moves", &valid & runs);

    m.comment(
        "Then the stages between chunks. Stage s delays the chunks by 2^s. While the first half of a node comes out \
         of that delay, its second half goes in, and is added to it.",
    );
    let mut after_stages = vec![values];
    for stage in 0..index_bits(lookup.most(lag) + 1) {
        let values = &after_stages[stage];
        let name = format!("delayed{stage}");
        let ports = RamPorts {
            write: &moves,
            write_addr: &index.slice(0, stage),
            write_data: values,
            read: &moves,
            read_addr: &seen.slice(0, stage),
        };
        let delayed = match stage {
            0 => m.sample(&name, &moves, values),
            _ => m.ram(&name, "delays of the transform", 1 << stage, &ports),
        };
        let second_half = mux(seen.bit(stage), zeros(values.width()), values);
        after_stages.push(m.wire(&format!("transformed{stage}"), delayed ^ second_half));
    }
    let values = lookup
        .choice(m, "stages", |own| index_bits(lag(own) + 1))
        .select(|&stages| after_stages[stages].clone());
    let index_out = &index - lookup.number(m, "lag", index.width(), lag);
    let index_out = m.wire("transformed_index", index_out);
    let first_wanted = lookup.choice(m, "first_wanted", |own| lag(own) + packing(own).chunks.start);
    Chunk {
        valid: m.wire("transformed_valid", valid & first_wanted.select(|&first| !index.is_below(first))),
        index: index_out.resize(index_bits(lookup.most(|own| packing(own).packed_chunks().end))),
        last,
        values: m.wire("transformed", values),
    }
}
