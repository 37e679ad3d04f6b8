//! The array of P processing elements: its groups, chained as a tree.

use itertools::Itertools;

use super::{
    bitwise::transform,
    group::{
        self,
        place::{Neighbours, Outputs, Place},
    },
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        links::{ControlWord, Executed, LeafDecisions, NarrowDecisions, WideOperands},
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::of(
        core,
        "array",
        "The one datapath that all graphs share. On a wide beat it is a row of processing elements between the \
         RAMs. Between wide beats its groups form a tree: each holds one stage, takes lambda from the next \
         larger group, and beta from the next smaller one.",
    );
    let op = ControlWord::inputs(&mut m, core);
    let wide = WideOperands::inputs(&mut m, core);
    let leaf_u = LeafDecisions::inputs(&mut m, core).u;

    let places = (0..=core.top).map(|index| Place { core, index }).collect_vec();
    let groups = places
        .iter()
        .map(|place| Outputs::nets(&mut m, place, &format!("group{}_", place.index)))
        .collect_vec();
    let row = |signal: fn(&Outputs) -> &Expr| concat(groups.iter().map(signal));
    let decisions = |stage: usize| if stage <= 1 { leaf_u.clone() } else { groups[stage].node_u.clone() };

    for (place, outputs) in places.iter().zip(&groups) {
        let (stage, elements) = (place.stage(), place.elements());
        let has_child = stage > 1;
        let neighbours = Neighbours {
            // The parent of the largest narrow node is wide, and takes the whole row.
            parent_lambda: groups.get(stage + 1).map_or_else(
                || row(|group| &group.chosen).resize(core.q << stage),
                |parent| parent.chosen.clone(),
            ),
            own_lambda: outputs.chosen.clone(),
            child_beta: if has_child { groups[stage - 1].node_beta.clone() } else { zeros(0) },
            child_u: if has_child { decisions(stage - 1) } else { zeros(0) },
        };
        let share = wide.map(|_, word| word.slice(elements.start * core.q, elements.len() * core.q));
        m.comment(&place.about());
        m.attach_with(group::module(place), &[neighbours.joins(), share.joins(), outputs.joins()].concat());
    }

    m.comment("The groups side by side.");
    Executed {
        lambda_c: row(|group| &group.lambda_c),
        lambda_d: row(|group| &group.lambda_d),
        left: row(|group| &group.left),
        right: row(|group| &group.right),
        narrow_beta: groups[core.top].node_beta.clone(),
        leaf_lambda: concat([&groups[0].left, &groups[0].right]),
    }
    .outputs(&mut m, core);
    let mut u = decisions(core.top);
    if core.has_retries() {
        m.comment("In a retry the signs of a node's beta are its codeword, and its decisions are the transform of that.");
        let signs = m.each_lane("signs", core.elements, [&groups[core.top].node_beta], |[beta]| beta.msb());
        let signs = m.carry(Phase::Execute, Phase::Decide, "signs", signs);
        u = mux(m.at(Phase::Decide, "is_retry", &op.is_retry), transform(&mut m, "retry_u", &signs), u);
    }
    NarrowDecisions { u }.outputs(&mut m, core);
    m
}
