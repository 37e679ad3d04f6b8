//! Picks the bits at the unfrozen positions out of a frame, and packs them into 32-bit words.

use itertools::Itertools;

use super::{result_memory::Chunk, stream_register::Beat, transform::transformed};
use crate::{
    rtl::builder::{Expr, Module, case, concat, constant, index_bits, mux, when},
    schedule::{packing::Packing, pipeline::Drain},
};

/// Packs `positions` from the chunks of a frame. A word is offered in the append phase, and counts as taken
/// when `runs` is set.
pub fn pack(m: &mut Module, packing: &Packing, positions: &[usize], chunk: &Chunk, runs: &Expr) -> Beat {
    let transformed = packing.lag.map(|lag| transformed(m, packing, lag, chunk, runs));
    let chunk = transformed.as_ref().unwrap_or(chunk);
    let (lanes, fill_bits) = (packing.lanes, index_bits(Packing::WORD));
    let by_chunk = positions.iter().map(|position| (position / lanes, position % lanes)).into_group_map();
    let chosen =
        packing.packed_chunks().map(|index| (index, by_chunk.get(&index).cloned().unwrap_or_default()));
    let counts = chosen.clone().map(|(index, chosen)| {
        (index, if packing.chunks.contains(&index) { chosen.len() } else { packing.padding })
    });

    m.comment(
        "Close the gaps in each chunk, and count its bits. A last chunk pads the last word with zeros.",
    );
    let (dense, count, arrives, last) = m.stalled_by(runs, |m| {
        let bits = m.carry(Drain::Rotate, Drain::Chunk, "bits", &chunk.values);
        let index = m.carry(Drain::Rotate, Drain::Chunk, "index", &chunk.index);
        let dense =
            case(&index, chosen, |chosen| concat(chosen.iter().map(|&lane| bits.bit(lane))).resize(lanes));
        let count = case(&index, counts, |&count| constant(count, fill_bits + 1));
        (
            m.carry(Drain::Chunk, Drain::Append, "bits", dense),
            m.carry(Drain::Chunk, Drain::Append, "count", count),
            m.carry_strobe(Drain::Rotate, Drain::Append, "valid", &chunk.valid),
            m.carry(Drain::Rotate, Drain::Append, "last", &chunk.last),
        )
    });

    m.comment("Append them to the bits that wait. Every frame leaves the word empty.");
    let waiting = m.register("waiting", Packing::WORD);
    let fill = m.register("fill", fill_bits);
    let width = Packing::WORD + lanes;
    let merged = m.wire("merged", waiting.resize(width) | dense.resize(width).shifted_left(&fill));
    let total = m.wire("total", fill.resize(fill_bits + 1) + count);
    let (word, rest) = (merged.slice(0, Packing::WORD), merged.above(Packing::WORD).resize(Packing::WORD));
    let appends = m.wire("appends", runs & &arrives);
    m.update_from_zero(&waiting, when(&appends, mux(total.msb(), rest, &word)));
    m.update_from_zero(&fill, when(&appends, total.slice(0, fill_bits)));
    Beat { valid: arrives & total.msb(), data: word, last }
}
