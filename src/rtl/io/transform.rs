//! The polar transform of a frame that passes by in chunks.

use super::result_memory::Chunk;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, constant, index_bits, mux, zeros},
        datapath::bitwise,
    },
    schedule::packing::Packing,
};

/// The chunks of x·G, from those of x. They come a cycle and `lag` chunks later, and move when `runs` is set.
pub fn transformed(m: &mut Module, packing: &Packing, lag: usize, chunk: &Chunk, runs: &Expr) -> Chunk {
    m.comment(
        "The memory holds the codeword, and the bits are its transform. First the stages within a chunk.",
    );
    let within = bitwise::transform(m, "within_chunk", &chunk.values);
    let count = chunk.index.resize(index_bits(packing.read_chunks().end + 1));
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
    let values = (0..index_bits(lag + 1)).fold(values, |values, stage| {
        let name = format!("delayed{stage}");
        let ports = RamPorts {
            write: &moves,
            write_addr: &index.slice(0, stage),
            write_data: &values,
            read: &moves,
            read_addr: &seen.slice(0, stage),
        };
        let delayed = match stage {
            0 => m.sample(&name, &moves, &values),
            _ => m.ram(&name, "delays of the transform", 1 << stage, &ports),
        };
        m.wire(&format!("transformed{stage}"), delayed ^ mux(seen.bit(stage), zeros(values.width()), &values))
    });
    let index_out = m.wire("transformed_index", &index - constant(lag, index.width()));
    Chunk {
        valid: m.wire("transformed_valid", valid & !index.is_below(lag + packing.chunks.start)),
        index: index_out.resize(index_bits(packing.packed_chunks().end)),
        last,
        values,
    }
}
