//! Picks the bits at the unfrozen positions out of a frame, and packs them into 32-bit words.

use itertools::Itertools;

use super::{
    builder::{Expr, Module, case, concat, constant, index_bits, mux, when},
    result_memory::{Group, valid_flag},
};
use crate::schedule::timing::Packing;

/// The ports of an output stream, or of the words that go to the CRC.
pub struct Words {
    pub data: Expr,
    pub last: Expr,
}

/// Packs `positions` from the groups of one pass. `valid` is a register that this drives; `run` is low
/// while the word that it marks is held up.
pub fn pack(
    m: &mut Module,
    packing: &Packing,
    positions: &[usize],
    group: &Group,
    run: &Expr,
    valid: &Expr,
) -> Words {
    let (lanes, word_bits) = (packing.lanes, index_bits(Packing::WORD));
    let bits = m.flop_when("group_bits", run, &group.values);
    let index = m.flop_when("group_index", run, &group.index);
    let last = m.flop_when("group_last", run, &group.last);
    let arrived = valid_flag(m, "group_valid", run, &group.valid);

    m.comment("Close the gaps in each group, and count its bits. A last step pads the last word with zeros.");
    let by_group = positions.iter().map(|position| (position / lanes, position % lanes)).into_group_map();
    let chosen = packing
        .read_groups()
        .map(|step| (step, by_group.get(&step).cloned().unwrap_or_default()))
        .collect_vec();
    let dense = case(&index, chosen.clone(), |chosen| {
        concat(chosen.iter().map(|&lane| bits.bit(lane))).resize(lanes)
    });
    let dense = m.flop_when("dense", run, dense);
    let counts = chosen.iter().map(|(step, lanes)| {
        (*step, if packing.groups.contains(step) { lanes.len() } else { packing.padding })
    });
    let count =
        m.flop_when("dense_count", run, case(&index, counts, |&count| constant(count, word_bits + 1)));
    let last = m.flop_when("dense_last", run, last);
    let arrived = valid_flag(m, "dense_valid", run, &arrived);

    m.comment("Append them to the bits that wait. Every frame leaves the word empty.");
    let waiting = m.register("waiting", Packing::WORD);
    let fill = m.register("fill", word_bits);
    let width = Packing::WORD + lanes;
    let merged = m.wire("merged", waiting.resize(width) | dense.resize(width).shifted_left(&fill));
    let total = m.wire("total", fill.resize(word_bits + 1) + count);
    let (word, rest) = (merged.slice(0, Packing::WORD), merged.above(Packing::WORD).resize(Packing::WORD));
    let appends = m.wire("appends", run & &arrived);
    m.next_reset(&waiting, when(!&appends, &waiting).when(total.msb(), rest).otherwise(&word));
    m.next_reset(&fill, mux(&appends, total.slice(0, word_bits), &fill));
    m.next_reset(valid, mux(run, &arrived & total.msb(), valid));
    let data = m.register("word", Packing::WORD);
    m.next_reset(&data, mux(&appends & total.msb(), word, &data));
    Words { data, last: m.flop_when("word_last", run, last) }
}
