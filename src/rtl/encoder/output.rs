//! The encoder's output stream, and the order of its frames.

use super::links::{CodeRead, Codeword, Job};
use crate::{
    rtl::{
        builder::{Module, index_bits},
        codes::Codes,
        io::{
            slots::{Sender, slot_of},
            stream_register,
            streams::{Stream, status_word},
            transmission::Transmitter,
        },
        links::{Opening, Queue, RawBeat, Status},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{LOOKUP, Transmit},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "code_out",
        "Begins each whole frame once the one before it has left, and streams its codeword in the order of transmission.",
    );
    let ports = Stream::Code.ports(&mut m, core);
    let raw = RawBeat::inputs(&mut m, core);
    let codeword = Codeword::inputs(&mut m, core);
    let ends = &ports.valid & &ports.ready & &ports.last;
    let Sender { frames_sent, starts, .. } = Sender::new(&mut m, &raw.frames, &ends);
    let slot = slot_of(&frames_sent);
    let Opening { code, code_error, index, .. } = Opening::of_slot(&mut m, core, &slot);
    Job { begins: starts, slot: slot.clone(), code: code.clone() }.outputs(&mut m, core);
    Queue { frame_is_decoded: ends, frames_decoded: frames_sent }.outputs(&mut m, core);

    let (runs, moves) = (core.runs, m.net("runs", 1));
    let transmitter =
        Transmitter::new(&mut m, core, &codes.by_code(&code, LOOKUP), &codeword.is_complete, &moves);
    m.comment("A row of the codeword holds one run or more.");
    let (reader, part_bits) = (&transmitter.reader, index_bits(codeword.bits.width() / runs.lanes));
    CodeRead { read: &reader.reading & &moves, row: reader.index.above(part_bits) }.outputs(&mut m, core);
    let values = m.stalled_by(&moves, |m| {
        let part = m.carry(Transmit::Read, Transmit::Pick, "part", reader.index.slice(0, part_bits));
        m.carry(Transmit::Pick, Transmit::Fill, "bits", codeword.bits.part(&part))
    });
    let beat = transmitter.beats(&mut m, &values);

    m.comment("The stream. A frame keeps its slot until it has left, so its status stands there.");
    let data = stream_register::attach(&mut m, Stream::Code.word(), &beat, &moves, &ports);
    m.drive(&Stream::Code.port("tdata"), &data);
    let status =
        Status { framing_error: raw.misframed.pick(&slot), code_error, code: index, ..Status::absent() };
    m.drive(&Stream::Code.port("tuser"), &status_word(core, &status.joins()));
    m
}
