//! The encoder's output stream, and the order of its frames.

use super::{CodeRead, Codeword, Job};
use crate::{
    design::table::WORD_BITS,
    rtl::{
        builder::{Module, index_bits, zeros},
        io::{
            Sender, slot_of, stream_register,
            streams::{Stream, status_word},
            transmission::Transmitter,
        },
        links::{Queue, RawBeat, Status, Tags},
        shape::Shape,
    },
    schedule::{matching::Runs, pipeline::Transmit},
};

pub fn module(shape: &Shape) -> Module {
    let mut m = Module::new(
        "code_out",
        "Begins each whole frame once the one before it has left, and streams its codeword in the order of transmission.",
    );
    let ports = Stream::Code.ports(&mut m, shape);
    let (raw, tags) = (RawBeat::inputs(&mut m, shape), Tags::inputs(&mut m, shape));
    let codeword = Codeword::inputs(&mut m, shape);
    let ends = &ports.valid & &ports.ready & &ports.last;
    let Sender { frames_sent, starts, .. } = Sender::new(&mut m, &raw.frames, &ends);
    let slot = slot_of(&frames_sent);
    let code = m.sample("job_code", &starts, tags.codes.part(&slot));
    Job { begins: starts, slot: slot.clone(), code: code.clone() }.outputs(&mut m, shape);
    Queue {
        frame_is_decoded: ends,
        frames_decoded: frames_sent,
        frame_may_begin: false.into(),
        next_slot: slot.clone(),
        result_codes: tags.codes,
    }
    .outputs(&mut m, shape);

    let (runs, moves) = (Runs::new(shape.table, WORD_BITS), m.net("runs", 1));
    let transmitter =
        Transmitter::new(&mut m, &shape.by_code(&code, shape.lookup()), runs, &codeword.is_complete, &moves);
    m.comment("A row of the codeword holds one run or more.");
    let (reader, part_bits) = (&transmitter.reader, index_bits(codeword.bits.width() / runs.lanes));
    CodeRead { read: &reader.reading & &moves, row: reader.index.above(part_bits) }.outputs(&mut m, shape);
    let values = m.stalled_by(&moves, |m| {
        let part = m.carry(Transmit::Read, Transmit::Pick, "part", reader.index.slice(0, part_bits));
        m.carry(Transmit::Pick, Transmit::Fill, "bits", codeword.bits.part(&part))
    });
    let beat = transmitter.beats(&mut m, &values);

    m.comment("The stream. A frame keeps its slot until it has left, so its status stands there.");
    let data = stream_register::attach(&mut m, Stream::Code.word(), &beat, &moves, &ports);
    m.drive(&Stream::Code.port("tdata"), &data);
    let status = Status {
        winner: zeros(0),
        iterations: zeros(0),
        converged: zeros(0),
        crc_ok: zeros(0),
        framing_error: raw.misframed.pick(&slot),
        code_error: tags.errors.part(&slot),
        code: tags.indices.part(&slot),
    };
    m.drive(&Stream::Code.port("tuser"), &status_word(shape, &status));
    m
}
