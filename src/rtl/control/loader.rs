//! Counts the steps of a graph's load.

use super::transfer::{Transfer, in_largest_root};
use crate::{
    rtl::{
        builder::{Module, mux, zeros},
        io::{has_tag, slot_of},
        links::{Arrival, LoadOrder, Loading, Progress, Queue, ResultRegister, Tags},
        shape::Shape,
    },
    schedule::timing::{follows_input, load_tail},
};

pub fn module(shape: &Shape) -> Module {
    let ahead = match shape.is_interleaved() {
        true => {
            " Between orders it loads the first graph of each frame that arrives, so that no context waits for that."
        }
        false => "",
    };
    let mut m = shape
        .module("loader", &format!("Counts the steps of a graph's load, on the controller's order.{ahead}"));
    let order = LoadOrder::inputs(&mut m, shape);
    let arrival = Arrival::inputs(&mut m, shape);
    let progress = Progress::inputs(&mut m, shape);
    let frames_decoded = Queue::inputs(&mut m, shape).frames_decoded;
    let is_claimed = ResultRegister::inputs(&mut m, shape).is_claimed;
    let is_taken = m.strobe("result_is_taken", is_claimed);
    let (frames_arrived, steps_arrived) =
        (m.across("frames_arrived", arrival.frames), m.across("steps_arrived", arrival.steps));
    let tags = Tags::inputs(&mut m, shape);
    let transfer = Transfer::new(&mut m, shape, |shape, row| {
        (1 << row.steps().root_bits, load_tail(shape.table, row.design))
    });
    let frames = m.register("loader_frames", shape.frame_count_bits());
    let frame_is_whole = m.wire("frame_is_whole", frames_arrived.differs(&frames));

    let (begins, opens_frame) = if shape.is_interleaved() {
        m.comment("The input may pause for any time, so a load waits for its whole frame, unless the core is empty.");
        let is_tagged = has_tag(&m.across("frames_tagged", &tags.frames), &frames);
        let may_open =
            m.wire("may_open_frame", &frame_is_whole | (frames.equals(&frames_decoded) & is_tagged));
        (!&transfer.is_counting & (&order.valid | may_open), !&order.valid)
    } else {
        (&order.valid | &order.opens_frame, order.opens_frame.clone())
    };

    m.comment("What is loaded.");
    let begins = m.wire("begins", begins);
    let is_first_graph = m.sample("is_first_graph", &begins, &opens_frame);
    let graph = m.sample("loader_graph", &begins, mux(&opens_frame, zeros(shape.graph_bits()), &order.graph));
    let slot = m.sample("loader_slot", &begins, mux(&opens_frame, slot_of(&frames), progress.slot));
    let code = m.sample(
        "loader_code",
        &begins,
        mux(&opens_frame, tags.codes.part(&slot_of(&frames)), progress.code),
    );

    m.comment("A step needs its LLRs. The identity takes them in the order in which they arrive, so it can follow the input.");
    let follows_input =
        shape.by_code(&code, shape.lookup()).flag(&mut m, "follows_input", |row| follows_input(row.design));
    let has_arrived = frame_is_whole | (follows_input & transfer.step().less_than(&steps_arrived));
    let has_input = m.wire("has_input", !&is_first_graph | has_arrived);
    let movement = transfer.run(&mut m, &begins, &code, &(has_input & !is_taken));
    m.count_up(&frames, &(movement.finishes & is_first_graph));

    // A short code lies at the end of its root.
    let count = transfer.step();
    let step = movement.sizes.select(|size| in_largest_root(&count.slice(0, size.root_bits), count.width()));
    let pads =
        movement.sizes.select(|size| !count.slice(size.frame_bits, size.root_bits - size.frame_bits).all());

    Loading { is_busy: transfer.is_counting, slot, code, graph, steps: movement.steps, step, pads, frames }
        .outputs(&mut m, shape);
    m
}
