//! One stage of the decoding tree, and the signals between its engine and the one above it.

use crate::{
    rtl::builder::{Expr, Field, Module, Owner, index_bits, links},
    schedule::capacity::Capacity,
};

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub core: &'a Capacity,
    /// Its nodes have 2^index positions.
    pub index: usize,
}

impl<'a> Stage<'a> {
    pub fn root(core: &'a Capacity) -> Self {
        Self { core, index: core.root }
    }

    pub fn is_root(self) -> bool {
        self.index == self.core.root
    }

    /// `None` at the lowest engine.
    pub fn child(self) -> Option<Self> {
        (self.index > self.core.bottom).then_some(Self { index: self.index - 1, ..self })
    }

    pub fn is_wide(self) -> bool {
        self.core.engines.is_wide(self.index)
    }

    /// Whether its nodes are larger than some code of the core.
    pub fn may_be_outer(self) -> bool {
        self.core.least_stages < self.index
    }

    pub fn has_wide_parent(self) -> bool {
        !self.is_root() && self.core.engines.is_wide(self.index + 1)
    }

    pub fn elements(self) -> usize {
        self.core.engines.elements(self.index)
    }

    /// The bits that number the stage's nodes, and those that number the beats of an operation.
    pub fn node_bits(self) -> usize {
        self.core.root - self.index
    }

    pub fn beat_bits(self) -> usize {
        index_bits(self.core.engines.beats(self.index))
    }

    /// The values in a word of λ as it arrives, and the bits of each. The root gets a step of channel LLRs.
    pub fn arriving_word(self) -> (usize, usize) {
        match self.is_root() {
            true => (self.core.lanes(), self.core.qc),
            false => (self.core.engines.elements(self.index + 1), self.core.q),
        }
    }

    /// What its nodes return.
    pub fn beta(self) -> Results<'a> {
        Results { stage: self, name: "beta", bits: self.core.q }
    }

    pub fn partial_sums(self) -> Results<'a> {
        Results { stage: self, name: "sums", bits: 1 }
    }
}

impl Owner for Stage<'_> {
    fn prefix(&self) -> String {
        format!("stage{}_", self.index)
    }
}

/// One kind of value that the nodes of a stage return, of so many bits.
pub struct Results<'a> {
    pub stage: Stage<'a>,
    pub name: &'static str,
    pub bits: usize,
}

impl Owner for Results<'_> {
    fn prefix(&self) -> String {
        format!("{}{}_", self.stage.prefix(), self.name)
    }
}

links! {
    stage: &Stage;

    Token "token_" "A token that goes down to a node" {
        valid: 1, "there is a token";
        context_index: stage.core.context_bits(), "its context";
        node: stage.node_bits(), "the node's number within its stage";
        program: stage.core.program_bits, "the plans that it follows";
        has_history: stage.core.iterations > 1 && !stage.is_root(), "its graph has had an iteration before";
        is_retry: stage.core.has_retries(), "it is a retry, so each beta is a decision at full scale";
        has_llrs: stage.core.has_retries() && stage.is_wide() && stage.may_be_outer(), "an earlier retry has passed the same LLRs down to its code";
        corrections: stage.core.correction_bits(), "for each of the core's corrections: the code uses it";
        code_stages: stage.core.stage_bits(), "log2 of the code's length";
    }

    Return "return_" "A token that goes back up" {
        valid: 1, "there is a token";
        context_index: stage.core.context_bits(), "its context";
    }

    Lambda "lambda_" "A word of a node's lambda" {
        valid: 1, "there is a word to keep";
        context_index: stage.core.context_bits(), "its context";
        index: stage.index - index_bits(stage.arriving_word().0), "its place in the node";
        values: stage.arriving_word().0 * stage.arriving_word().1, "its values, in sign and magnitude";
    }
}

links! {
    results: &Results;

    Returned "" "A beat of what a node returns" {
        valid: 1, "there is a beat to keep";
        context_index: results.stage.core.context_bits(), "its context";
        is_right: !results.stage.is_root(), "the node is a right child";
        beat: results.stage.beat_bits(), "the beat's place in the operation";
        words: 2 * results.stage.elements() * results.bits, "a word of each half of the node; a wide parent gets those of a right child exchanged";
    }
}
