//! The tag of a frame: what its first beat says about it in `tuser`.

use super::slots::{Sender, slot_of, slot_registers};
use crate::{
    design::status::{self, Field},
    rtl::{
        builder::{Expr, Module, RamPorts, concat, constant, mux, zeros},
        codes::Codes,
        links::{Opening, Tags},
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// The field `name` of a `word` that has these `fields`. It has no bits if the word lacks it.
fn of_word(word: &Expr, fields: &[Field], name: &str) -> Expr {
    status::find(fields, name).map_or(zeros(0), |field| word.slice(field.lsb, field.width))
}

/// The field `name` of the tag of the frame in `slot`.
pub fn field(core: &Capacity, tags: &Tags, slot: &Expr, name: &str) -> Expr {
    concat(tags.words.split(core.queue).iter().map(|word| of_word(word, &core.tag, name))).part(slot)
}

/// Keeps the `tag` of each frame in its slot, from the beat that `opens` the frame. Returns the code that it names.
pub fn keep(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr, opens: &Expr) -> Expr {
    m.comment("The frames that have begun to arrive.");
    let frames = m.register("tag_frames", core.frame_count_bits());
    m.count_up(&frames, opens);

    m.comment("A frame's tag comes with its first beat. Code 0 stands in for an index past the table.");
    let index = of_word(tag, &core.tag, "code");
    let is_known = m.wire("index_is_known", index.is_below(codes.count()));
    let code = m.wire("named_code", mux(&is_known, index.resize(core.code_bits), zeros(core.code_bits)));
    let error = (!is_known).resize(status::bits(&core.status, "code_error"));
    let effort = effort(m, core, codes, tag, &code);
    let [words, errors, codes] = [("tag", tag), ("error", &error), ("code", &code)]
        .map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), field));
    let [first_graphs, last_places, last_iterations] =
        effort.map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), &field));
    let has_id = opens & Expr::from(core.frame_control);
    Opening {
        valid: m.strobe("opening_valid", has_id),
        frame: m.flop("opening_frame", frames.resize(core.controlled(frames.width()))),
        id: m.flop("opening_id", of_word(tag, &core.tag, "id")),
    }
    .outputs(m, core);
    Tags { frames, words, errors, codes, first_graphs, last_places, last_iterations }.outputs(m, core);
    code
}

/// The effort in a `tag`, within the limits of its `code`.
fn effort(
    m: &mut Module,
    core: &Capacity,
    codes: Codes,
    tag: &Expr,
    code: &Expr,
) -> [(&'static str, Expr); 3] {
    if !core.frame_control {
        return ["first_graph", "last_place", "last_iteration"].map(|name| (name, zeros(0)));
    }
    m.comment(
        "The frame's effort, within the limits of its code. Less one, a count of 0 is above every limit.",
    );
    let last_graph: fn(&Descriptor) -> usize = |own| own.graphs.len() - 1;
    let less_one = |count: Expr| &count - constant(1, count.width());
    let field = |name: &str| of_word(tag, &core.tag, name);
    let parts = [
        ("first_graph", field("first_graph"), core.graph_bits(), last_graph),
        ("last_place", less_one(field("graphs")), core.graph_bits(), last_graph),
        ("last_iteration", less_one(field("iterations")), core.iteration_bits(), |own| {
            own.max_iterations - 1
        }),
    ];
    parts.map(|(name, wanted, bits, limit)| {
        let wanted = m.wire(&format!("wanted_{name}"), wanted);
        let limit = codes.by_code(code, 0).number(m, &format!("most_{name}"), wanted.width(), limit);
        (
            name,
            m.wire(
                &format!("named_{name}"),
                mux(wanted.less_than(&limit), wanted.resize(bits), limit.resize(bits)),
            ),
        )
    })
}

/// The id of the frame that `sender` sends. A frame keeps its word until it has left, so there are two for each slot.
pub fn id(m: &mut Module, core: &Capacity, sender: &Sender) -> Expr {
    if !core.frame_control {
        return zeros(0);
    }
    let opening = Opening::inputs(m, core);
    m.comment("The id of each frame in the core.");
    let ports = RamPorts {
        write: &opening.valid,
        write_addr: &opening.frame,
        write_data: &opening.id,
        read: &sender.starts,
        read_addr: &sender.frames_sent,
    };
    m.ram("id", "ids of the frames", 1 << opening.frame.width(), &ports)
}
