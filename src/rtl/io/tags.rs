//! The tag of a frame: what its first beat says about it in `tuser`.

use super::slots::{Sender, slot_of};
use crate::{
    code::RNTI_BITS,
    design::{
        effort::{GIVE_UP_OFF, GIVE_UP_ON},
        status::{self, Field},
    },
    rtl::{
        builder::{Expr, Module, RamPorts, RegisterFiles, concat, index_bits, mux, zeros},
        codes::Codes,
        links::{Answer, Opening},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// The field `name` of a `word` that has these `fields`. It has no bits if the word lacks it.
pub fn of_word(word: &Expr, fields: &[Field], name: &str) -> Expr {
    status::find(fields, name).map_or(zeros(0), |field| word.slice(field.lsb, field.width))
}

impl Opening {
    /// The tag of the frame in `slot`. Each field that the module reads gets a register file.
    pub fn of_slot(m: &mut Module, core: &Capacity, slot: &Expr) -> Self {
        let opening = Self::inputs(m, core);
        let (tags, own_slot) =
            (RegisterFiles::new("tags of the frames", core.queue, slot), slot_of(&opening.frame));
        opening
            .map(|field, value| tags.sample_at(m, &format!("tag_{field}"), &own_slot, &opening.valid, value))
    }

    /// Whether the frame has `--give-up on`: by this tag, or else by its code. The answer comes a cycle later.
    pub fn may_give_up(
        &self,
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        has_retries: &Expr,
    ) -> Expr {
        if !core.may_give_up {
            return false.into();
        }
        m.comment("A tag can turn giving up on or off, if its code has retries.");
        let by_code = lookup.flag(m, "gives_up_by_code", |own| own.retries.gives_up);
        let [turns_on, turns_off] = m.flop("give_up_switch", &self.give_up_switch).resize(2).halves();
        m.wire("may_give_up", (by_code & !turns_off) | (has_retries & turns_on))
    }
}

/// The code that a `tag` names, and whether another stands in for it.
pub fn named(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr) -> (Expr, Expr) {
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

/// Gives the other blocks the `tag` of each frame, a cycle after the beat that `opens` it. Returns the code that it names.
pub fn announce(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr, opens: &Expr) -> Expr {
    m.comment("The frames that have begun to arrive.");
    let frames = m.register("opening_frames", core.frame_count_bits());
    m.count_up(&frames, opens);

    let (code, code_error) = named(m, core, codes, tag);
    let [first_graph, last_place, last_iteration, last_retry] = effort(m, core, codes, tag, &code);
    let give_up_switch = give_up_switch(m, core, tag);
    let rnti_fields = status::FIRST_RNTI.iter().chain(status::OTHER_RNTIS);
    let opening = Opening {
        valid: opens.clone(),
        frames: frames.clone(),
        frame: frames,
        // A tag that has an index or a channel begins with it.
        index: tag.slice(0, status::bits(&core.status, "code")),
        code_error,
        code: code.clone(),
        first_graph,
        last_place,
        last_iteration,
        last_retry,
        give_up_switch,
        id: of_word(tag, &core.tag, "id"),
        rntis: concat(rnti_fields.map(|field| of_word(tag, &core.tag, field.name))),
    };
    m.comment("The tag, for the other blocks.");
    let opening = opening.map(|field, value| match field {
        "valid" => m.strobe("opening_valid", value),
        "frames" => value.clone(),
        _ => m.flop(&format!("opening_{field}"), value),
    });
    opening.outputs(m, core);
    code
}

/// The first graph, the last place, the last iteration and the last retry of a `tag`, within the limits of its `code`.
fn effort(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr, code: &Expr) -> [Expr; 4] {
    if !core.frame_control {
        return std::array::from_fn(|_| zeros(0));
    }
    m.comment(
        "The frame's effort, within the limits of its code. Less one, a count of 0 is above every limit.",
    );
    let last_graph: fn(&Descriptor) -> usize = |own| own.graphs.len() - 1;
    let less_one = |count: Expr| &count - Expr::from(true).resize(count.width());
    let field = |name: &str| of_word(tag, &core.tag, name);
    let parts = [
        ("first_graph", field("first_graph"), core.graph_bits(), last_graph),
        ("last_place", less_one(field("graphs")), core.graph_bits(), last_graph),
        ("last_iteration", less_one(field("iterations")), core.iteration_bits(), |own| {
            own.max_iterations - 1
        }),
        ("last_retry", less_one(field("retries")), index_bits(core.retries), Descriptor::last_retry),
    ];
    parts.map(|(name, wanted, bits, limit)| {
        if wanted.width() == 0 {
            return zeros(bits);
        }
        let wanted = m.wire(&format!("wanted_{name}"), wanted);
        let limit = codes.by_code(code, 0).number(m, &format!("most_{name}"), wanted.width(), limit);
        m.wire(
            &format!("named_{name}"),
            mux(wanted.less_than(&limit), wanted.resize(bits), limit.resize(bits)),
        )
    })
}

/// Whether a `tag` turns giving up on, and whether it turns it off.
fn give_up_switch(m: &mut Module, core: &Capacity, tag: &Expr) -> Expr {
    let give_up = of_word(tag, &core.tag, "give_up");
    let switch =
        concat([give_up.is(GIVE_UP_ON), give_up.is(GIVE_UP_OFF)]).resize(core.controlled(core.retried(2)));
    m.wire("named_give_up_switch", switch)
}

/// The id of the frame that `sender` sends.
pub fn id(m: &mut Module, core: &Capacity, sender: &Sender) -> Expr {
    let Opening { valid, frame, id, .. } = Opening::inputs(m, core);
    sender.record(m, core, "id", [&valid, &frame, &id])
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
