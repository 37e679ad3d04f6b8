//! The control word of a beat, in each of its phases.

use std::ops::Index;

use super::stage::Stage;
use crate::{
    rtl::builder::{Expr, Field, Module, links},
    schedule::pipeline::{Phase, Pipeline},
};

links! {
    stage: &Stage;

    Beat "" "A beat of an operation" {
        valid: 1, "there is a beat";
        context_index: stage.core.context_bits(), "its context";
        node: stage.node_bits(), "its node's number within the stage";
        is_right: 1, "its node is a right child";
        beat: stage.beat_bits(), "its place in the operation";
        is_first: 1, "it is the operation's first";
        is_last: 1, "it is the operation's last";
        to_left: 1, "it computes the left child's lambda";
        to_right: 1, "it computes the right child's lambda";
        returns: 1, "it computes the node's beta";
        swaps: 1, "the elements' right outputs go first";
        left_frozen: 1, "the left child's beta is +M";
        left_free: 1, "the left child's beta is 0";
        right_free: 1, "the right child has no frozen bit";
        clears_right: 1, "the right child's beta is 0: it has no frozen bit, or has not been visited yet";
        repetition: 1, "the node is a repetition code, in closed form";
        parity: 1, "the node is a single parity check, in closed form";
        corrects: stage.core.corrections.len(), "for each of the core's corrections: it applies to the node";
        has_history: 1, "the graph has had an iteration before";
        is_retry: 1, "it belongs to a retry";
        flips: 2, "the decisions of a pair of leaves that a retry inverts";
        is_outer: 1, "the node is larger than its code, which lies in its second half";
    }
}

impl Beat {
    /// The same beat a cycle later, when it is in the `phase` of this name.
    pub fn delayed(&self, m: &mut Module, phase: &str) -> Self {
        self.map(|field, value| match field {
            "valid" => m.strobe(&format!("{phase}_valid"), value),
            _ => m.flop(&format!("{phase}_{field}"), value),
        })
    }
}

/// The beats in an engine's pipeline, one in each phase. A register that nothing reads vanishes.
pub struct Beats(Vec<Beat>);

impl Beats {
    /// `first` is in the read phase.
    pub fn new(m: &mut Module, first: Beat) -> Self {
        let mut beats = vec![first];
        for (phase, _) in &Phase::PHASES[1..] {
            m.comment(&format!("The beat in the {phase} phase."));
            beats.push(beats[beats.len() - 1].delayed(m, phase));
        }
        Self(beats)
    }

    /// The beat that reaches `phase` in the next cycle.
    pub fn before(&self, phase: Phase) -> &Beat {
        &self.0[phase.index() - 1]
    }
}

impl Index<Phase> for Beats {
    type Output = Beat;

    fn index(&self, phase: Phase) -> &Beat {
        &self.0[phase.index()]
    }
}
