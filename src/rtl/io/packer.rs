//! Picks the bits at the unfrozen positions out of a frame, and packs them into 32-bit words.

use itertools::Itertools;

use super::{chunks::Chunk, stream_register::Beat, transform::transformed};
use crate::{
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, when},
        lookup::{Lookup, Pattern},
    },
    schedule::{
        descriptor::{Descriptor, Packed},
        packing::Packing,
        pipeline::{Drain, LOOKUP},
    },
};

/// For each packed chunk: its index, the lanes that it gives, and the bits that those count for.
fn shares(packing: &Packing) -> Vec<(usize, Pattern, usize)> {
    let lanes = packing.lanes;
    let mut by_chunk =
        packing.positions.iter().map(|position| (position / lanes, Some(position % lanes))).into_group_map();
    let share = |index: usize| {
        let mut chosen = by_chunk.remove(&index).unwrap_or_default();
        let count = if packing.chunks.contains(&index) { chosen.len() } else { packing.padding };
        chosen.resize(lanes, None);
        (index, chosen, count)
    };
    packing.packed_chunks().map(share).collect()
}

/// Packs the positions of each code's `packing` from the chunks of a frame. A word is offered in the append phase, and
/// counts as taken when `runs` is set.
pub fn pack(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    packing: Packed,
    chunk: &Chunk,
    runs: &Expr,
) -> Beat {
    let holds_codeword = lookup.most(|own| packing(own).lag.is_some().into()) > 0;
    let transformed = holds_codeword.then(|| transformed(m, lookup, packing, chunk, runs));
    let chunk = transformed.as_ref().unwrap_or(chunk);
    let (lanes, fill_bits) = (chunk.values.width(), index_bits(WORD_BITS));
    let shares = lookup.keys(|own| shares(packing(own)));

    m.comment(
        "Close the gaps in each chunk, and count its bits. A last chunk pads the last word with zeros.",
    );
    let (dense, count, arrives, last) = m.stalled_by(runs, |m| {
        // A chunk waits a cycle for its word of the ROM.
        let bits = m.after(LOOKUP, "early_bits", &chunk.values);
        let bits = m.carry(Drain::Rotate, Drain::Chunk, "bits", bits);
        let entries = shares.iter().flat_map(|(code, shares)| {
            shares.iter().map(move |share| (code << chunk.index.width() | share.0, share))
        });
        let chunks = Lookup::new(concat([&chunk.index, &lookup.selector]), entries, 2 * LOOKUP);
        let dense = chunks.network(m, "sources", |(_, chosen, _)| chosen.clone()).apply(&bits.split(lanes));
        let count = chunks.number(m, "chunk_count", fill_bits + 1, |&(.., count)| count);
        let (valid, last) =
            (m.strobe_after(LOOKUP, "early_valid", &chunk.valid), m.after(LOOKUP, "early_last", &chunk.last));
        (
            m.carry(Drain::Chunk, Drain::Append, "bits", dense),
            m.carry(Drain::Chunk, Drain::Append, "count", count),
            m.carry_strobe(Drain::Rotate, Drain::Append, "valid", valid),
            m.carry(Drain::Rotate, Drain::Append, "last", last),
        )
    });

    m.comment("Append them to the bits that wait. Every frame leaves the word empty.");
    let waiting = m.register("waiting", WORD_BITS);
    let fill = m.register("fill", fill_bits);
    let width = WORD_BITS + lanes;
    let merged = m.wire("merged", waiting.resize(width) | dense.resize(width).shifted_left(&fill));
    let total = m.wire("total", fill.resize(fill_bits + 1) + count);
    let (word, rest) = (merged.slice(0, WORD_BITS), merged.above(WORD_BITS).resize(WORD_BITS));
    let appends = m.wire("appends", runs & &arrives);
    m.update_from_zero(&waiting, when(&appends, mux(total.msb(), rest, &word)));
    m.update_from_zero(&fill, when(&appends, total.slice(0, fill_bits)));
    Beat { valid: arrives & total.msb(), data: word, last }
}
