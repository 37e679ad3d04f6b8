//! The signals between the encoder's blocks.

use crate::{
    rtl::builder::{Expr, Field, Module, index_bits, links},
    schedule::capacity::Capacity,
};

links! {
    core: &Capacity;

    Job "job_" "The frame being encoded" {
        begins: 1, "the encoder turns to the next frame";
        slot: core.slot_bits(), "the slot of the frame being encoded";
        code: core.code_bits, "the code of the frame being encoded, from the cycle after it begins";
    }

    MessageBit "message_" "A bit on its way to its position" {
        valid: 1, "there is a bit to write";
        position: core.root, "the bit's position";
        value: 1, "the bit";
        last: 1, "the bit is the frame's last";
    }

    CodeRead "code_" "The output's read of the codeword" {
        read: 1, "the output reads a row of the codeword";
        row: core.root - index_bits(core.encoder_lanes), "the row that the output reads";
    }

    Codeword "codeword_" "The codeword" {
        is_complete: 1, "the codeword's last row is being written";
        bits: core.encoder_lanes, "a row of the codeword, a cycle after its read";
    }
}
