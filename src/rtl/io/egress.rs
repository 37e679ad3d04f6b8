//! The two output streams. Each has its own memory, so neither waits for the other.

use super::{
    output_register::{self, Beat},
    packer::pack,
    result_memory::{Chunk, ResultMemory},
    streams::{Stream, StreamPorts},
};
use crate::{
    design::status,
    rtl::{
        builder::{Expr, Module, concat, when},
        datapath::cells,
        links::{BankWrite, BitsRoom, Progress, SoftRoom, Status},
        shape::Shape,
    },
    schedule::timing::Packing,
};

/// What both streams have: the ports, the two slots, and the state of the reader.
struct Egress {
    stream: Stream,
    ports: StreamPorts,
    progress: Progress,
    step: BankWrite,
    frames_sent: Expr,
    /// The reader begins a frame.
    starts: Expr,
    /// The reader's pipeline may move.
    runs: Expr,
}

impl Egress {
    fn new(m: &mut Module, shape: &Shape, stream: Stream) -> Self {
        let ports = stream.ports(m, shape);
        let (progress, step) = (Progress::inputs(m, shape), BankWrite::inputs(m, shape));

        m.comment("One frame is sent at a time. Its slot is free once its last beat is taken.");
        let (frames_sent, sending) = (m.register("frames_sent", 2), m.register("sending", 1));
        let starts = m.wire("starts", !&sending & frames_sent.differs(&progress.frames_decoded));
        let ends = m.wire("ends", &ports.valid & &ports.ready & &ports.last);
        m.update_from_zero(&sending, &starts | (&sending & !&ends));
        m.update_from_zero(&frames_sent, when(&ends, frames_sent.incremented()));
        Self { stream, ports, progress, step, frames_sent, starts, runs: m.net("runs", 1) }
    }

    fn is_full(&self) -> Expr {
        (&self.progress.frames_decoded - &self.frames_sent).is(2)
    }

    fn read(&self, m: &mut Module, shape: &Shape, holds: &str, data: &Expr, packing: &Packing) -> Chunk {
        let memory = ResultMemory {
            holds,
            step: &self.step,
            data,
            write: &self.step.stores,
            write_slot: &self.progress.frames_decoded.bit(0),
            read_slot: &self.frames_sent.bit(0),
            lanes: packing.lanes,
            chunks: packing.read_chunks(),
            start: &self.starts,
            runs: &self.runs,
        };
        memory.build(m, shape)
    }

    /// Puts `beat` on the stream. `widen` makes the port's data of the beat's.
    fn send(&self, m: &mut Module, name: &str, beat: &Beat, widen: impl Fn(&Expr) -> Expr) {
        m.comment("The stream.");
        let data = output_register::attach(m, name, beat, &self.runs, &self.ports);
        m.drive(&self.stream.port("tdata"), &widen(&data));
    }
}

pub fn soft(shape: &Shape) -> Module {
    let mut m =
        Module::new("soft_out", "Holds the soft values of two frames, and streams them in natural order.");
    let (lanes, lane_bits) = (shape.design.io_lanes, shape.design.stream_bits());
    let egress = Egress::new(&mut m, shape, Stream::Soft);
    SoftRoom { is_full: egress.is_full() }.outputs(&mut m, shape);
    let whole_frame = Packing { lanes, chunks: 0..shape.stream_beats(), padding: 0 };
    let chunk = egress.read(&mut m, shape, "soft output, two frames", &egress.step.beta, &whole_frame);
    let data = m.apply(cells::twos(shape.q), "numbers", &[&chunk.values]);
    let widen =
        |data: &Expr| concat(data.split(lanes).iter().map(|number| cells::sign_extended(number, lane_bits)));
    egress.send(&mut m, "soft", &Beat { valid: chunk.valid, data, last: chunk.last }, widen);
    m
}

pub fn bits(shape: &Shape) -> Module {
    let mut m =
        Module::new("bits_out", "Holds the bits and the status of two frames, and streams the payload.");
    let positions = shape.design.code.payload_positions();
    let packing = Packing::new(shape.design, shape.banking, positions);
    let egress = Egress::new(&mut m, shape, Stream::Bits);
    BitsRoom { is_full: egress.is_full() }.outputs(&mut m, shape);
    let chunk = egress.read(&mut m, shape, "output bits, two frames", &egress.step.bits, &packing);
    let word = pack(&mut m, &packing, positions, &chunk, &egress.runs);
    egress.send(&mut m, "bits", &word, Expr::clone);

    m.comment("A frame's status waits for its turn, then stands beside every beat. No later frame can be done meanwhile.");
    let shown = Status::inputs(&mut m, shape).map(|name, field| {
        let waiting = m.sample(&format!("next_{name}"), &egress.progress.frame_done, field);
        m.sample(&format!("shown_{name}"), &egress.starts, waiting)
    });
    let fields =
        status::FIELDS.iter().zip(shown.joins()).map(|(field, (_, value))| value.resize(field.width));
    m.drive(&Stream::Bits.port("tuser"), &concat(fields).resize(egress.ports.user.width()));
    m
}
