//! A group of the array's elements, with their operand registers.
//!
//! On a wide beat all groups work together as one row of P elements. Between wide beats the registers of
//! elements h to 2h − 1 *are* the narrow node of 2h positions. So each element has one parent and one
//! child, no multiplexer stands between a register and its element, and narrow operations follow each
//! other without a stall. A wide beat may overwrite them, since no narrow node is open at that time.
//! Element 0 is left over; it mirrors element 1 to give the leaves' λ while that gives their node's β.

mod decision;
mod kept_beta;
mod operands;
pub mod place;
mod results;

use super::cells;
use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        links::ControlWord,
    },
    schedule::pipeline::Phase,
};
use operands::Operands;
use place::{Group, Neighbours, Outputs, Place};

pub fn module(place: &Place) -> Module {
    let core = place.core;
    let mut m =
        Module::of(core, &format!("group{}", place.index), &format!("Part of the array. {}", place.about()));
    let op = ControlWord::inputs(&mut m, core);
    let neighbours = Neighbours::inputs(&mut m, place);
    m.comment("The beats that use this group: all wide ones, and those of its own stage.");
    let (wide, here) = (m.wire("wide", op.wide_beat()), m.wire("here", op.at(core, place.stage())));
    let group = Group { place, op, neighbours, wide, here };
    let Operands { lambda_c, lambda_d, beta_a, beta_b } = group.operands(&mut m);

    m.comment("The elements run forward unless their beat returns.");
    let works = m.wire("works", &group.wide | (&group.here & Expr::from(place.index > 0)));
    let backward = m.at(Phase::Prepare, "backward", &works & &group.op.returns);
    let to_right = m.at(Phase::Execute, "to_right", &works & &group.op.to_right);
    // Idle elements give the λ of their node's free child, so they keep their node's rule.
    let is_covered = match place.stage() {
        stage if stage < core.corrected_from => zeros(group.op.corrects.width()),
        stage if stage >= core.always_corrected_from => true.into(),
        _ => m.next_turn("corrected_last_beat", &group.op.corrects),
    };
    let corrects =
        m.at(Phase::Prepare, "corrects", mux(&group.wide | &group.here, &group.op.corrects, is_covered));
    let hardens = core
        .has_retries()
        .then(|| m.at(Phase::Prepare, "hardens", &works & &group.op.returns & &group.op.is_retry));
    let controls = [&backward].into_iter().chain(&hardens).chain([&corrects]);
    let operands: Vec<_> = controls.chain([&lambda_c, &lambda_d, &beta_a, &beta_b]).collect();
    let [left, right] = m.cells(cells::element(core), place.elements().len(), &operands, ["left", "right"]);
    let chosen = m.wire("chosen", mux(to_right, &right, &left));

    let (node_beta, node_u) = match place.index {
        0 => (zeros(0), zeros(0)),
        _ => group.results(&mut m, &concat([&lambda_c, &lambda_d]), &left, &right),
    };
    Outputs { lambda_c, lambda_d, left, right, chosen, node_beta, node_u }.outputs(&mut m, place);
    m
}
