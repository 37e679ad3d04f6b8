//! Rate recovery: from the LLRs as they were sent to one for each position of the codeword.

use super::{
    gain,
    heard::heard,
    ingest::steps_in,
    magnitude::Terms,
    slots::{Sender, slot_of},
    transmission::{Towards, Walk, beat_of_runs, interleaved},
};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, zeros},
        codes::Codes,
        datapath::cells,
        links::{Arrival, Copies, InputBeat, Opening, RawBeat, Sums},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        numbers::Number,
        pipeline::{CODE_LOOKUP, Gather, LOOKUP, Pipeline, Scatter},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let runs = core.runs;
    let mut m = Module::new(
        "rate_recovery",
        &format!(
            "Undoes the rate matching, in runs of {}, one a cycle. It first scatters a frame into a memory, which undoes the \
             channel interleaver. While the next frame comes in, it gathers each position's copies from there and sums \
             them. A punctured position gets 0, and a shortened one the largest LLR.",
            runs.lanes
        ),
    );
    let raw = RawBeat::inputs(&mut m, core);
    let (copies, received) = scatter(&mut m, core, codes, &raw);
    copies.outputs(&mut m, core);
    let heard = heard(&mut m, core, &received, &slot_of(&copies.frame));

    let ends = m.net("frame_is_recovered", 1);
    let sender = Sender::new(&mut m, &copies.frame, &ends);
    let slot = slot_of(&sender.frames_sent);
    let tag = Opening::of_slot(&mut m, core, &slot);
    let code = m.sample("input_code", &sender.starts, tag.code);
    let lookup = codes.by_code(&code, LOOKUP);
    let gain = core.agc.then(|| gain::find(&mut m, core, &lookup, (&received, &copies.frame), &sender));
    let start = m.strobe_after(CODE_LOOKUP + runs.division, "may_gather", &sender.starts);
    let count = Count::new(&mut m, core, &lookup, &start);
    let (llrs, is_shortened) = sums(&mut m, core, &lookup, &count, &copies, &slot);
    let has_sums = m.strobe_at(Gather::Clamp, "has_sums", &count.is_counting & &count.is_last_lap);
    let position = m.at(Gather::Clamp, "position", &count.position);
    let frames = sender.frames_sent;
    let are_repeated = count.repeats;
    Sums {
        valid: has_sums.clone(),
        frame: frames.clone(),
        position: position.clone(),
        llrs: llrs.clone(),
        are_repeated,
    }
    .outputs(&mut m, core);

    let verb = if core.agc { "scaled" } else { "clamped" };
    m.comment(&format!("After their last copy the sums are {verb}, and fill a beat of the frame memory."));
    let clamped = match gain {
        Some(gain) => {
            m.apply(gain::multiplier("llr_gain", core, core.qc), "scaled", &[&true.into(), &gain, &llrs])
        }
        None => m.apply(cells::clamp("sum_clamp", core.sum_bits(), core.qc), "clamped", &[&llrs]),
    };
    let is_last = m.at(Gather::Clamp, "is_last", &count.is_last);
    let valid = m.strobe_after(runs.scaling, "has_scaled", has_sums);
    let [is_last, is_shortened, position] =
        [("is_last", is_last), ("is_shortened", is_shortened), ("position", position)]
            .map(|(name, value)| m.after(runs.scaling, &format!("scaled_{name}"), value));
    let known_zero = concat([Expr::from(true).repeat(core.qc - 1), zeros(1)]);
    let clamped = m.wire("recovered", mux(is_shortened, known_zero.repeat(runs.lanes), clamped));
    m.drive("frame_is_recovered", &(&valid & is_last));
    let fills_beat = m.wire("fills_beat", &valid & position.slice(0, index_bits(runs.pace)).all());
    let beats = m.register("beats", index_bits((1 << core.root) / core.io_lanes));
    m.update_from_zero(&beats, beats.counts(&ends, &fills_beat));
    InputBeat {
        valid: m.strobe("input_valid", fills_beat),
        index: m.flop("input_index", concat([&beats, &slot])),
        llrs: beat_of_runs(&mut m, "input_llrs", runs, &valid, &clamped),
        code,
    }
    .outputs(&mut m, core);
    Arrival { frames, steps: steps_in(core, &beats), misframed: raw.misframed, heard }.outputs(&mut m, core);
    m
}

/// Cuts each beat into its runs, and finds their indices. Also returns the same runs in sign and magnitude.
fn scatter(m: &mut Module, core: &Capacity, codes: Codes, raw: &RawBeat) -> (Copies, Terms) {
    let runs = core.runs;
    m.comment("The runs of a beat, one a cycle.");
    let part = m.register("run_in_beat", index_bits(runs.pace));
    let has_run = m.wire("has_run", &raw.valid | part.any());
    m.count_up(&part, &has_run);
    let run = m.at(Scatter::Lookup, "run", raw.values.part(&part));
    let numbers = m.apply(cells::twos_of("llr_twos", core.input_bits), "numbers", &[&run]);
    let llrs = m.carry(Scatter::Lookup, Scatter::Write, "llrs", numbers);
    let opens = m.strobe_at(Scatter::Lookup, "opens", &raw.valid & &raw.opens);
    let closes = m.strobe_at(Scatter::Write, "closes", &has_run & &raw.closes & part.all());
    let has_run = m.strobe_at(Scatter::Write, "has_run", has_run);
    let frame = m.register("copy_frame", core.frame_count_bits());
    m.count_up(&frame, &closes);

    let walk = Walk::new(m, core, &codes.by_code(&raw.code, LOOKUP), &opens, &has_run);
    let index = walk.index.resize(index_bits(core.sent_runs));
    let valid = m.wire("copy_valid", has_run & walk.is_sent);
    let [is_first, values] = [("opens", opens), ("run", run)]
        .map(|(name, value)| m.carry(Scatter::Lookup, Scatter::Write, name, value));
    (
        Copies { valid: valid.clone(), frame, index, llrs },
        Terms { valid, is_first, values, lanes: runs.lanes },
    )
}

/// The count of a frame's runs in natural order, and of the laps in which each may have been sent.
struct Count {
    is_counting: Expr,
    position: Expr,
    /// From a place in the first lap to its index in this one. It is negative where the first places are punctured.
    offset: Expr,
    is_first_lap: Expr,
    is_last_lap: Expr,
    is_last: Expr,
    /// The frame has more than one lap.
    repeats: Expr,
}

impl Count {
    fn new(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, start: &Expr) -> Self {
        m.comment("Each run of the codeword in turn, and for each the laps of the circular buffer.");
        let lanes = core.runs.lanes;
        let (length, laps) =
            (|own: &Descriptor| own.code.length() / lanes, |own: &Descriptor| own.code.matching.laps());
        let is_counting = m.register("is_counting", 1);
        let position = m.register("position", index_bits(lookup.most(length)));
        let lap = m.register("lap", index_bits(core.laps));
        let offset = m.register("offset", index_bits(lookup.most(|own| laps(own) * length(own))) + 1);
        let last_lap = lookup.sized(m, core, "last_lap", lap.width(), Number::LastLap);
        let last_position = lookup.number(m, "last_position", position.width(), |own| length(own) - 1);
        let lap_length = lookup.number(m, "lap_length", offset.width(), length);
        let first_offset = lookup.sized(m, core, "first_offset", offset.width(), Number::FirstOffset);
        let is_last_lap = m.wire("is_last_lap", lap.equals(&last_lap));
        let is_last = m.wire("is_last", &is_last_lap & position.equals(&last_position));
        let restarts_laps = m.wire("restarts_laps", !&is_counting | &is_last_lap);
        m.update_from_zero(&is_counting, start | (&is_counting & !&is_last));
        m.update(&position, position.counts(!&is_counting, &is_last_lap));
        m.update(&lap, mux(&restarts_laps, zeros(lap.width()), lap.incremented()));
        m.update(&offset, mux(&restarts_laps, first_offset, &offset + lap_length));
        Self {
            is_counting,
            position,
            offset,
            is_first_lap: lap.is(0),
            is_last_lap,
            is_last,
            repeats: last_lap.any(),
        }
    }
}

/// The sums over the copies so far, and whether their positions are shortened, in the clamp phase.
fn sums(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    count: &Count,
    copies: &Copies,
    slot: &Expr,
) -> (Expr, Expr) {
    let (runs, bits) = (core.runs, core.sum_bits());
    m.comment("The copy's index.");
    let place = interleaved(m, lookup, runs, Towards::Place, &count.position);
    let (place, offset) = (m.at(Gather::Place, "run", place), m.at(Gather::Place, "offset", &count.offset));
    let index = m.carry(Gather::Place, Gather::Read, "index", place.resize(offset.width()) + &offset);
    let sent = lookup.sized(m, core, "index_limit", index.width(), Number::Sent);
    let was_sent = m.carry(Gather::Read, Gather::Add, "was_sent", index.less_than(&sent));

    m.comment("The LLRs of the last few frames, by index.");
    let frames = core.queueing.raw;
    let [written, read] = [&copies.frame, slot].map(|frame| frame.resize(index_bits(frames)));
    let ports = RamPorts {
        write: &copies.valid,
        write_addr: &concat([&written, &copies.index]),
        write_data: &copies.llrs,
        read: &m.strobe_at(Gather::Read, "is_counting", &count.is_counting),
        read_addr: &concat([&read, &index]),
    };
    let depth = lookup.most(|own| runs.sent(&own.code)) * frames;
    assert_eq!([Gather::Data.since(Gather::Read), Gather::Add.since(Gather::Data)], [1, 1]);
    let copy = m.registered_ram("add_copy", &format!("received LLRs, {frames} frames"), depth, &ports);

    m.comment("The sums. A copy that was not sent adds nothing.");
    let shortens = lookup.sized(m, core, "shortens", 1, Number::Shortens);
    let is_shortened = m.carry(Gather::Add, Gather::Clamp, "is_shortened", shortens & !&was_sent);
    let terms = m.wire("terms", mux(was_sent, &copy, zeros(copy.width())));
    let sums = m.register("sum_llrs", runs.lanes * bits);
    let earlier = mux(m.at(Gather::Add, "is_first_lap", &count.is_first_lap), zeros(sums.width()), &sums);
    let earlier = m.wire("earlier", earlier);
    let totals = m.each_lane("totals", runs.lanes, [&earlier, &terms], |[sum, term]| {
        sum + cells::sign_extended(&term, bits)
    });
    m.update(&sums, totals);
    (sums, is_shortened)
}
