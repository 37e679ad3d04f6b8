//! The sum of each frame's magnitudes, against which a user weighs the winner's metric.

use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, mux, when, zeros},
        datapath::cells,
        links::{BitsRoom, InputBeat, Magnitude},
    },
    schedule::capacity::Capacity,
};

const ADDERS_IN_SERIES: usize = 2;

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::new(
        "magnitude",
        "Sums the magnitudes of each frame's LLRs as they go to the frame memory, and keeps the sum until the frame \
         leaves.",
    );
    let beat = InputBeat::inputs(&mut m, core);
    let room = BitsRoom::inputs(&mut m, core);

    m.comment("The sum of a beat.");
    let sizes = m.each_lane("lane_sizes", core.io_lanes, [&beat.llrs], |[llr]| cells::magnitude(&llr));
    let beat_sum = cells::adder_tree(&mut m, &sizes, core.io_lanes, ADDERS_IN_SERIES);
    let delay = index_bits(core.io_lanes) / ADDERS_IN_SERIES;
    let counts = m.strobe_after(delay, "beat_counts", &beat.valid);
    let is_first_beat = beat.index.slice(0, beat.index.width() - core.slot_bits()).is(0);
    let is_first_beat = m.after(delay, "is_first_beat", is_first_beat);

    m.comment("The sum so far, and the count of frames before this one.");
    let sum = m.register("sum", core.magnitude_bits);
    m.update(
        &sum,
        when(&counts, mux(&is_first_beat, zeros(sum.width()), &sum) + beat_sum.resize(sum.width())),
    );
    let frame = m.register("frame", core.frame_count_bits());
    let before_first = Expr::from(true).repeat(frame.width());
    m.update_from(&frame, &before_first, when(&counts & is_first_beat, frame.incremented()));

    m.comment("Each beat's sum replaces the one before it.");
    let ports = RamPorts {
        write: &m.strobe("sum_is_new", counts),
        write_addr: &frame,
        write_data: &sum,
        read: &room.starts,
        read_addr: &room.frames_sent,
    };
    let sum = m.ram("sent_sum", "sums of the frames' magnitudes", 1 << frame.width(), &ports);
    Magnitude { sum }.outputs(&mut m, core);
    m
}
