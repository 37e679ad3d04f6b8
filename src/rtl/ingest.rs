//! The input stream: framing, clamping, and the two slots of the frame memory.

use super::{
    builder::{Expr, Module, concat, index_bits, mux, when, zeros},
    cells,
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "ingest",
        "Takes frames from the input stream into the free slot of the frame memory, while the other is decoded. \
         After an early tlast it fills the frame with zeros. After a late one it drops the extra beats. Both \
         mark the frame.",
    );
    let (lanes, stream_bits) = (shape.design.io_lanes, shape.design.stream_bits());
    let beats = shape.design.n() / lanes;
    let data = m.input("s_axis_llr_tdata", lanes * stream_bits, "channel LLRs");
    let valid = m.input("s_axis_llr_tvalid", 1, "a beat is offered");
    let last = m.input("s_axis_llr_tlast", 1, "it ends a frame");
    let decoded = m.input("frames_decoded", 2, "the frames that are decoded, modulo 4");

    let received = m.register("frames_received", 2);
    let beat = m.register("beat", index_bits(beats));
    let padding = m.register("padding", 1);
    let dropping = m.register("dropping", 1);
    let marks = m.register("marks", 2);
    let awake = m.strobe("awake", Expr::from(true), 1);

    m.comment("The handshake.");
    let room = m.wire("room", !(&received - &decoded).is(2));
    let ready = m.wire("s_axis_llr_tready", awake & (&dropping | (room & !&padding)));
    let takes = m.wire("takes", &valid & &ready & !&dropping);
    let advances = m.wire("advances", &takes | &padding);
    let completes = m.wire("completes", &advances & beat.is(beats - 1));
    m.next_reset(&beat, mux(&advances, beat.incremented(), &beat));
    m.next_reset(&received, mux(&completes, received.incremented(), &received));

    m.comment("Framing errors.");
    m.next_reset(&padding, !&completes & (&padding | (&takes & &last)));
    m.next_reset(&dropping, when(&dropping, !(&valid & &last)).otherwise(&takes & &completes & !&last));
    let mark = |slot: usize| mux(&completes & received.bit(0).is(slot), &padding | !&last, marks.bit(slot));
    m.next(&marks, concat([0, 1].map(mark)));

    let [clamped] = m.lanes(cells::clamp(stream_bits, shape.qc), lanes, &[&data], ["clamped"]);
    let llrs = m.flop("frame_llrs", mux(&padding, zeros(clamped.width()), clamped));
    let write = m.flop("frame_write", advances);
    let address = m.flop("frame_beat", concat([&beat, &received.bit(0)]));
    let arrived = concat([zeros(index_bits(lanes)), beat]).above(shape.banking.lane_bits);
    m.output("s_axis_llr_tready", ready, "the beat is taken");
    m.output("frame_write", write, "write a beat to the frame memory");
    m.output("frame_beat", address, "its index, with the slot on top");
    m.output("frame_llrs", llrs, "its LLRs, in sign and magnitude");
    m.output("frame_waits", received.differs(&decoded), "a whole frame waits to be decoded");
    m.output("steps_arrived", arrived, "if not, the steps' worth of it that is there");
    m.output("framing_error", marks.pick(&decoded.bit(0)), "its tlast came early or late");
    m
}
