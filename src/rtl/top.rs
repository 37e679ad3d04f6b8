//! The top module: the ports, and the blocks. `links` has the signals that join them.

use super::{
    builder::Module,
    control::{check, list, loader, queue, sequencer, storer, verdict},
    cores,
    datapath::{array, leaf_unit, wide_hard, wide_soft},
    io::{crc_check, egress, frame_memory, ingest, mean, streams::Stream, write_back},
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let design = shape.design;
    let several = if design.cores > 1 {
        format!(" It has {} cores, each as follows.", design.cores)
    } else {
        String::new()
    };
    let about = format!(
        "A SCAN List decoder for a ({}, {}) polar code.{several} {} graphs of at most {} iterations run on {} shared \
         processing elements of {} bits. A positive LLR means bit 0. datasheet.md has the details.",
        design.n(),
        design.k(),
        design.l(),
        design.max_iterations,
        shape.elements,
        shape.q
    );
    let mut top = Module::new("", &about);
    top.avoid(&design.name);
    if design.cores == 1 {
        return core(top, shape);
    }
    let core =
        core(Module::new("core", "One of the decoder's cores. It has the streams of the top module."), shape);
    cores::join(top, &core, shape)
}

/// Fills `m` with the ports and the blocks of one core.
fn core(mut m: Module, shape: &Shape) -> Module {
    let design = shape.design;
    for stream in std::iter::once(Stream::Llr).chain(Stream::outputs(shape)) {
        stream.ports(&mut m, shape);
    }

    let input = vec![ingest::module(shape), frame_memory::module(shape)];
    let control =
        [queue::module, list::module, verdict::module, loader::module, storer::module, sequencer::module]
            .map(|block| block(shape));
    let datapath = [array::module, leaf_unit::module, wide_soft::module, wide_hard::module, check::module]
        .map(|block| block(shape));
    let mut output = vec![write_back::module(shape), egress::bits(shape)];
    output.extend(design.averages().then(|| mean::module(shape)));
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
