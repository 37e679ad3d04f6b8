//! Keeps the frames in order.

use crate::rtl::{
    builder::{Expr, Module, concat},
    io::slot_of,
    links::{BitsRoom, Loading, Progress, Queue, SoftRoom, Storing},
    shape::Shape,
};

pub fn module(shape: &Shape) -> Module {
    let mut m = shape.module(
        "frame_queue",
        &format!(
            "Counts the frames into the contexts, and out of them in the same order. A frame's slot, in the frame \
             memory and in the output memories, is its number modulo {}.",
            shape.design.queue
        ),
    );
    let progress = Progress::inputs(&mut m, shape);
    let is_full = BitsRoom::inputs(&mut m, shape).is_full | SoftRoom::inputs(&mut m, shape).is_full;
    let frames_loaded = Loading::inputs(&mut m, shape).frames;
    let [frames_begun, frames_decoded] =
        ["frames_begun", "frames_decoded"].map(|name| m.register(name, shape.frame_count_bits()));

    m.comment("A frame needs a free slot in each output.");
    m.count_up(&frames_begun, &progress.frame_begins);
    let (is_at_hand, is_decoded) = match shape.is_interleaved() {
        true => (frames_begun.differs(&frames_loaded), oldest_is_done(&mut m, shape, &progress, &frames_decoded)),
        false => (true.into(), progress.frame_ends),
    };
    m.count_up(&frames_decoded, &is_decoded);
    Queue { frame_may_begin: !is_full & is_at_hand, frames_begun, frames_decoded }.outputs(&mut m, shape);
    m
}

fn oldest_is_done(m: &mut Module, shape: &Shape, progress: &Progress, frames_decoded: &Expr) -> Expr {
    let storing = Storing::inputs(m, shape);
    let has_ended = m.register("has_ended", shape.design.queue);
    let oldest = slot_of(frames_decoded);

    m.comment("Frames end in any order. The oldest is decoded once it has ended, and its last write-back is over.");
    let is_being_stored = m.wire("is_being_stored", &storing.is_busy & storing.slot.equals(&oldest));
    let is_done = m.wire("oldest_is_done", has_ended.pick(&oldest) & !is_being_stored);
    let mark = |slot: &Expr, event: &Expr| concat((0..has_ended.width()).map(|index| event & slot.is(index)));
    let ending = m.wire("ending", mark(&progress.slot, &progress.frame_ends));
    let leaving = m.wire("leaving", mark(&oldest, &is_done));
    m.update_from_zero(&has_ended, ending | (&has_ended & !leaving));
    is_done
}
