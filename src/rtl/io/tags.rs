//! The tag of a frame: what its first beat says about it in `tuser`.

use super::slots::{slot_of, slot_registers};
use crate::{
    design::status::{self, Field},
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        codes::Codes,
        links::Tags,
    },
    schedule::capacity::Capacity,
};

/// The field `name` of a `word` that has these `fields`. It has no bits if the word lacks it.
fn of_word(word: &Expr, fields: &[Field], name: &str) -> Expr {
    status::find(fields, name).map_or(zeros(0), |field| word.slice(field.lsb, field.width))
}

/// The field `name` of the tag of the frame in `slot`.
pub fn field(core: &Capacity, tags: &Tags, slot: &Expr, name: &str) -> Expr {
    concat(tags.words.split(core.queue).iter().map(|word| of_word(word, core.tag, name))).part(slot)
}

/// Keeps the `tag` of each frame in its slot, from the beat that `opens` the frame. Returns the code that it names.
pub fn keep(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr, opens: &Expr) -> Expr {
    m.comment("The frames that have begun to arrive.");
    let frames = m.register("tag_frames", core.frame_count_bits());
    m.count_up(&frames, opens);

    m.comment("A frame's tag comes with its first beat. Code 0 stands in for an index past the table.");
    let index = of_word(tag, core.tag, "code");
    let is_known = m.wire("index_is_known", index.is_below(codes.count()));
    let code = m.wire("named_code", mux(&is_known, index.resize(core.code_bits), zeros(core.code_bits)));
    let error = (!is_known).resize(status::bits(core.status, "code_error"));
    let [words, errors, codes] = [("tag", tag), ("error", &error), ("code", &code)]
        .map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), field));
    Tags { frames, words, errors, codes }.outputs(m, core);
    code
}
