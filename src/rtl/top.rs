//! The decoder's top module: the ports, and the blocks. `links` has the signals that join them.

use super::{
    builder::Module,
    codes::Codes,
    control::{check, list, loader, queue, sequencer, storer, verdict},
    cores,
    datapath::{array, leaf_unit, wide_hard, wide_soft},
    io::{crc_check, egress, frame_memory, ingest, magnitude, mean, recovery, streams::Stream, write_back},
    retries::{guesses, judge, offers, survey},
};
use crate::schedule::capacity::Capacity;

pub fn fill(top: Module, core: &Capacity, codes: Codes, describer: Option<Module>) -> Module {
    if core.cores == 1 {
        return one_core(top, core, codes, describer);
    }
    let one = Module::new("core", "One of the decoder's cores. It has the streams of the top module.");
    cores::join(top, &one_core(one, core, codes, describer), core)
}

/// Fills `m` with the ports and the blocks of one core.
fn one_core(mut m: Module, core: &Capacity, codes: Codes, describer: Option<Module>) -> Module {
    for stream in std::iter::once(Stream::Llr).chain(Stream::outputs(core)) {
        stream.ports(&mut m, core);
    }

    let mut input = vec![ingest::module(core, codes)];
    input.extend(describer);
    input.extend(core.is_matched.then(|| recovery::module(core, codes)));
    input.push(frame_memory::module(core, codes));
    input.extend((core.frame_control || core.bounds_share).then(|| magnitude::module(core, codes)));
    let mut control = vec![queue::module(core)];
    let blocks = [list::module, verdict::module, loader::module, storer::module, sequencer::module];
    control.extend(blocks.map(|block| block(core, codes)));
    let mut datapath = Vec::from(
        [array::module, leaf_unit::module, wide_soft::module, wide_hard::module].map(|block| block(core)),
    );
    datapath.push(check::module(core, codes));
    let mut retries = Vec::from_iter(core.weighs_candidates.then(|| judge::module(core, codes)));
    if core.has_retries() {
        retries.extend([survey::evidence(core, codes), survey::positions(core)]);
        retries.extend([offers::module(core, codes), guesses::module(core)]);
    }
    let mut output = vec![write_back::module(core, codes), egress::bits(core, codes)];
    output.extend(core.averages.then(|| mean::module(core)));
    output.extend(core.soft_out.then(|| egress::soft(core, codes)));
    output.extend(core.has_crc.then(|| crc_check::module(core, codes)));
    for (heading, blocks) in [
        ("Input.", input),
        ("Control.", control),
        ("The datapath.", datapath),
        ("Weighing and retrying.", retries),
        ("Output.", output),
    ] {
        m.comment(heading);
        blocks.into_iter().for_each(|block| m.attach(block));
    }
    m
}
