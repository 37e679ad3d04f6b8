//! The gate of a core for any code. It holds a frame's first beat until the describer knows the frame's code.

use super::{streams::StreamPorts, tags::of_word};
use crate::{
    rtl::{
        builder::{Expr, Module, mux, when},
        links::{Answer, Question},
    },
    schedule::capacity::Capacity,
};

/// The `stream` behind the gate, where a beat is taken while `is_ready`. Also returns when the gate takes one.
pub fn hold(m: &mut Module, core: &Capacity, stream: &StreamPorts, is_ready: &Expr) -> (StreamPorts, Expr) {
    m.comment("A frame's first beat waits here until its code is described. It is taken only if the frame has a slot.");
    let [in_frame, is_held, is_described] =
        ["in_frame", "is_held", "is_described"].map(|name| m.register(name, 1));
    let has_room = m.wire("gate_is_open", is_ready & !&is_held);
    let passes = m.wire("passes_gate", &stream.valid & &has_room);
    let catches = m.wire("catches", &passes & !&in_frame);
    let releases = m.wire("releases", &is_described & is_ready);
    m.update_from_zero(&in_frame, when(passes, !&stream.last));
    m.update_from_zero(&is_held, &catches | (&is_held & !&releases));
    let is_answered = Answer::inputs(m, core).valid;
    m.update_from_zero(&is_described, is_answered | (&is_described & !releases));
    let [data, last, user] = [("data", &stream.data), ("last", &stream.last), ("tag", &stream.user)]
        .map(|(name, value)| m.sample(&format!("held_{name}"), &!&is_held, value));
    let field = |name: &str| of_word(&user, &core.tag, name);
    Question {
        valid: &is_held & !&is_described,
        channel: field("channel"),
        payload_bits: field("A"),
        coded_bits: field("E"),
    }
    .outputs(m, core);
    let behind = StreamPorts {
        data: m.wire("gated_data", mux(&is_held, data, &stream.data)),
        valid: m.wire("gated_valid", mux(&is_held, is_described, &stream.valid & in_frame)),
        last: m.wire("gated_last", mux(&is_held, last, &stream.last)),
        ready: is_ready.clone(),
        user,
    };
    (behind, has_room)
}
