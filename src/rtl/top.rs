//! The decoder's top module: the ports, and the blocks. `links` has the signals that join them.

use super::{
    builder::Module,
    codes::Codes,
    control::{check, contexts, iterations, launcher, list, queue, storer, verdict},
    cores,
    datapath::{engine, results, stage::Stage},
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
    let mut control = vec![queue::module(core), contexts::module(core), launcher::module(core, codes)];
    control.extend([list::module, verdict::module, storer::module].map(|block| block(core, codes)));
    let mut array: Vec<_> =
        (core.bottom..=core.root).rev().map(|index| engine::module(Stage { core, index }, codes)).collect();
    array.extend([results::module(core), check::module(core, codes), iterations::module(core)]);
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
        ("The engines, from the root down, and what the root returns.", array),
        ("Weighing and retrying.", retries),
        ("Output.", output),
    ] {
        m.comment(heading);
        blocks.into_iter().for_each(|block| m.attach(block));
    }
    m
}
