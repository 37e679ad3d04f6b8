//! The wrapper for a DMA engine. That carries no `tuser`, and counts bytes by `tkeep`.

use super::{
    builder::{Expr, Module, RegisterFiles, concat, constant, index_bits, mux, when, zeros},
    codes::Codes,
    io::{
        streams::{Stream, StreamPorts},
        tags,
    },
};
use crate::{
    code::nr::{ALWAYS_SPLIT, SPLIT},
    design::table::WORD_BITS,
    schedule::capacity::Capacity,
};

const BYTE: usize = 8;

/// `top` is the core.
pub fn module(core: &Capacity, codes: Codes, top: Module) -> Module {
    let mut m = Module::new(
        "dma",
        "The core, for a DMA engine. Each frame's tag and status are one beat on streams of their own, and tkeep marks the \
         bytes of an output's last beat. A frame waits for its tag, and its last beat for room for its status.",
    );
    let (input, outputs) = match core.is_encoder {
        true => (Stream::Payload, vec![Stream::Code]),
        false => (Stream::Llr, Stream::outputs(core).collect()),
    };
    let mut joins = Vec::new();
    let mut sides = |m: &mut Module, stream: Stream| {
        let outer = stream.ports_without_user(m, core);
        let net =
            |m: &mut Module, signal: &str, width| m.net(&format!("core_{}_{signal}", stream.word()), width);
        let (valid, ready, user) =
            (net(m, "tvalid", 1), net(m, "tready", 1), net(m, "tuser", stream.user_bits(core)));
        let inner = StreamPorts { valid, ready, user, data: outer.data.clone(), last: outer.last.clone() };
        joins.extend(inner.signals().map(|(signal, value)| (stream.port(signal), value.clone())));
        (outer, inner)
    };

    let (outer, inner) = sides(&mut m, input);
    let (tag, opens) = enter(&mut m, &outer, &inner);
    let opened = m.counter("frames_opened", (core.frames + 1).next_power_of_two(), &opens);
    let [sent, payload] = last_values(&mut m, core, codes, &tag);

    for stream in outputs {
        let (outer, inner) = sides(&mut m, stream);
        let ends = m.net(&format!("{}_frame_ends", stream.word()), 1);
        let may_leave = match stream {
            Stream::Soft => true.into(),
            _ => give_status(&mut m, &inner.user, &ends) | !&outer.last,
        };
        m.comment(&format!("The {} stream.", stream.word()));
        pass(&mut m, &inner, &outer, &may_leave);
        drive(&mut m, &ends, &(&inner.valid & &outer.ready & &outer.last & may_leave));
        let (last_part, bytes) = match stream {
            Stream::Soft => (sent.resize(index_bits(core.io_lanes)), core.stream_bits / BYTE),
            Stream::Bits => (last_byte(&payload), 1),
            _ => (last_byte(&sent), 1),
        };
        let left = m.counter(&format!("{}_frames", stream.word()), 1 << opened.width(), &ends);
        let lengths = RegisterFiles::new("lengths of the frames", 1 << opened.width(), &left);
        let last_part =
            lengths.sample_at(&mut m, &format!("last_{}_part", stream.word()), &opened, &opens, &last_part);
        let keeps = keeps(&last_part, bytes, &outer.last);
        m.ports(&format!("The bytes of the {} stream", stream.word()), |m| {
            m.output(&stream.port("tkeep"), keeps, "for each byte: it belongs to the frame")
        });
    }
    m.comment("The core.");
    let joins: Vec<_> = joins.iter().map(|(port, value)| (port.as_str(), value.clone())).collect();
    m.attach_as("u_core", top, &joins);
    m
}

/// A DMA engine's stream is a power of two wide.
fn beat_bits(bits: usize) -> usize {
    bits.next_power_of_two().max(WORD_BITS)
}

/// The byte of its beat in which a frame's `last_bit` lies.
fn last_byte(last_bit: &Expr) -> Expr {
    last_bit.resize(index_bits(WORD_BITS)).above(index_bits(BYTE))
}

/// The tkeep of a beat whose parts have so many `bytes`. If it `is_last`, the frame ends with its `last_part`.
fn keeps(last_part: &Expr, bytes: usize, is_last: &Expr) -> Expr {
    let follows = |part: usize| !is_last | constant(part, last_part.width()).less_than(last_part);
    let later_parts = (0..(1 << last_part.width()) - 1).map(follows);
    concat(std::iter::once(true.into()).chain(later_parts).map(|keep: Expr| keep.repeat(bytes)))
}

fn drive(m: &mut Module, signal: &Expr, value: &Expr) {
    if let Some(name) = signal.name() {
        m.drive(name, value);
    }
}

/// Joins the handshakes of two sides, while a beat `may_pass`.
fn pass(m: &mut Module, from: &StreamPorts, to: &StreamPorts, may_pass: &Expr) {
    drive(m, &to.valid, &(&from.valid & may_pass));
    drive(m, &from.ready, &(&to.ready & may_pass));
}

/// Lets frames from `input` into the core, each with its tag. Returns that tag, and a pulse with the frame's first beat.
fn enter(m: &mut Module, input: &StreamPorts, inner: &StreamPorts) -> (Expr, Expr) {
    let bits = inner.user.width();
    if bits == 0 {
        pass(m, input, inner, &true.into());
        return (zeros(0), false.into());
    }
    let [data, valid, ready] = m.ports("The tag stream", |m| {
        [
            m.input("s_axis_tag_tdata", beat_bits(bits), "a frame's tag, in the lowest bits"),
            m.input("s_axis_tag_tvalid", 1, "a tag is offered"),
            m.port(false, "s_axis_tag_tready", 1, "the tag is taken"),
        ]
    });
    m.comment(
        "A tag stays until its frame's first beat has entered. Nothing is taken in the cycle after a reset.",
    );
    let [has_tag, in_frame] = ["has_tag", "in_frame"].map(|name| m.register(name, 1));
    let awake = m.strobe("awake", Expr::from(true));
    drive(m, &ready, &(awake & !&has_tag));
    let tag = m.sample("tag", &!&has_tag, data.slice(0, bits));
    drive(m, &inner.user, &tag);
    pass(m, input, inner, &(&has_tag | &in_frame));
    let enters = m.wire("enters", &inner.valid & &inner.ready);
    let opens = m.wire("frame_opens", &enters & !&in_frame);
    m.update_from_zero(&has_tag, (valid & ready) | (&has_tag & !&opens));
    m.update_from_zero(&in_frame, when(enters, !&input.last));
    (tag, opens)
}

/// Sends the `status` of each frame that `ends`. Returns whether there is room for another.
fn give_status(m: &mut Module, status: &Expr, ends: &Expr) -> Expr {
    let bits = beat_bits(status.width());
    m.comment("A frame's status follows its last beat.");
    let valid = m.register("m_axis_status_tvalid", 1);
    let data = m.sample("status", &!&valid, status);
    let ready = m.ports("The status stream", |m| {
        m.output("m_axis_status_tdata", data.resize(bits), "a frame's status, in the lowest bits");
        m.output("m_axis_status_tkeep", Expr::from(true).repeat(bits / BYTE), "every byte counts");
        m.output("m_axis_status_tvalid", &valid, "a status is offered");
        m.output("m_axis_status_tlast", Expr::from(true), "each status is a transfer of its own");
        m.input("m_axis_status_tready", 1, "the status is taken")
    });
    m.update_from_zero(&valid, ends | (&valid & !ready));
    !valid
}

/// The low bits of the index of a frame's last coded value, and of its last payload bit.
fn last_values(m: &mut Module, core: &Capacity, codes: Codes, tag: &Expr) -> [Expr; 2] {
    let bits = index_bits(core.io_lanes.max(WORD_BITS));
    if !core.takes_any_code() {
        let (code, _) = tags::named(m, core, codes, tag);
        let lookup = codes.by_code(&code, 0);
        let last = |count: usize| (count - 1) % (1 << bits);
        return [
            lookup.number(m, "last_sent", bits, |own| last(own.code.matching.sent)),
            lookup.number(m, "last_payload", bits, |own| last(own.code.payload_bits)),
        ];
    }
    m.comment("The lengths of the tag's frame. A long uplink message has two segments, and each is a frame.");
    let [channel, a, e] = ["channel", "A", "E"].map(|name| tags::of_word(tag, &core.tag, name));
    let reaches = |size: &Expr, least: usize| constant(least - 1, size.width()).less_than(size);
    let is_long = reaches(&a, ALWAYS_SPLIT) | (reaches(&a, SPLIT.0) & reaches(&e, SPLIT.1));
    let is_split = m.wire("is_split", channel.is(0) & is_long);
    let one = constant(1, bits + 1);
    let last_payload = m.wire("last_of_payload", a.resize(bits + 1) - &one);
    let sent = m.wire("sent", mux(&is_split, e.slice(1, bits), e.slice(0, bits)));
    [sent - one.resize(bits), mux(is_split, last_payload.above(1), last_payload.slice(0, bits))]
}
