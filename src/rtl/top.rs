//! The top module: the ports, and the blocks. `links` has the signals that join them.

use super::{
    builder::Module,
    control::{check, list, loader, queue, sequencer, storer, verdict},
    cores,
    datapath::{array, leaf_unit, wide_hard, wide_soft},
    io::{crc_check, egress, frame_memory, ingest, mean, recovery, streams::Stream, write_back},
    shape::Shape,
};
use crate::design::{Design, limits::Limits};

pub fn module(shape: &Shape) -> Module {
    let Limits { cores, name, .. } = shape.limits;
    let several = if *cores > 1 { format!(" It has {cores} cores, each as follows.") } else { String::new() };
    let up_to = if shape.varies(|row| row.design.l()) { "Up to " } else { "" };
    let about = format!(
        "A SCAN List decoder for {}.{several} {up_to}{} graphs of at most {} iterations run on {} shared \
         processing elements of {} bits. A positive LLR means bit 0. datasheet.md has the details.",
        shape.table.subject(),
        shape.table.most(Design::l),
        shape.table.most(|row| row.max_iterations),
        shape.elements,
        shape.q
    );
    let mut top = Module::new("", &about);
    top.avoid(name);
    if *cores == 1 {
        return core(top, shape);
    }
    let core =
        core(Module::new("core", "One of the decoder's cores. It has the streams of the top module."), shape);
    cores::join(top, &core, shape)
}

/// Fills `m` with the ports and the blocks of one core.
fn core(mut m: Module, shape: &Shape) -> Module {
    for stream in std::iter::once(Stream::Llr).chain(Stream::outputs(shape)) {
        stream.ports(&mut m, shape);
    }

    let mut input = vec![ingest::module(shape)];
    input.extend(shape.table.is_matched().then(|| recovery::module(shape)));
    input.push(frame_memory::module(shape));
    let control =
        [queue::module, list::module, verdict::module, loader::module, storer::module, sequencer::module]
            .map(|block| block(shape));
    let datapath = [array::module, leaf_unit::module, wide_soft::module, wide_hard::module, check::module]
        .map(|block| block(shape));
    let mut output = vec![write_back::module(shape), egress::bits(shape)];
    output.extend(shape.table.averages().then(|| mean::module(shape)));
    output.extend(shape.limits.soft_out.then(|| egress::soft(shape)));
    output.extend(shape.has_crc().then(|| crc_check::module(shape)));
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
