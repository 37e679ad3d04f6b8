//! The two output streams. Each has its own memory, so neither waits for the other.

use super::{
    chunks::Reader,
    packer::pack,
    reorder::Gathered,
    result_memory::{ResultMemory, Written},
    slots::{Sender, slot_of, slot_registers},
    soft_matching,
    stream_register::{self, Beat},
    streams::{Stream, StreamPorts, status_word},
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, zeros},
        datapath::cells,
        links::{BankWrite, BitsRoom, MeanWrite, Progress, Queue, SoftRoom, Status},
        lookup::Lookup,
        shape::{Row, Shape},
    },
    schedule::{packing::Packing, pipeline::CODE_LOOKUP},
};

/// What both streams have: the ports, the slots, and the state of the reader.
struct Egress<'a> {
    stream: Stream,
    ports: StreamPorts,
    step: BankWrite,
    sender: Sender,
    /// The reader's pipeline may move.
    runs: Expr,
    /// The code of the frame that is sent, and that frame's slot.
    rows: Lookup<Row<'a>>,
    slot: Expr,
    /// The reader may start.
    start: Expr,
}

impl<'a> Egress<'a> {
    fn new(m: &mut Module, shape: &Shape<'a>, stream: Stream) -> Self {
        let ports = stream.ports(m, shape);
        let (queue, step) = (Queue::inputs(m, shape), BankWrite::inputs(m, shape));
        let frames_decoded = m.across("frames_ready", queue.frames_decoded);
        let sender = Sender::new(m, &frames_decoded, &(&ports.valid & &ports.ready & &ports.last));
        let slot = slot_of(&sender.frames_sent);
        let code = m.sample("sent_code", &sender.starts, queue.result_codes.part(&slot));
        let start = m.strobe_after(shape.lookup() * CODE_LOOKUP, "code_is_known", &sender.starts);
        let rows = shape.by_code(&code, shape.lookup());
        Self { stream, ports, step, sender, runs: m.net("runs", 1), rows, slot, start }
    }

    fn memory<'m>(&'m self, holds: &'m str, step: &'m Written, lanes: usize) -> ResultMemory<'m> {
        let (rows, runs) = (&self.rows, &self.runs);
        ResultMemory { holds, step, write_slot: &self.step.slot, read_slot: &self.slot, rows, lanes, runs }
    }

    /// Puts `beat` on the stream. `widen` makes the port's data of the beat's.
    fn send(&self, m: &mut Module, beat: &Beat, widen: impl Fn(&Expr) -> Expr) {
        m.comment("The stream.");
        let data = stream_register::attach(m, self.stream.word(), beat, &self.runs, &self.ports);
        m.drive(&self.stream.port("tdata"), &widen(&data));
    }
}

pub fn soft(shape: &Shape) -> Module {
    let order = if shape.table.is_matched() { "the order of transmission" } else { "natural order" };
    let mut m = shape
        .module("soft_out", &format!("Holds the soft values of each slot, and streams them in {order}."));
    let (lanes, lane_bits) = (shape.limits.io_lanes, shape.limits.stream_bits());
    let egress = Egress::new(&mut m, shape, Stream::Soft);
    SoftRoom { frames_sent: egress.sender.frames_sent.clone() }.outputs(&mut m, shape);
    let step = if shape.table.averages() {
        let MeanWrite { stores, rows, used, numbers } = MeanWrite::inputs(&mut m, shape);
        Written { write: stores, rows, used, data: numbers }
    } else {
        Written::new(&egress.step, &egress.step.stores_soft, &egress.step.beta)
    };
    let holds = format!("soft output, {} frames", shape.limits.queue);
    let as_numbers = |m: &mut Module, values: Expr| match shape.table.averages() {
        true => values,
        false => m.apply(cells::twos(shape.q), "numbers", &[&values]),
    };
    let beat = if shape.table.is_matched() {
        let memory = egress.memory(&holds, &step, shape.runs().lanes);
        soft_matching::beats(&mut m, shape, &memory, &egress.start, &egress.sender.frames_sent, as_numbers)
    } else {
        let reader = Reader::new(
            &mut m,
            &egress.rows,
            |row| 0..shape.table.input_beats(row.design),
            &egress.start,
            &egress.runs,
        );
        let chunk = egress.memory(&holds, &step, lanes).read(&mut m, shape, &reader);
        Beat { valid: chunk.valid, data: as_numbers(&mut m, chunk.values), last: chunk.last }
    };
    let widen =
        |data: &Expr| concat(data.split(lanes).iter().map(|number| cells::sign_extended(number, lane_bits)));
    egress.send(&mut m, &beat, widen);
    m
}

pub fn bits(shape: &Shape) -> Module {
    let mut m =
        shape.module("bits_out", "Holds the bits and the status of each slot, and streams the payload.");
    let packing = |row: Row| Packing::payload(shape.table, row.design, shape.banking);
    let egress = Egress::new(&mut m, shape, Stream::Bits);
    BitsRoom { frames_sent: egress.sender.frames_sent.clone() }.outputs(&mut m, shape);
    let step = Written::new(&egress.step, &egress.step.stores_bits, &egress.step.bits);
    let (rows, runs, holds) =
        (&egress.rows, &egress.runs, format!("output bits, {} frames", shape.limits.queue));
    let reader = Reader::new(&mut m, rows, |row| packing(row).read_chunks(), &egress.start, runs);
    let chunk =
        egress.memory(&holds, &step, rows.most(|row| packing(row).lanes)).read(&mut m, shape, &reader);
    let mut word = pack(&mut m, shape, rows, &packing, &chunk, runs);
    if let Some(gathered) = Gathered::new(&mut m, rows, &packing, &word, runs) {
        let in_order =
            |order: &Option<Vec<usize>>| order.as_ref().map_or(zeros(0), |order| gathered.in_order(order));
        let orders = rows.choice(&mut m, "order", |row| packing(row).order);
        let payload = m.wire("payload", orders.select(|order| in_order(order).resize(gathered.width())));
        word = gathered.send(&mut m, &payload, &word, runs);
    }
    egress.send(&mut m, &word, Expr::clone);

    m.comment("A frame's status waits in its slot, then stands beside every beat.");
    let progress = Progress::inputs(&mut m, shape);
    let (has_ended, slot) =
        (m.across("frame_has_ended", progress.frame_ends), m.across("ended_slot", progress.slot));
    let shown = Status::inputs(&mut m, shape).map(|name, field| {
        let field = m.across(&format!("ended_{name}"), field);
        let next =
            slot_registers(&mut m, name, shape.limits.queue, &has_ended, &slot, &field).part(&egress.slot);
        m.sample(&format!("shown_{name}"), &egress.sender.starts, next)
    });
    m.drive(&Stream::Bits.port("tuser"), &status_word(shape, &shown));
    m
}
