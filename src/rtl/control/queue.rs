//! Keeps the frames in order.

use crate::rtl::{
    builder::{Expr, Module, concat},
    io::{has_tag, is_full, slot_of, slot_registers},
    links::{BitsRoom, Loading, Progress, Queue, SoftRoom, Storing, Tags},
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "frame_queue",
        &format!(
            "Counts the frames into the contexts, and out of them in the same order. A frame's slot, in the frame \
             memory and in the output memories, is its number modulo {}.",
            shape.limits.queue
        ),
    );
    let progress = Progress::inputs(&mut m, shape);
    let (bits, soft) = (BitsRoom::inputs(&mut m, shape), SoftRoom::inputs(&mut m, shape));
    let frames_loaded = Loading::inputs(&mut m, shape).frames;
    let [frames_begun, frames_decoded] =
        ["frames_begun", "frames_decoded"].map(|name| m.register(name, shape.frame_count_bits()));

    m.comment("A frame needs a free slot in each output.");
    m.count_up(&frames_begun, &progress.frame_begins);
    let bits_are_full = is_full(&frames_begun, &m.across("bits_sent", bits.frames_sent));
    let soft_is_full =
        shape.limits.soft_out.then(|| is_full(&frames_begun, &m.across("soft_sent", soft.frames_sent)));
    let has_room = m.wire("has_room", !bits_are_full & !soft_is_full.unwrap_or(false.into()));
    let (is_at_hand, is_decoded) = match shape.is_interleaved() {
        true => {
            (frames_begun.differs(&frames_loaded), oldest_is_done(&mut m, shape, &progress, &frames_decoded))
        }
        false => (has_tag(&Tags::inputs(&mut m, shape).frames, &frames_begun), progress.frame_ends.clone()),
    };
    m.count_up(&frames_decoded, &is_decoded);
    let result_codes = slot_registers(
        &mut m,
        "result_code",
        shape.limits.queue,
        &progress.frame_ends,
        &progress.slot,
        &progress.code,
    );
    Queue {
        result_codes,
        frame_may_begin: has_room & is_at_hand,
        next_slot: slot_of(&frames_begun),
        frame_is_decoded: is_decoded,
        frames_decoded,
    }
    .outputs(&mut m, shape);
    m
}

fn oldest_is_done(m: &mut Module, shape: &Shape, progress: &Progress, frames_decoded: &Expr) -> Expr {
    let storing = Storing::inputs(m, shape);
    let has_ended = m.register("has_ended", shape.limits.queue);
    let oldest = slot_of(frames_decoded);

    m.comment(
        "Frames end in any order. The oldest is decoded once it has ended, and its last write-back is over.",
    );
    let is_being_stored = m.wire("is_being_stored", &storing.is_busy & storing.slot.equals(&oldest));
    let is_done = m.wire("oldest_is_done", has_ended.pick(&oldest) & !is_being_stored);
    let mark = |slot: &Expr, event: &Expr| concat((0..has_ended.width()).map(|index| event & slot.is(index)));
    let ending = m.wire("ending", mark(&progress.slot, &progress.frame_ends));
    let leaving = m.wire("leaving", mark(&oldest, &is_done));
    m.update_from_zero(&has_ended, ending | (&has_ended & !leaving));
    is_done
}
