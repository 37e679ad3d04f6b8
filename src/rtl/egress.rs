//! The two output streams. Each has its own memory, so neither waits for the other.

use super::{
    builder::{Expr, Module, concat, mux},
    cells,
    packer::pack,
    result_memory::ResultMemory,
    shape::Shape,
};
use crate::{design::status, schedule::timing::Packing};

/// What both streams have: the handshake, and the count of frames that frees a slot.
struct Stream {
    name: String,
    ready: Expr,
    valid: Expr,
    /// The pipeline may move.
    run: Expr,
    start: Expr,
    busy: Expr,
    stores: Expr,
    decoded: Expr,
    sent: Expr,
}

impl Stream {
    fn new(m: &mut Module, name: &str) -> Self {
        let ready = m.input(&format!("m_axis_{name}_tready"), 1, "the beat is taken");
        let decoded = m.input("frames_decoded", 2, "the frames that are decoded, modulo 4");
        let stores = m.input("bank_stores", 1, "write a step of the best graph so far");
        let valid = m.register(&format!("m_axis_{name}_tvalid"), 1);
        let sent = m.register("frames_sent", 2);
        let busy = m.register("busy", 1);
        let run = m.wire("run", !&valid | &ready);
        let start = m.wire("begins", !&busy & sent.differs(&decoded));
        Self { name: name.to_owned(), ready, valid, run, start, busy, stores, decoded, sent }
    }

    fn finish(&self, m: &mut Module, data: Expr, last: &Expr) {
        let name = &self.name;
        m.comment("The slot is free once its last beat is taken.");
        let ends = m.wire("ends", &self.valid & &self.ready & last);
        m.next_reset(&self.busy, &self.start | (&self.busy & !&ends));
        m.next_reset(&self.sent, mux(&ends, self.sent.incremented(), &self.sent));
        m.output(&format!("m_axis_{name}_tvalid"), &self.valid, "a beat is offered");
        m.output(&format!("m_axis_{name}_tdata"), data, "its data");
        m.output(&format!("m_axis_{name}_tlast"), last, "it ends a frame");
        m.output(
            &format!("{name}_room"),
            !(&self.decoded - &self.sent).is(2),
            "a slot is free for the next frame",
        );
    }
}

pub fn soft(shape: &Shape) -> Module {
    let mut m = Module::new(
        "soft_out",
        "Holds the winners' soft values of two frames, and streams them in natural order.",
    );
    let (q, lanes) = (shape.q, shape.design.io_lanes);
    let stream = Stream::new(&mut m, "soft");
    let group = ResultMemory {
        holds: "soft output, two frames",
        data: &m.input("bank_soft", shape.banking.banks() * q, "a soft value for each bank"),
        write: &stream.stores,
        write_slot: &stream.decoded.bit(0),
        read_slot: &stream.sent.bit(0),
        lanes,
        groups: 0..shape.design.n() / lanes,
        start: &stream.start,
        run: &stream.run,
    };
    let group = group.build(&mut m, shape);
    let [numbers] = m.lanes(cells::twos(q), lanes, &[&group.values], ["numbers"]);
    let numbers = m.flop_when("beat", &stream.run, numbers).split(lanes);
    let last = m.flop_when("beat_last", &stream.run, group.last);
    m.next_reset(&stream.valid, mux(&stream.run, group.valid, &stream.valid));
    let data = concat(numbers.iter().map(|number| cells::sign_extended(number, shape.design.stream_bits())));
    stream.finish(&mut m, data, &last);
    m
}

pub fn bits(shape: &Shape) -> Module {
    let mut m =
        Module::new("bits_out", "Holds the winners' bits and status of two frames, and streams the payload.");
    let positions = shape.design.code.payload_positions();
    let packing = Packing::new(shape.design, shape.banking, positions);
    let stream = Stream::new(&mut m, "bits");
    let done = m.input("frame_done", 1, "a frame is decoded");
    let status = m.input("status", super::control::status_bits(shape), "its status fields, packed");
    let group = ResultMemory {
        holds: "output bits, two frames",
        data: &m.input("bank_bits", shape.banking.banks(), "a bit for each bank"),
        write: &stream.stores,
        write_slot: &stream.decoded.bit(0),
        read_slot: &stream.sent.bit(0),
        lanes: packing.lanes,
        groups: packing.read_groups(),
        start: &stream.start,
        run: &stream.run,
    };
    let group = group.build(&mut m, shape);
    let words = pack(&mut m, &packing, positions, &group, &stream.run, &stream.valid);

    m.comment("The status stands beside every beat of its frame.");
    let slots = [0, 1].map(|slot| {
        m.flop_when(&format!("status{slot}"), &(&done & stream.decoded.bit(0).is(slot)), &status)
    });
    let shown = m.flop_when("shown", &stream.start, mux(stream.sent.bit(0), &slots[1], &slots[0]));
    let widths = super::control::status_widths(shape);
    let fields = status::FIELDS.iter().zip(widths).scan(0, |from, (field, width)| {
        Some(shown.slice(std::mem::replace(from, *from + width), width).resize(field.width))
    });
    m.output("m_axis_bits_tuser", concat(fields).resize(status::WIDTH), "the frame's status");
    stream.finish(&mut m, words.data, &words.last);
    m
}
