//! The encoder that matches a decoder. It shares the decoder's input block, and works on one frame at a time while the
//! next comes in: `message` puts the bits in their positions, `codeword` transforms them, and `output` sends them.

mod codeword;
mod links;
mod message;
mod output;

use super::{
    builder::Module,
    codes::Codes,
    io::{ingest, streams::Stream},
};
use crate::schedule::capacity::Capacity;

pub fn fill(mut top: Module, core: &Capacity, codes: Codes, describer: Option<Module>) -> Module {
    for stream in [Stream::Payload, Stream::Code] {
        stream.ports(&mut top, core);
    }
    for block in [ingest::module, message::module, codeword::module, output::module] {
        top.attach(block(core, codes));
    }
    describer.into_iter().for_each(|block| top.attach(block));
    top
}
