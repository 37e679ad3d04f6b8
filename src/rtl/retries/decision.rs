//! What a decision node returns in a retry: its codeword, and as β the signs of that at full scale.

use crate::{
    design::retries::DECISION_SIZE,
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        datapath::{
            beat::{Beat, Beats},
            cells::{self, Form},
            stage::Stage,
        },
        links::{Block, Flips},
    },
    schedule::pipeline::Phase,
};

/// All come in the execute phase.
pub struct Decision {
    /// The beat is a decision node of a retry.
    decides: Expr,
    codeword: Expr,
    beta: Expr,
}

/// A node of four positions decides if it has a closed form.
fn is_closed(beat: &Beat) -> Expr {
    &beat.left_free | &beat.repetition
}

impl Decision {
    /// `None` at a stage without decision nodes. `lambda` comes in the prepare phase.
    pub fn new(m: &mut Module, stage: Stage, beats: &Beats, lambda: &Expr) -> Option<Self> {
        let (core, size, beat) = (stage.core, 1 << stage.index, &beats[Phase::Execute]);
        if !core.has_retries() || size > DECISION_SIZE {
            return None;
        }
        m.comment("A retry decides this node by the signs of its lambda, or by their sum if only its last bit is unfrozen.");
        let is_pair = size == 2;
        let flips = if is_pair { beats[Phase::Prepare].flips.clone() } else { Flips::inputs(m, core).mask };
        let signs = m.each_lane("own_signs", size, [lambda], |[value]| cells::hard(&value));
        let signs = m.carry(Phase::Prepare, Phase::Execute, "flipped_signs", signs ^ &flips);
        let [c, d] = lambda.halves();
        let two = if is_pair {
            lambda.clone()
        } else {
            m.apply(cells::add(core.q, Form::Plain), "decision_fold", &[&c, &d])
        };
        let [a, b] = m.carry(Phase::Prepare, Phase::Execute, "decision_pair", two).halves();
        let is_flipped = m.carry(Phase::Prepare, Phase::Execute, "is_flipped", flips.any());
        let repeated = m.apply(cells::vote(core.q), "decision_vote", &[&a, &b]) ^ is_flipped;

        let mut codeword = mux(&beat.left_frozen, repeated.repeat(size), &signs);
        if is_pair {
            m.comment("Behind a frozen second leaf, only an unfrozen first one can give a 1.");
            codeword = mux(&beat.right_free, codeword, concat([!&beat.left_frozen & signs.bit(0), zeros(1)]));
        }
        let codeword = m.wire("decided_word", codeword);
        let full_scale = cells::magnitude(&cells::certain(core.q));
        Some(Self {
            decides: m.wire("decides", &beat.is_retry & (is_closed(beat) | Expr::from(is_pair))),
            beta: m.each_lane("decided_beta", size, [&codeword], |[sign]| concat([full_scale, sign])),
            codeword,
        })
    }

    /// Its β, or the `other` results if the beat is no decision.
    pub fn beta_or(&self, other: &Expr) -> Expr {
        mux(&self.decides, &self.beta, other)
    }

    /// The same for the partial sums, in the join phase.
    pub fn sums_or(&self, m: &mut Module, other: &Expr) -> Expr {
        let decides = m.carry(Phase::Execute, Phase::Join, "decides", &self.decides);
        mux(decides, m.carry(Phase::Execute, Phase::Join, "decided_word", &self.codeword), other)
    }
}

/// Shows the beats of the engine for four positions, through which every decision passes. `lambda` is that of the prepare
/// phase, and `child_lambda` that of the execute phase.
pub fn show_block(m: &mut Module, stage: Stage, beats: &Beats, lambda: &Expr, child_lambda: &Expr) {
    let beat = &beats[Phase::Select];
    m.comment("The beats of the retries.");
    Block {
        next_context: beats[Phase::Read].context_index.clone(),
        valid: &beat.valid & &beat.is_retry,
        context_index: beat.context_index.clone(),
        node: beat.node.clone(),
        to_right: beat.to_right.clone(),
        returns: beat.returns.clone(),
        is_closed: is_closed(beat),
        repetition: beat.repetition.clone(),
        lambda: m.carry(Phase::Prepare, Phase::Execute, "block_lambda", lambda),
        pair_lambda: child_lambda.clone(),
    }
    .outputs(m, stage.core);
}
