//! Keeps the frames in order.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, zeros},
        io::slots::{is_full, slot_of, slot_registers},
        links::{BitsRoom, CrcResult, Loading, Progress, Queue, SoftRoom, Storing},
    },
    schedule::capacity::Capacity,
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::of(
        core,
        "frame_queue",
        &format!(
            "Counts the frames into the contexts, and out of them in the same order. A frame's slot, in the frame \
             memory and in the output memories, is its number modulo {}.",
            core.queue
        ),
    );
    let progress = Progress::inputs(&mut m, core);
    let (bits, soft) = (BitsRoom::inputs(&mut m, core), SoftRoom::inputs(&mut m, core));
    let frames_loaded = Loading::inputs(&mut m, core).frames;
    let [frames_begun, frames_decoded] =
        ["frames_begun", "frames_decoded"].map(|name| m.register(name, core.frame_count_bits()));

    m.comment("A frame needs a free slot in each output.");
    m.count_up(&frames_begun, &progress.frame_begins);
    let bits_are_full = is_full(&frames_begun, &m.across("bits_sent", bits.frames_sent));
    let soft_is_full =
        core.soft_out.then(|| is_full(&frames_begun, &m.across("soft_sent", soft.frames_sent)));
    let has_room = m.wire("has_room", !bits_are_full & !soft_is_full.unwrap_or(false.into()));
    let is_at_hand = frames_begun.differs(&frames_loaded);
    let storing = Storing::inputs(&mut m, core);
    let is_decoded = oldest_is_done(&mut m, core, &progress, &storing, &frames_decoded);
    m.count_up(&frames_decoded, &is_decoded);
    let Progress { frame_ends, slot, code, .. } = &progress;
    let result_codes = slot_registers(&mut m, "result_code", core.queue, frame_ends, slot, code);
    Queue {
        result_codes,
        passed_slots: passed_slots(&mut m, core, &progress, &storing, &slot_of(&frames_begun)),
        frame_may_begin: has_room & is_at_hand,
        next_slot: slot_of(&frames_begun),
        frame_is_decoded: is_decoded,
        frames_decoded,
    }
    .outputs(&mut m, core);
    m
}

fn oldest_is_done(
    m: &mut Module,
    core: &Capacity,
    progress: &Progress,
    storing: &Storing,
    frames_decoded: &Expr,
) -> Expr {
    let has_ended = m.register("has_ended", core.queue);
    let oldest = slot_of(frames_decoded);

    m.comment(
        "Frames end in any order. The oldest is decoded once it has ended, and its last write-back is over.",
    );
    let is_being_stored = m.wire("is_being_stored", &storing.is_busy & storing.slot.equals(&oldest));
    let is_done = m.wire("oldest_is_done", has_ended.pick(&oldest) & !is_being_stored);
    let ending = m.wire("ending", marked(core, &progress.slot, &progress.frame_ends));
    let leaving = m.wire("leaving", marked(core, &oldest, &is_done));
    m.update_from_zero(&has_ended, ending | (&has_ended & !leaving));
    is_done
}

/// A graph that passes the CRC beats all that fail it, so the winner passes if any graph does. The check of a lone
/// graph ends after its context has moved on, so the passes are kept here, by slot.
fn passed_slots(
    m: &mut Module,
    core: &Capacity,
    progress: &Progress,
    storing: &Storing,
    next_slot: &Expr,
) -> Expr {
    if !core.has_crc || !core.defers_lone_check() {
        return zeros(0);
    }
    let crc = CrcResult::inputs(m, core);
    m.comment("A frame has passed the CRC once any of its graphs has.");
    let passed = m.register("passed_slots", core.queue);
    let passing = m.wire("passing", marked(core, &storing.slot, &(crc.done & crc.passes)));
    let beginning = m.wire("beginning", marked(core, next_slot, &progress.frame_begins));
    m.update(&passed, passing | (&passed & !beginning));
    passed
}

/// A bit for each slot. That of `slot` is the `event`.
fn marked(core: &Capacity, slot: &Expr, event: &Expr) -> Expr {
    concat((0..core.queue).map(|index| event & slot.is(index)))
}
