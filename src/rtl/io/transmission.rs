//! The order in which a rate-matched frame is sent: the channel interleaver, the circular buffer and its sub-blocks.
//!
//! Everything here counts in runs. An *index* numbers the runs that are sent, as they leave the circular buffer.

use super::{chunks::Reader, stream_register::Beat};
use crate::{
    code::nr::tables::SUB_BLOCKS,
    rtl::{
        builder::{Expr, Module, case, concat, constant, index_bits, mux, when, zeros},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity, descriptor::Descriptor, matching::Runs, numbers::Number, pipeline::Transmit,
    },
};

/// The run whose turn it is on the channel.
pub struct Walk {
    pub index: Expr,
    /// Low for the runs that pad the last beat.
    pub is_sent: Expr,
}

impl Walk {
    /// It stands at a frame's first run after it `restarts`.
    pub fn new(
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        restarts: &Expr,
        advances: &Expr,
    ) -> Self {
        m.comment("The runs of a frame, in the order of transmission.");
        let bits = index_bits(core.sent_runs + 1);
        let count = lookup.sized(m, core, "runs_sent", bits, Number::Sent);
        let (index, left, one) =
            (m.register("walk_index", bits), m.register("runs_left", bits), constant(1, bits));
        let is_sent = m.wire("walk_is_sent", left.any());
        m.update(&left, when(restarts, &count).when(advances & &is_sent, &left - &one));
        let side = |own: &Descriptor| own.code.matching.triangle;
        let longest_side = lookup.most(|own| side(own).unwrap_or(0));
        if longest_side == 0 {
            m.update(&index, index.counts(restarts, advances));
            return Self { index, is_sent };
        }

        m.comment(
            "The channel interleaver is a triangle, written by rows and read by columns. Each row is one shorter than \
             the one above it. A column ends at the triangle's edge, or where no bit is left.",
        );
        let side_bits = index_bits(longest_side + 1);
        let has_triangle = lookup.flag(m, "has_triangle", |own| side(own).is_some());
        let first_length = lookup.sized(m, core, "first_row_length", side_bits, Number::Side);
        let [length, next_column] = ["row_length", "next_column"].map(|name| m.register(name, side_bits));
        let to_end = m.register("runs_to_end", bits);
        let (stride, next_top) = (length.resize(bits), next_column.resize(bits));
        let descends =
            m.wire("descends", !&has_triangle | (next_column.less_than(&length) & stride.less_than(&to_end)));
        let step = |first: &Expr, moves: &Expr, down: Expr, across: &Expr| {
            when(restarts, first).when(moves, mux(&descends, down, across))
        };
        let one = one.resize(side_bits);
        m.update(&index, step(&zeros(bits), advances, &index + &stride, &next_top));
        m.update(&to_end, step(&count, advances, &to_end - stride, &(&count - next_top)));
        m.update(&length, step(&first_length, &(advances & has_triangle), &length - &one, &first_length));
        m.update(&next_column, when(restarts, one).when(advances & !&descends, next_column.incremented()));
        Self { index, is_sent }
    }
}

/// Which way a run goes between the codeword and the circular buffer.
#[derive(Clone, Copy, PartialEq)]
pub enum Towards {
    Place,
    Position,
}

/// The place of a position, or the position of a place. The sub-blocks change places, and a later lap is the first.
pub fn interleaved(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    runs: Runs,
    towards: Towards,
    from: &Expr,
) -> Expr {
    let length_bits = |own: &Descriptor| index_bits(own.code.length() / runs.lanes);
    let (bits, block_bits) = (lookup.most(length_bits), index_bits(SUB_BLOCKS.len()));
    let pairs = SUB_BLOCKS.iter().enumerate().map(|(place, &position)| match towards {
        Towards::Place => (position.into(), place),
        Towards::Position => (place, position.into()),
    });
    let layouts = lookup.choice(m, "sub_blocks", |own| (length_bits(own), own.code.matching.has_sub_blocks));
    layouts.select(|&(length_bits, has_sub_blocks)| {
        let within_lap = from.resize(length_bits);
        if !has_sub_blocks {
            return within_lap.resize(bits);
        }
        let low = length_bits - block_bits;
        let block = case(&within_lap.above(low), pairs.clone(), |&block| constant(block, block_bits));
        concat([within_lap.slice(0, low), m.wire(&format!("block_of_{}_runs", 1 << low), block)]).resize(bits)
    })
}

/// A register that holds the last runs that `joined` it, a beat of them with the latest on top.
pub fn beat_of_runs(m: &mut Module, name: &str, runs: Runs, joins: &Expr, run: &Expr) -> Expr {
    let beat = m.register(name, runs.pace * run.width());
    m.update(&beat, when(joins, concat([&beat.above(run.width()), run])));
    beat
}

/// The way of an output frame from a memory in natural order to its stream. The memory is the caller's.
pub struct Transmitter<'a> {
    runs: Runs,
    /// Low to hold the pipeline.
    moves: &'a Expr,
    /// In the read phase: the run's position, and its index.
    pub reader: Reader,
    pub index: Expr,
    is_sent: Expr,
    fills_beat: Expr,
}

impl<'a> Transmitter<'a> {
    pub fn new(
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        start: &Expr,
        moves: &'a Expr,
    ) -> Self {
        let runs = core.runs;
        let run_bits = index_bits(lookup.most(|own| runs.streamed(&own.code)));
        let last_run = lookup.sized(m, core, "last_run", run_bits, Number::LastRun);
        let count = Reader::between(m, &zeros(run_bits), &last_run, start, moves);
        let walk = Walk::new(m, core, lookup, start, &(&count.reading & moves));

        m.comment("The run's place in the circular buffer, and its position in the codeword.");
        let bits = lookup.most(|own| index_bits(own.code.length() / runs.lanes));
        let first_place = lookup.sized(m, core, "first_place", bits, Number::FirstPlace);
        let place =
            m.stalled_by(moves, |m| m.at(Transmit::Place, "run", walk.index.resize(bits) + first_place));
        let position = interleaved(m, lookup, runs, Towards::Position, &place);
        m.stalled_by(moves, |m| Self {
            runs,
            moves,
            reader: Reader {
                reading: m.strobe_at(Transmit::Read, "has_run", &count.reading),
                index: m.carry(Transmit::Place, Transmit::Read, "position", position),
                last: m.at(Transmit::Read, "is_last_run", &count.last),
            },
            index: m.at(Transmit::Read, "run_index", &walk.index),
            is_sent: m.at(Transmit::Fill, "is_sent", &walk.is_sent),
            fills_beat: m.at(Transmit::Fill, "ends_beat", count.index.slice(0, index_bits(runs.pace)).all()),
        })
    }

    /// The beats, from the `values` of each run in the fill phase.
    pub fn beats(&self, m: &mut Module, values: &Expr) -> Beat {
        m.comment("The runs fill a beat. Zeros pad the last one.");
        m.stalled_by(self.moves, |m| {
            let has_run = m.carry_strobe(Transmit::Read, Transmit::Fill, "has_run", &self.reader.reading);
            let is_last = m.carry(Transmit::Read, Transmit::Fill, "is_last_run", &self.reader.last);
            // Gain control makes the values later.
            let has_run = m.strobe_after(self.runs.soft_scaling, "has_scaled_run", has_run);
            let flags =
                [("is_sent", &self.is_sent), ("ends_beat", &self.fills_beat), ("is_last_run", &is_last)];
            let [is_sent, fills_beat, is_last] =
                flags.map(|(name, flag)| m.after(self.runs.soft_scaling, &format!("scaled_{name}"), flag));
            let run = m.wire("padded_run", mux(is_sent, values, zeros(values.width())));
            Beat {
                data: beat_of_runs(m, "beat_values", self.runs, &(&has_run & self.moves), &run),
                valid: m.carry_strobe(Transmit::Fill, Transmit::Beat, "is_full", has_run & fills_beat),
                last: m.carry(Transmit::Fill, Transmit::Beat, "is_last_run", is_last),
            }
        })
    }
}
