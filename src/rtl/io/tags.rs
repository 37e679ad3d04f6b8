//! The tag of a frame: the index of its code, and its RNTI.

use super::slots::{slot_of, slot_registers};
use crate::{
    design::status::INDEX_BITS,
    rtl::{
        builder::{Expr, Module, mux, zeros},
        links::Tags,
        shape::Shape,
    },
};

/// Keeps the `tag` of each frame in its slot, from the beat that `opens` the frame. Returns the row that the tag names.
pub fn keep(m: &mut Module, shape: &Shape, tag: &Expr, opens: &Expr) -> Expr {
    if !shape.table.is_tagged() {
        return zeros(0);
    }
    m.comment("A frame's tag comes with its first beat. Row 0 stands in for an index past the table.");
    let index = tag.slice(0, INDEX_BITS);
    let is_known = m.wire("index_is_known", index.is_below(shape.table.rows.len()));
    let code =
        m.wire("named_code", mux(&is_known, index.resize(shape.code_bits()), zeros(shape.code_bits())));
    let frames = m.register("tag_frames", shape.frame_count_bits());
    m.count_up(&frames, opens);
    let [indices, errors, codes, rntis] =
        [("index", index), ("error", !is_known), ("code", code.clone()), ("rnti", tag.above(INDEX_BITS))]
            .map(|(name, field)| {
                slot_registers(m, name, shape.limits.queue, opens, &slot_of(&frames), &field)
            });
    Tags { frames, indices, errors, codes, rntis }.outputs(m, shape);
    code
}
