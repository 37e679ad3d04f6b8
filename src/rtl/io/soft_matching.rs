//! Rate matching of the soft values: one for each LLR that came in, and extrinsic to it.

use super::{
    gain, result_memory::ResultMemory, slots::Sender, stream_register::Beat, transmission::Transmitter,
};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, zeros},
        datapath::cells,
        links::{Copies, Sums},
    },
    schedule::{
        capacity::Capacity,
        numbers::Number,
        pipeline::{CROSSING, Drain, Pipeline, Transmit},
    },
};

/// The beats of the frame that `sender` sends. `as_numbers` turns the memory's values to two's complement.
pub fn beats(
    m: &mut Module,
    core: &Capacity,
    memory: &ResultMemory,
    start: &Expr,
    sender: &Sender,
    as_numbers: impl Fn(&mut Module, Expr) -> Expr,
) -> Beat {
    let transmitter = Transmitter::new(m, core, memory.lookup, start, memory.runs);
    assert_eq!(Drain::Rotate.since(Drain::Read), Transmit::Rotate.since(Transmit::Read));
    let beta = memory.read(m, core, &transmitter.reader).values;
    let beta = as_numbers(m, beta);
    let gain = gain::of_output(m, core, sender);
    let received = (core.laps > 1).then(|| received(m, core));
    let values = m.stalled_by(memory.runs, |m| match received {
        None => m.carry(Transmit::Rotate, Transmit::Fill, "beta", beta),
        Some(received) => {
            let others = other_copies(m, core, received, &transmitter, &sender.frames_sent, memory);
            let others = if core.agc { scaled(m, core, &others, &gain, memory.runs) } else { others };
            with_others(m, core, &beta, &others)
        }
    });
    transmitter.beats(m, &values)
}

/// What the rate recovery writes. It comes whether or not the stream stalls.
fn received(m: &mut Module, core: &Capacity) -> (Copies, Sums) {
    let (copies, sums) = (Copies::inputs(m, core), Sums::inputs(m, core));
    m.comment("What the rate recovery writes, after its crossing.");
    let mut crossed = |link: &str, field: &str, value: &Expr| {
        let name = format!("crossed_{link}_{field}");
        if field == "valid" { m.across(&name, value) } else { m.after(CROSSING, &name, value) }
    };
    let copies = copies.map(|field, value| crossed("copy", field, value));
    (copies, sums.map(|field, value| crossed("sum", field, value)))
}

/// For each LLR of a run, the sum of its position's other copies, in the add phase.
fn other_copies(
    m: &mut Module,
    core: &Capacity,
    (copies, sums): (Copies, Sums),
    transmitter: &Transmitter,
    frames: &Expr,
    memory: &ResultMemory,
) -> Expr {
    let (lanes, slots) = (core.runs.lanes, core.queueing.copied);
    let [copy_slot, sum_slot, slot] =
        [&copies.frame, &sums.frame, frames].map(|frame| frame.resize(index_bits(slots)));
    m.comment(
        "The LLRs of a frame with repeated positions stay here until it has left, and so do their sums.",
    );
    let last_lap = memory.lookup.sized(m, core, "last_lap", index_bits(core.laps), Number::LastLap);
    let repeats = m.wire("repeats", last_lap.any());
    let read = &m.wire("reads_copies", &transmitter.reader.reading & memory.runs & &repeats);
    let ports = RamPorts {
        write: &copies.valid,
        write_addr: &concat([&copy_slot, &copies.index]),
        write_data: &copies.llrs,
        read,
        read_addr: &concat([&slot, &transmitter.index]),
    };
    let depth = slots * core.sent_runs;
    let own = m.registered_ram("rotate_own", &format!("received LLRs, {slots} frames"), depth, &ports);
    let ports = RamPorts {
        write: &sums.valid,
        write_addr: &concat([&sum_slot, &sums.position]),
        write_data: &sums.llrs,
        read,
        read_addr: &concat([&slot, &transmitter.reader.index]),
    };
    let all = m.registered_ram(
        "rotate_all",
        &format!("sums of repeated LLRs, {slots} frames"),
        slots << sums.position.width(),
        &ports,
    );

    m.comment("All copies, less the run's own.");
    let others = m.each_lane("others", lanes, [&all, &own], |[all, own]| {
        all - cells::sign_extended(&own, core.sum_bits())
    });
    m.carry(Transmit::Rotate, Transmit::Add, "others", mux(repeats, &others, zeros(others.width())))
}

/// `others` on the scale of the decoder's values. Twice a message's range is all that can show beside β.
fn scaled(m: &mut Module, core: &Capacity, others: &Expr, gain: &Expr, runs: &Expr) -> Expr {
    m.comment("They are multiplied by their frame's gain.");
    let scaled =
        m.apply(gain::multiplier("soft_gain", core, core.q + 1), "scaled_others", &[runs, gain, others]);
    m.apply(cells::twos_of("wide_twos", core.q + 1), "scaled_numbers", &[&scaled])
}

/// `beta` of the rotate phase plus `others`, saturated, in the fill phase.
fn with_others(m: &mut Module, core: &Capacity, beta: &Expr, others: &Expr) -> Expr {
    let (lanes, bits) = (core.runs.lanes, (others.width() / core.runs.lanes).max(core.q) + 1);
    m.comment("They join what the code says, and the total saturates.");
    let beta = m.carry(Transmit::Rotate, Transmit::Add, "beta", beta);
    let beta = m.after(core.runs.soft_scaling, "late_beta", beta);
    let totals = m.each_lane("totals", lanes, [&beta, others], |[beta, others]| {
        cells::sign_extended(&beta, bits) + cells::sign_extended(&others, bits)
    });
    let totals = m.carry(Transmit::Add, Transmit::Clamp, "totals", totals);
    let clamped = m.apply(cells::clamp("soft_clamp", bits, core.q), "clamped", &[&totals]);
    let clamped = m.carry(Transmit::Clamp, Transmit::Fill, "messages", clamped);
    m.apply(cells::twos(core.q), "extrinsic", &[&clamped])
}
