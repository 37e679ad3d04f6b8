//! The encoder that matches a decoder. It shares the decoder's input block, and works on one frame at a time while the
//! next comes in: `message` puts the bits in their positions, `codeword` transforms them, and `output` sends them.

mod codeword;
mod message;
mod output;

use super::{
    builder::{Expr, Field, Module, index_bits, links},
    io::{ingest, streams::Stream},
    shape::Shape,
};
use crate::schedule::encoding;

links! {
    shape: &Shape;

    Job "job_" "The frame being encoded" {
        begins: 1, "the encoder turns to the next frame";
        slot: shape.slot_bits(), "the slot of the frame being encoded";
        code: shape.code_bits(), "the row of the frame being encoded, from the cycle after it begins";
    }

    MessageBit "message_" "A bit on its way to its position" {
        valid: 1, "there is a bit to write";
        position: shape.root, "the bit's position";
        value: 1, "the bit";
        last: 1, "the bit is the frame's last";
    }

    CodeRead "code_" "The output's read of the codeword" {
        read: 1, "the output reads a row of the codeword";
        row: shape.root - index_bits(encoding::lanes(shape.table)), "the row that the output reads";
    }

    Codeword "codeword_" "The codeword" {
        is_complete: 1, "the codeword's last row is being written";
        bits: encoding::lanes(shape.table), "a row of the codeword, a cycle after its read";
    }
}

pub fn module(shape: &Shape) -> Module {
    let about = format!("The encoder for {}. datasheet.md has the details.", shape.table.subject());
    let mut top = Module::new("", &about);
    top.avoid(&shape.limits.name);
    for stream in [Stream::Payload, Stream::Code] {
        stream.ports(&mut top, shape);
    }
    for block in [ingest::module, message::module, codeword::module, output::module] {
        top.attach(block(shape));
    }
    top
}
