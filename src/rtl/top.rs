//! The top module: the ports, and the blocks. `links` has the signals that join them.

use super::{
    builder::Module,
    control::{check, list, sequencer, transfer, verdict},
    datapath::{array, leaf_unit, wide_hard, wide_soft},
    io::{crc_check, egress, frame_memory, ingest, streams::Stream, write_back},
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let design = shape.design;
    let mut m = Module::new(
        "",
        &format!(
            "A SCAN List decoder for a ({}, {}) polar code: {} graphs of at most {} iterations, on {} shared \
             processing elements of {} bits. A positive LLR means bit 0. datasheet.md has the details.",
            design.n(),
            design.k(),
            design.l(),
            design.max_iterations,
            shape.elements,
            shape.q
        ),
    );
    m.avoid(&design.name);
    for stream in [Stream::Llr, Stream::Bits].into_iter().chain(design.soft_out.then_some(Stream::Soft)) {
        stream.ports(&mut m, shape);
    }

    let input = vec![ingest::module(shape), frame_memory::module(shape)];
    let control =
        [list::module, verdict::module, transfer::module, sequencer::module].map(|block| block(shape));
    let datapath = [array::module, leaf_unit::module, wide_soft::module, wide_hard::module, check::module]
        .map(|block| block(shape));
    let mut output = vec![write_back::module(shape), egress::bits(shape)];
    output.extend(design.soft_out.then(|| egress::soft(shape)));
    output.extend(design.code.crc.map(|crc| crc_check::module(shape, crc)));
    for (heading, blocks) in [
        ("Input.", input),
        ("Control.", control.into()),
        ("The datapath.", datapath.into()),
        ("Output.", output),
    ] {
        m.comment(heading);
        blocks.into_iter().for_each(|block| m.attach(block));
    }
    m
}
