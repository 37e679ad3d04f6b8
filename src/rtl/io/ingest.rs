//! The input stream: framing, clamping, and the slots of the frame memory.

use itertools::Itertools;

use super::{
    admission::admits,
    gate,
    heard::heard,
    magnitude::Terms,
    slots::{is_full, slot_of, slot_registers},
    streams::Stream,
    tags,
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, zeros},
        codes::Codes,
        datapath::cells,
        links::{Answer, Arrival, InputBeat, Queue, RawBeat},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "ingest",
        "Takes frames from the input stream into the free slots of the frame memory, while the others are decoded. \
         After an early tlast it fills the frame with zeros. After a late one it drops the extra beats. Both \
         mark the frame.",
    );
    let kind = if core.is_encoder { Stream::Payload } else { Stream::Llr };
    let stream = kind.ports(&mut m, core);
    let queue = Queue::inputs(&mut m, core);
    let (decoded, frees_slot) =
        (m.across("frames_freed", queue.frames_decoded), m.across("frees_slot", queue.frame_is_decoded));
    let received = m.register("frames_received", core.frame_count_bits());
    let beat = m.register("beat", index_bits(core.input_beats));
    let padding = m.register("padding", 1);
    let dropping = m.register("dropping", 1);

    // The rate recovery takes several cycles over a beat.
    let pace = if core.is_matched && !core.is_encoder { core.runs.pace } else { 1 };
    let pause = m.register("pause", index_bits(pace));
    let is_due = pause.is(0);

    let completes = m.net("completes", 1);
    let is_admitted = admits(&mut m, core, &received, &completes);

    m.comment("The handshake. Nothing is taken in the cycle after a reset.");
    let awake = m.strobe("awake", Expr::from(true));
    let has_room = m.register("has_room", 1);
    let is_ready = awake & (&dropping | (&has_room & is_admitted & !&padding & &is_due));
    let (stream, port_is_ready) = match core.takes_any_code() {
        true => {
            let is_ready = m.wire("is_ready", is_ready);
            gate::hold(&mut m, core, &stream, &is_ready)
        }
        false => (stream, is_ready),
    };
    m.drive(&kind.port("tready"), &port_is_ready);
    let takes = m.wire("takes", &stream.valid & &stream.ready & !&dropping);

    let is_first_beat = beat.is(0);
    let opens = m.wire("opens", &takes & &is_first_beat);
    let named_code = tags::announce(&mut m, core, codes, &stream.user, &opens);
    let code = m.sample("frame_code", &opens, &named_code);

    m.comment("The place in the frame.");
    let advances = m.wire("advances", &takes | (&padding & &is_due));
    let is_last_beat = is_last_beat(&mut m, core, codes, &beat, &opens, &named_code);
    m.drive("completes", &(&advances & &is_last_beat));
    m.update_from_zero(&beat, beat.counts(&completes, &advances));
    m.count_up(&pause, &(&advances | !is_due));
    m.count_up(&received, &completes);
    let is_last_slot = m.wire("is_last_slot", is_full(&received.incremented(), &decoded));
    let slot_is_left = &has_room & !(&completes & is_last_slot);
    m.update_from(&has_room, &true.into(), frees_slot | slot_is_left);

    m.comment("Framing errors. A slot's mark follows the input until the frame is complete.");
    let comes_early = m.wire("tlast_is_early", &takes & &stream.last);
    let comes_late = m.wire("tlast_is_late", &takes & &completes & !&stream.last);
    m.update_from_zero(&padding, (&padding | comes_early) & !&completes);
    m.update_from_zero(&dropping, mux(&dropping, !(&stream.valid & &stream.last), comes_late));
    let (slot, is_misframed) = (slot_of(&received), &padding | !&stream.last);
    let marks = slot_registers(&mut m, "misframed", core.queue, &has_room, &slot, &is_misframed);

    m.comment("The beat.");
    let values = match core.is_encoder {
        true => stream.data,
        false => {
            m.apply(cells::clamp("clamp", core.stream_bits, core.input_bits), "clamped", &[&stream.data])
        }
    };
    let (values, index) = (mux(&padding, zeros(values.width()), &values), concat([&beat, &slot]));
    if core.is_matched || core.is_encoder {
        RawBeat {
            valid: m.strobe("raw_valid", &advances),
            opens: m.sample("raw_opens", &advances, is_first_beat),
            closes: m.sample("raw_closes", &advances, is_last_beat),
            index: m.sample("raw_index", &advances, index),
            values: m.sample("raw_values", &advances, values),
            code,
            frames: received,
            misframed: marks,
        }
        .outputs(&mut m, core);
        return m;
    }
    let terms = Terms {
        valid: advances.clone(),
        is_first: is_first_beat,
        values: values.clone(),
        lanes: core.io_lanes,
    };
    let heard = heard(&mut m, core, &terms, &slot);
    InputBeat {
        valid: m.strobe("input_valid", &advances),
        index: m.flop("input_index", index),
        llrs: m.sample("input_llrs", &advances, values),
        code,
    }
    .outputs(&mut m, core);
    Arrival { frames: received, steps: steps_in(core, &beat), misframed: marks, heard }.outputs(&mut m, core);
    m
}

/// The whole steps of a load in so many `beats`.
pub fn steps_in(core: &Capacity, beats: &Expr) -> Expr {
    concat([&zeros(index_bits(core.io_lanes)), beats]).above(core.lane_bits)
}

/// `named_code` counts only with the beat that `opens` a frame.
fn is_last_beat(
    m: &mut Module,
    core: &Capacity,
    codes: Codes,
    beat: &Expr,
    opens: &Expr,
    named_code: &Expr,
) -> Expr {
    if core.takes_any_code() {
        // The answer stands, since the gate takes no further tag while a frame is incomplete.
        return beat.equals(&Answer::inputs(m, core).last_beat);
    }
    let lookup = codes.by_code(named_code, 0);
    let last_beat = lookup.number(m, "named_last_beat", beat.width(), |own| own.input_beats - 1);
    let is_last = beat.equals(&m.sample("last_beat", opens, last_beat));
    let is_only_beat = lookup.flag(m, "is_only_beat", |own| own.input_beats == 1);
    let lengths_vary = !lookup.keys(|own| own.input_beats).iter().map(|entry| entry.1).all_equal();
    mux(beat.is(0) & Expr::from(lengths_vary), is_only_beat, is_last)
}
