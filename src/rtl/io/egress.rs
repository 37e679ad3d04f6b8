//! The two output streams. Each has its own memory, so neither waits for the other.

use super::{
    packer::pack,
    result_memory::{Chunk, ResultMemory, Written},
    slots::{Sender, slot_of},
    stream_register::{self, Beat},
    streams::{Stream, StreamPorts},
};
use crate::{
    design::status,
    rtl::{
        builder::{Expr, Module, concat},
        datapath::cells,
        links::{BankWrite, BitsRoom, MeanWrite, Progress, Queue, SoftRoom, Status},
        shape::Shape,
    },
    schedule::packing::Packing,
};

/// What both streams have: the ports, the slots, and the state of the reader.
struct Egress {
    stream: Stream,
    ports: StreamPorts,
    step: BankWrite,
    sender: Sender,
    /// The reader's pipeline may move.
    runs: Expr,
}

impl Egress {
    fn new(m: &mut Module, shape: &Shape, stream: Stream) -> Self {
        let ports = stream.ports(m, shape);
        let (queue, step) = (Queue::inputs(m, shape), BankWrite::inputs(m, shape));
        let frames_decoded = m.across("frames_ready", queue.frames_decoded);
        let sender = Sender::new(m, &frames_decoded, &(&ports.valid & &ports.ready & &ports.last));
        Self { stream, ports, step, sender, runs: m.net("runs", 1) }
    }

    fn read(&self, m: &mut Module, shape: &Shape, holds: &str, step: &Written, packing: &Packing) -> Chunk {
        let memory = ResultMemory {
            holds: &format!("{holds}, {} frames", shape.design.queue),
            step,
            write_slot: &self.step.slot,
            read_slot: &slot_of(&self.sender.frames_sent),
            lanes: packing.lanes,
            chunks: packing.read_chunks(),
            start: &self.sender.starts,
            runs: &self.runs,
        };
        memory.build(m, shape)
    }

    /// Puts `beat` on the stream. `widen` makes the port's data of the beat's.
    fn send(&self, m: &mut Module, beat: &Beat, widen: impl Fn(&Expr) -> Expr) {
        m.comment("The stream.");
        let data = stream_register::attach(m, self.stream.word(), beat, &self.runs, &self.ports);
        m.drive(&self.stream.port("tdata"), &widen(&data));
    }
}

pub fn soft(shape: &Shape) -> Module {
    let mut m =
        shape.module("soft_out", "Holds the soft values of each slot, and streams them in natural order.");
    let (lanes, lane_bits) = (shape.design.io_lanes, shape.design.stream_bits());
    let egress = Egress::new(&mut m, shape, Stream::Soft);
    SoftRoom { frames_sent: egress.sender.frames_sent.clone() }.outputs(&mut m, shape);
    let step = if shape.design.averages() {
        let MeanWrite { stores, rows, used, numbers } = MeanWrite::inputs(&mut m, shape);
        Written { write: stores, rows, used, data: numbers }
    } else {
        Written::new(&egress.step, &egress.step.stores_soft, &egress.step.beta)
    };
    let whole_frame = Packing { lanes, chunks: 0..shape.stream_beats(), padding: 0, lag: None };
    let Chunk { valid, values, last, .. } = egress.read(&mut m, shape, "soft output", &step, &whole_frame);
    let data =
        if shape.design.averages() { values } else { m.apply(cells::twos(shape.q), "numbers", &[&values]) };
    let widen =
        |data: &Expr| concat(data.split(lanes).iter().map(|number| cells::sign_extended(number, lane_bits)));
    egress.send(&mut m, &Beat { valid, data, last }, widen);
    m
}

pub fn bits(shape: &Shape) -> Module {
    let mut m =
        shape.module("bits_out", "Holds the bits and the status of each slot, and streams the payload.");
    let positions = shape.design.code.payload_positions();
    let packing = Packing::new(shape.design, shape.banking, positions);
    let egress = Egress::new(&mut m, shape, Stream::Bits);
    BitsRoom { frames_sent: egress.sender.frames_sent.clone() }.outputs(&mut m, shape);
    let step = Written::new(&egress.step, &egress.step.stores_bits, &egress.step.bits);
    let chunk = egress.read(&mut m, shape, "output bits", &step, &packing);
    let word = pack(&mut m, &packing, positions, &chunk, &egress.runs);
    egress.send(&mut m, &word, Expr::clone);

    m.comment("A frame's status waits in its slot, then stands beside every beat.");
    let progress = Progress::inputs(&mut m, shape);
    let (has_ended, slot) =
        (m.across("frame_has_ended", progress.frame_ends), m.across("ended_slot", progress.slot));
    let shown = Status::inputs(&mut m, shape).map(|name, field| {
        let field = m.across(&format!("ended_{name}"), field);
        let slots = (0..shape.design.queue)
            .map(|index| m.sample(&format!("{name}{index}"), &(&has_ended & slot.is(index)), &field));
        let next = concat(slots).part(&slot_of(&egress.sender.frames_sent));
        m.sample(&format!("shown_{name}"), &egress.sender.starts, next)
    });
    let user =
        concat(status::FIELDS.iter().zip(shown.joins()).map(|(field, (_, value))| value.resize(field.width)));
    m.drive(&Stream::Bits.port("tuser"), &user.resize(egress.ports.user.width()));
    m
}
