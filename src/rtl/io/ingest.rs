//! The input stream: framing, clamping, and the slots of the frame memory.

use super::{
    slots::{is_full, slot_of},
    streams::Stream,
};
use crate::rtl::{
    builder::{Expr, Module, concat, index_bits, mux, zeros},
    datapath::cells,
    links::{Arrival, InputBeat, Queue},
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "ingest",
        "Takes frames from the input stream into the free slots of the frame memory, while the others are decoded. \
         After an early tlast it fills the frame with zeros. After a late one it drops the extra beats. Both \
         mark the frame.",
    );
    let stream = Stream::Llr.ports(&mut m, shape);
    let queue = Queue::inputs(&mut m, shape);
    let (decoded, frees_slot) =
        (m.across("frames_freed", queue.frames_decoded), m.across("frees_slot", queue.frame_is_decoded));
    let received = m.register("frames_received", shape.frame_count_bits());
    let beat = m.register("beat", index_bits(shape.stream_beats()));
    let padding = m.register("padding", 1);
    let dropping = m.register("dropping", 1);

    m.comment("The handshake. Nothing is taken in the cycle after a reset.");
    let awake = m.strobe("awake", Expr::from(true));
    let has_room = m.register("has_room", 1);
    m.drive(&Stream::Llr.port("tready"), &(awake & (&dropping | (&has_room & !&padding))));
    let takes = m.wire("takes", &stream.valid & &stream.ready & !&dropping);

    m.comment("The place in the frame.");
    let advances = m.wire("advances", &takes | &padding);
    let completes = m.wire("completes", &advances & beat.is(shape.stream_beats() - 1));
    m.count_up(&beat, &advances);
    m.count_up(&received, &completes);
    let is_last_slot = m.wire("is_last_slot", is_full(&received.incremented(), &decoded));
    let slot_is_left = &has_room & !(&completes & is_last_slot);
    m.update_from(&has_room, &true.into(), frees_slot | slot_is_left);

    m.comment("Framing errors. A slot's mark follows the input until the frame is complete.");
    let comes_early = m.wire("tlast_is_early", &takes & &stream.last);
    let comes_late = m.wire("tlast_is_late", &takes & &completes & !&stream.last);
    m.update_from_zero(&padding, (&padding | comes_early) & !&completes);
    m.update_from_zero(&dropping, mux(&dropping, !(&stream.valid & &stream.last), comes_late));
    let marks = concat((0..shape.design.queue).map(|slot| {
        m.sample(
            &format!("misframed{slot}"),
            &(&has_room & slot_of(&received).is(slot)),
            &padding | !&stream.last,
        )
    }));

    m.comment("The beat.");
    let clamped = m.apply(cells::clamp(shape.design.stream_bits(), shape.qc), "clamped", &[&stream.data]);
    InputBeat {
        valid: m.strobe("input_valid", &advances),
        index: m.flop("input_index", concat([&beat, &slot_of(&received)])),
        llrs: m.sample("input_llrs", &advances, mux(&padding, zeros(clamped.width()), &clamped)),
    }
    .outputs(&mut m, shape);
    let position = concat([zeros(index_bits(shape.design.io_lanes)), beat]);
    Arrival { frames: received, steps: position.above(shape.banking.lane_bits), misframed: marks }
        .outputs(&mut m, shape);
    m
}
