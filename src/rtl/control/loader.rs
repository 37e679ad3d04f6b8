//! Counts the steps of a graph's load.

use super::transfer::Transfer;
use crate::{
    rtl::{
        builder::{Expr, Module, mux, zeros},
        io::slot_of,
        links::{Arrival, LoadOrder, Loading, Progress, Queue, ResultRegister},
        shape::Shape,
    },
    schedule::timing::load_tail,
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
    let ordered_slot = Progress::inputs(&mut m, shape).slot;
    let frames_decoded = Queue::inputs(&mut m, shape).frames_decoded;
    let is_claimed = ResultRegister::inputs(&mut m, shape).is_claimed;
    let is_taken = m.strobe("result_is_taken", is_claimed);
    let (frames_arrived, steps_arrived) =
        (m.across("frames_arrived", arrival.frames), m.across("steps_arrived", arrival.steps));
    let transfer = Transfer::new(&mut m, shape, load_tail(shape.design));
    let frames = m.register("loader_frames", shape.frame_count_bits());
    let frame_is_whole = m.wire("frame_is_whole", frames_arrived.differs(&frames));

    let (begins, opens_frame) = if shape.is_interleaved() {
        m.comment("The input may pause for any time, so a load waits for its whole frame, unless the core is empty.");
        let may_open = m.wire("may_open_frame", &frame_is_whole | frames.equals(&frames_decoded));
        (!&transfer.is_counting & (&order.valid | may_open), !&order.valid)
    } else {
        (&order.valid | &order.opens_frame, order.opens_frame.clone())
    };

    m.comment("What is loaded.");
    let begins = m.wire("begins", begins);
    let is_first_graph = m.sample("is_first_graph", &begins, &opens_frame);
    let graph = m.sample("loader_graph", &begins, mux(&opens_frame, zeros(shape.graph_bits()), &order.graph));
    let slot = m.sample("loader_slot", &begins, mux(&opens_frame, slot_of(&frames), ordered_slot));

    m.comment("A step needs its LLRs. The identity takes them in the order in which they arrive, so it can follow the input.");
    let follows_input = Expr::from(shape.design.graphs[0].map.is_identity());
    let has_arrived = frame_is_whole | (follows_input & transfer.step().less_than(&steps_arrived));
    let has_input = m.wire("has_input", !&is_first_graph | has_arrived);
    let movement = transfer.run(&mut m, &begins, &(has_input & !is_taken));
    m.count_up(&frames, &(movement.finishes & is_first_graph));

    let step = transfer.step();
    Loading { is_busy: transfer.is_counting, slot, graph, steps: movement.steps, step, frames }
        .outputs(&mut m, shape);
    m
}
