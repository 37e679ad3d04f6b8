//! The tag of a frame: what its first beat says about it in `tuser`.

use super::slots::{Sender, slot_of, slot_registers};
use crate::{
    code::RNTI_BITS,
    design::{
        effort::{GIVE_UP_OFF, GIVE_UP_ON},
        status::{self, Field},
    },
    rtl::{
        builder::{Expr, Module, RamPorts, concat, constant, mux, zeros},
        codes::Codes,
        links::{Answer, Opening, Tags},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// The field `name` of a `word` that has these `fields`. It has no bits if the word lacks it.
pub fn of_word(word: &Expr, fields: &[Field], name: &str) -> Expr {
    status::find(fields, name).map_or(zeros(0), |field| word.slice(field.lsb, field.width))
}

/// The index or the channel in the tag of the frame in `slot`. A tag that has one begins with it.
pub fn index(core: &Capacity, tags: &Tags, slot: &Expr) -> Expr {
    let bits = status::bits(&core.status, "code");
    concat(tags.words.split(core.queue).iter().map(|word| word.slice(0, bits))).part(slot)
}

/// The code that a `tag` names, and whether another stands in for it.
fn named(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr) -> (Expr, Expr) {
    if core.takes_any_code() {
        let Answer { code, is_error, .. } = Answer::inputs(m, core);
        return (code, is_error);
    }
    m.comment("A frame's tag comes with its first beat. Code 0 stands in for an index past the table.");
    let index = of_word(tag, &core.tag, "code");
    let is_known = m.wire("index_is_known", index.is_below(codes.count()));
    let code = m.wire("named_code", mux(&is_known, index.resize(core.code_bits), zeros(core.code_bits)));
    (code, (!is_known).resize(status::bits(&core.status, "code_error")))
}

/// Keeps the `tag` of each frame in its slot, from the beat that `opens` the frame. Returns the code that it names.
pub fn keep(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr, opens: &Expr) -> Expr {
    m.comment("The frames that have begun to arrive.");
    let frames = m.register("tag_frames", core.frame_count_bits());
    m.count_up(&frames, opens);

    let (code, error) = named(m, core, codes, tag);
    let effort = effort(m, core, codes, tag, &code);
    let [words, errors, codes] = [("tag", tag), ("error", &error), ("code", &code)]
        .map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), field));
    let [first_graphs, last_places, last_iterations] =
        effort.map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), &field));
    let [retries, give_up_switches] = retry_effort(m, core, tag)
        .map(|(name, field)| slot_registers(m, name, core.queue, opens, &slot_of(&frames), &field));
    let rnti_fields = status::FIRST_RNTI.iter().chain(status::OTHER_RNTIS);
    Opening {
        valid: m.strobe("opening_valid", opens & Expr::from(core.keeps_tags())),
        frame: m.flop("opening_frame", if core.keeps_tags() { frames.clone() } else { zeros(0) }),
        id: m.flop("opening_id", of_word(tag, &core.tag, "id")),
        rntis: m.flop("opening_rntis", concat(rnti_fields.map(|field| of_word(tag, &core.tag, field.name)))),
    }
    .outputs(m, core);
    Tags {
        frames,
        words,
        errors,
        codes,
        first_graphs,
        last_places,
        last_iterations,
        retries,
        give_up_switches,
    }
    .outputs(m, core);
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

/// What a `tag` asks of the retries. More than any code has count as 0, which leaves the limit to the code.
fn retry_effort(m: &mut Module, core: &Capacity, tag: &Expr) -> [(&'static str, Expr); 2] {
    let (retries, give_up) = (of_word(tag, &core.tag, "retries"), of_word(tag, &core.tag, "give_up"));
    let bits = core.controlled(core.retry_bits());
    let retries =
        m.wire("named_retries", mux(retries.above(bits).any(), zeros(bits), retries.slice(0, bits)));
    let switch =
        concat([give_up.is(GIVE_UP_ON), give_up.is(GIVE_UP_OFF)]).resize(core.controlled(core.retried(2)));
    [("retries", retries), ("give_up_switch", m.wire("named_give_up_switch", switch))]
}

/// The id of the frame that `sender` sends.
pub fn id(m: &mut Module, core: &Capacity, sender: &Sender) -> Expr {
    let Opening { valid, frame, id, .. } = Opening::inputs(m, core);
    sender.record(m, "id", [&valid, &frame, &id])
}

/// The RNTIs of the frame in `slot`: those of its tag, or its code's own if the tag has only zeros. They come a cycle
/// after they are `read`, and stand until the next read.
pub fn rntis(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    slot: &Expr,
    read: &Expr,
) -> Expr {
    let own = |index: usize| {
        let own = |code: &Descriptor| code.own_rntis.get(index).map_or(0, |&rnti| rnti.into());
        lookup.number(m, &format!("own_rnti{index}"), RNTI_BITS, own)
    };
    let own = concat((0..core.rntis).map(own));
    if core.tag_rntis == 0 {
        return own;
    }
    let Opening { valid, frame, rntis, .. } = Opening::inputs(m, core);
    let ports =
        RamPorts { write: &valid, write_addr: &slot_of(&frame), write_data: &rntis, read, read_addr: slot };
    let given = m.ram("given_rntis", "RNTIs of the frames", core.queue, &ports);
    m.wire("frame_rntis", &given | (own & (!given.any()).repeat(given.width())))
}
