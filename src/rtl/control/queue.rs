//! Keeps the frames in order.

use crate::{
    rtl::{
        builder::{Expr, Module, RegisterFiles, one_hot, zeros},
        io::slots::{is_full, slot_of},
        links::{Arrival, BitsRoom, Claim, NextFrame, OldestFrame, Opening, Progress, Queue, SoftRoom},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::new(
        "frame_queue",
        &format!(
            "Counts the frames into the contexts, and out of them in the same order. A frame's slot, in the frame \
             memory and in the output memories, is its number modulo {}.",
            core.queue
        ),
    );
    let claim = Claim::inputs(&mut m, core);
    let [frames_begun, frames_decoded] =
        ["frames_begun", "frames_decoded"].map(|name| m.register(name, core.frame_count_bits()));
    let begins = m.wire("frame_begins", &claim.valid & &claim.is_new_frame);
    m.count_up(&frames_begun, &begins);
    let is_empty = m.wire("is_empty", frames_begun.equals(&frames_decoded));
    let (has_seat, seat) = free_seat(&mut m, core, &begins);
    let may_begin = may_begin(&mut m, core, &frames_begun, &is_empty, &has_seat);
    NextFrame { may_begin, number: frames_begun.clone(), seat }.outputs(&mut m, core);

    m.comment("Frames end in any order. The oldest is decoded once it has ended.");
    let Progress { releases_frame, slot, .. } = Progress::inputs(&mut m, core);
    let (has_ended, oldest) = (m.register("has_ended", core.queue), slot_of(&frames_decoded));
    let is_decoded = m.wire("oldest_has_ended", has_ended.pick(&oldest));
    let ending = m.wire("ending", one_hot(core.queue, &slot, &releases_frame));
    let leaving = m.wire("leaving", one_hot(core.queue, &oldest, &true.into()));
    m.update_from_zero(&has_ended, ending | (&has_ended & !leaving));
    m.count_up(&frames_decoded, &is_decoded);

    m.comment("The home of the oldest frame.");
    let homes = RegisterFiles::new("homes of the frames", core.queue, &oldest);
    let home =
        homes.sample_at(&mut m, "home_of_oldest", &slot_of(&frames_begun), &begins, &claim.context_index);
    OldestFrame { valid: m.strobe("oldest_valid", !is_empty), home: m.flop("oldest_home", home) }
        .outputs(&mut m, core);
    Queue { frame_is_decoded: is_decoded, frames_decoded }.outputs(&mut m, core);
    m
}

/// Whether a seat is free for the frame that `begins` next, and which.
fn free_seat(m: &mut Module, core: &Capacity, begins: &Expr) -> (Expr, Expr) {
    if core.seat_bits() == 0 {
        return (true.into(), zeros(0));
    }
    m.comment("While a frame is decoded it has a seat, where its guesses are kept.");
    let (count, progress) = (core.queueing.seats, Progress::inputs(m, core));
    let is_taken = m.register("seat_is_taken", count);
    let seat = m.wire("next_frame_seat", (!&is_taken).index_of_lowest());
    let vacated = m.wire("vacated", one_hot(count, &progress.seat, &progress.releases_frame));
    m.update_from_zero(&is_taken, one_hot(count, &seat, begins) | (&is_taken & !vacated));
    (!is_taken.all(), seat)
}

/// The answer comes a cycle late. That does no harm, since the launcher is busy for longer with each frame.
fn may_begin(m: &mut Module, core: &Capacity, frames_begun: &Expr, is_empty: &Expr, has_seat: &Expr) -> Expr {
    m.comment("A frame needs a free slot in each output.");
    let (bits, soft) = (BitsRoom::inputs(m, core), SoftRoom::inputs(m, core));
    let bits_are_full = is_full(frames_begun, &m.across("bits_sent", bits.frames_sent));
    let soft_is_full = core.soft_out.then(|| is_full(frames_begun, &m.across("soft_sent", soft.frames_sent)));
    let has_room = m.wire("has_room", !bits_are_full & !soft_is_full.unwrap_or(false.into()));

    m.comment("The input may pause for any time, so a frame must be whole, unless the core is empty.");
    let (arrived, opened) = (Arrival::inputs(m, core).frames, Opening::inputs(m, core).frames);
    let is_whole = m.across("frames_arrived", arrived).differs(frames_begun);
    let has_opened = m.across("frames_opened", opened).differs(frames_begun);
    m.strobe("next_frame_may_begin", has_room & has_seat & (is_whole | (is_empty & has_opened)))
}
