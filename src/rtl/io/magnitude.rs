//! The sum of each frame's magnitudes, against which its candidates are weighed.

use super::slots::slot_of;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, mux, when},
        codes::Codes,
        datapath::cells,
        links::{BitsRoom, FrameMagnitude, InputBeat, Magnitude, Progress},
    },
    schedule::{capacity::Capacity, numbers::Number},
};

const ADDERS_IN_SERIES: usize = 2;

/// Some values of a frame, in sign and magnitude.
pub struct Terms {
    pub valid: Expr,
    /// They are the frame's first.
    pub is_first: Expr,
    pub values: Expr,
    pub lanes: usize,
}

impl Terms {
    /// The cycles that their own sum takes.
    pub fn delay(&self) -> usize {
        index_bits(self.lanes) / ADDERS_IN_SERIES
    }
}

/// The sum of a frame's magnitudes so far. It comes a cycle after the terms' own.
pub struct RunningSum {
    pub sum: Expr,
    pub is_new: Expr,
}

impl RunningSum {
    /// Each frame's sum begins at `initial`, which comes with the sum of its first terms.
    pub fn new(m: &mut Module, terms: &Terms, initial: &Expr) -> Self {
        let sizes = m.each_lane("lane_sizes", terms.lanes, [&terms.values], |[llr]| cells::magnitude(&llr));
        let own_sum = cells::adder_tree(m, &sizes, terms.lanes, ADDERS_IN_SERIES);
        let counts = m.strobe_after(terms.delay(), "terms_count", &terms.valid);
        let is_first = m.after(terms.delay(), "are_first_terms", &terms.is_first);
        let sum = m.register("sum", initial.width());
        m.update(&sum, when(&counts, mux(is_first, initial, &sum) + own_sum.resize(sum.width())));
        Self { sum, is_new: m.strobe("sum_is_new", counts) }
    }

    /// Keeps the sum in the slot of its `frame`. Returns that of the list's frame, a cycle later.
    pub fn of_decoded_frame(&self, m: &mut Module, core: &Capacity, frame: &Expr, holds: &str) -> Expr {
        let ports = RamPorts {
            write: &self.is_new,
            write_addr: &slot_of(frame),
            write_data: &self.sum,
            read: &true.into(),
            read_addr: &Progress::inputs(m, core).slot,
        };
        m.ram("slot_sum", holds, core.queue, &ports)
    }
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "magnitude",
        "Sums the magnitudes of each frame's LLRs as they go to the frame memory, and keeps the sum until the frame \
         leaves.",
    );
    let beat = InputBeat::inputs(&mut m, core);
    let room = BitsRoom::inputs(&mut m, core);
    let terms = terms_of(&mut m, core, &beat);

    m.comment("The sum so far. Shortened positions come at full scale, so it begins that much below zero.");
    let lookup = codes.by_code(&beat.code, terms.delay());
    let initial = lookup.sized(&mut m, core, "starting_sum", core.magnitude_bits, Number::StartingSum);
    let running = RunningSum::new(&mut m, &terms, &initial);
    let frame = frames_before(&mut m, core, &terms);

    m.comment("Each beat's sum replaces the one before it.");
    let holds = "sums of the frames' magnitudes";
    let ports = RamPorts {
        write: &running.is_new,
        write_addr: &frame,
        write_data: &running.sum,
        read: &room.starts,
        read_addr: &room.frames_sent,
    };
    Magnitude { sum: m.ram("sent_sum", holds, core.queueing.held, &ports) }.outputs(&mut m, core);
    if core.bounds_share {
        FrameMagnitude { sum: running.of_decoded_frame(&mut m, core, &frame, holds) }.outputs(&mut m, core);
    }
    m
}

/// The magnitudes of `beat`, as terms.
pub fn terms_of(m: &mut Module, core: &Capacity, beat: &InputBeat) -> Terms {
    let is_first = m.wire("is_first_beat", beat.index.slice(0, beat.index.width() - core.slot_bits()).is(0));
    Terms { valid: beat.valid.clone(), is_first, values: beat.llrs.clone(), lanes: core.io_lanes }
}

/// The count of frames before that of the running sum of `terms`.
pub fn frames_before(m: &mut Module, core: &Capacity, terms: &Terms) -> Expr {
    m.comment("The count of frames before this one.");
    let opens = m.strobe_after(terms.delay(), "frame_opens", &terms.valid & &terms.is_first);
    let frame = m.register("frame", core.frame_count_bits());
    m.update_from(&frame, &Expr::from(true).repeat(frame.width()), when(opens, frame.incremented()));
    frame
}
