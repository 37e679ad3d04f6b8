//! The operations of one SCAN iteration, or of one retry, in depth-first order.

use std::sync::Arc;

use super::engines::Engines;
use crate::design::{Design, correction::Correction, retries::DECISION_SIZE, table::Table};

/// The largest single-parity node that is computed in one step. Larger ones fold down to it.
const PARITY_STAGES: usize = 3;
/// The same for a repetition node: two adders in series fill a beat.
const REPETITION_STAGES: usize = 2;

/// See [`Op::plan`].
pub const PLAN_FLAGS: usize = 6;

/// What an operation does at its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Computes the left child's λ, and descends.
    Left,
    /// Computes the right child's λ, and descends.
    Right,
    /// Computes the node's β, and returns. At stage 1 it also decides both leaves.
    Up,
    /// Closed forms: each decides the whole node, computes its β, and returns.
    Rate1,
    Repetition,
    Parity,
}

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub kind: Kind,
    pub stage: usize,
    /// The node's first position.
    pub start: usize,
    /// The left child is all frozen and is not visited: βa is +M.
    pub left_frozen: bool,
    /// The right child is all unfrozen and is not visited: βb is 0.
    pub right_free: bool,
    /// The correction applies to the node.
    pub corrects: bool,
}

impl Op {
    /// Whether the next operation is at the parent. Each node that is visited has one such operation.
    pub fn returns(&self) -> bool {
        !matches!(self.kind, Kind::Left | Kind::Right)
    }

    /// Of an operation that returns, the plan of its node: the left child is skipped as frozen, or as free; the right
    /// one is skipped as free; the node is a repetition, or a single parity check; it is corrected.
    pub fn plan(&self) -> [bool; PLAN_FLAGS] {
        let [rate1, repetition, parity] =
            [Kind::Rate1, Kind::Repetition, Kind::Parity].map(|kind| self.kind == kind);
        let left_free = rate1 || (self.stage == 1 && !self.left_frozen);
        [
            self.left_frozen || repetition,
            left_free,
            self.right_free || rate1 || parity,
            repetition,
            parity,
            self.corrects,
        ]
    }

    /// In a retry: whether its node is a decision node.
    pub fn decides(&self) -> bool {
        let has_free_leaf = self.stage == 1 && (!self.left_frozen || self.right_free);
        has_free_leaf || matches!(self.kind, Kind::Rate1 | Kind::Repetition)
    }
}

/// What a program may do at the nodes of one stage.
#[derive(Clone, Copy, PartialEq)]
pub struct Shortcuts {
    /// The closed forms.
    pub rate1: bool,
    pub repetition: bool,
    pub parity: bool,
    /// It skips a left child that is all frozen, and a right one that is all unfrozen.
    pub skips_left: bool,
    pub skips_right: bool,
    /// The correction covers the stage.
    pub is_corrected: bool,
}

/// The rules by which a frozen set becomes a program.
#[derive(Clone, Copy)]
pub struct Pruning {
    is_on: bool,
    /// The highest stage with a closed form, or with a right child that is skipped.
    top: usize,
    /// A retry needs the decision of every unfrozen child, so it skips no right one.
    is_retry: bool,
    /// The highest stages at which Rate-1, repetition and single-parity nodes are one operation.
    rate1: usize,
    repetition: usize,
    parity: usize,
    /// The least node that the correction covers. The closed forms have plain min-sum, so they stay below it.
    corrected: usize,
}

impl Pruning {
    const OFF: Self = Self {
        is_on: false,
        top: 0,
        is_retry: false,
        rate1: 0,
        repetition: 0,
        parity: 0,
        corrected: Correction::OFF.size,
    };

    pub fn of_iteration(design: &Design, engines: Engines) -> Self {
        Self {
            is_on: design.rules.prune,
            top: engines.top(),
            is_retry: false,
            rate1: engines.top(),
            repetition: REPETITION_STAGES,
            parity: PARITY_STAGES,
            corrected: design.rules.correct.size,
        }
    }

    pub fn of_retry(design: &Design, engines: Engines) -> Self {
        let decided = DECISION_SIZE.ilog2() as usize;
        let iteration = Self::of_iteration(design, engines);
        Self { is_on: true, is_retry: true, rate1: decided, repetition: decided, parity: 0, ..iteration }
    }

    /// A pair of leaves is one operation, which tells whether they are frozen.
    pub fn shortcuts(self, stage: usize) -> Shortcuts {
        let (is_narrow, is_corrected) = (self.is_on && stage <= self.top, 1 << stage >= self.corrected);
        let closes = |highest: usize| is_narrow && (2..=highest).contains(&stage);
        Shortcuts {
            rate1: closes(self.rate1),
            repetition: closes(self.repetition) && !is_corrected,
            parity: closes(self.parity) && !is_corrected,
            skips_left: self.is_on || stage == 1,
            skips_right: (is_narrow && !self.is_retry) || stage == 1,
            is_corrected,
        }
    }
}

/// One iteration of one graph, or one retry.
#[derive(PartialEq, Eq, Hash)]
pub struct Program {
    pub ops: Vec<Op>,
}

/// Those of one code.
pub struct Programs {
    pub of_graphs: Vec<Arc<Program>>,
    pub of_retry: Option<Arc<Program>>,
}

impl Programs {
    /// `design` is a code of `table`. A retry runs on graph 0.
    pub fn new(design: &Design, table: &Table) -> Self {
        let engines = Engines::of(table);
        let program = |frozen: &[bool], pruning| Arc::new(Program::new(frozen, engines.root, pruning));
        let (iteration, retry) = (Pruning::of_iteration(design, engines), Pruning::of_retry(design, engines));
        let has_retries = table.has_retries() && design.rules.retries.limit > 0;
        Self {
            of_graphs: design.graphs.iter().map(|graph| program(&graph.frozen, iteration)).collect(),
            of_retry: has_retries.then(|| program(&design.graphs[0].frozen, retry)),
        }
    }
}

impl Program {
    /// `frozen` is in the graph's order. The code lies at the end of a node at the stage `root`, behind frozen
    /// positions whose LLRs are zero. Those change none of its values.
    fn new(frozen: &[bool], root: usize, pruning: Pruning) -> Self {
        let padding = (1 << root) - frozen.len();
        let mut program = Self { ops: Vec::new() };
        program.visit(&[&vec![true; padding], frozen].concat(), 0, padding, pruning);
        program
    }

    /// A program for a processor. It gains nothing from the fused steps, and with `skip_rate1` it skips
    /// unfrozen nodes of any size.
    pub fn for_software(frozen: &[bool], prune: bool, skip_rate1: bool) -> Self {
        let root = frozen.len().ilog2() as usize;
        let top = if skip_rate1 { root } else { 0 };
        Self::new(frozen, root, Pruning { is_on: prune, top, rate1: top, ..Pruning::OFF })
    }

    /// No program for a code of this `length` takes longer: it has no shortcut, and no frozen leaf.
    pub fn longest(length: usize, engines: Engines) -> Self {
        Self::new(&vec![false; length], engines.root, Pruning::OFF)
    }

    fn visit(&mut self, frozen: &[bool], start: usize, padding: usize, pruning: Pruning) {
        let stage = frozen.len().ilog2() as usize;
        let ((left, right), may) = (frozen.split_at(frozen.len() / 2), pruning.shortcuts(stage));
        let corrects = may.is_corrected && frozen.contains(&true);
        let op = |kind, left_frozen, right_free| Op { kind, stage, start, left_frozen, right_free, corrects };
        if let Some(kind) = closed_form(frozen, may) {
            return self.ops.push(op(kind, false, false));
        }
        let left_frozen = (may.skips_left || start < padding) && !left.contains(&false);
        let right_free = may.skips_right && !right.contains(&true);
        if stage > 1 && !left_frozen {
            self.ops.push(op(Kind::Left, left_frozen, right_free));
            self.visit(left, start, padding, pruning);
        }
        if stage > 1 && !right_free {
            self.ops.push(op(Kind::Right, left_frozen, right_free));
            self.visit(right, start + left.len(), padding, pruning);
        }
        self.ops.push(op(Kind::Up, left_frozen, right_free));
    }

    /// Those of a retry.
    pub fn decision_nodes(&self) -> usize {
        self.ops.iter().filter(|op| op.decides()).count()
    }
}

fn closed_form(frozen: &[bool], may: Shortcuts) -> Option<Kind> {
    match frozen.iter().filter(|&&frozen| frozen).count() {
        0 => may.rate1.then_some(Kind::Rate1),
        1 if frozen[0] => may.parity.then_some(Kind::Parity),
        count if count == frozen.len() - 1 && !frozen[count] => may.repetition.then_some(Kind::Repetition),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Preset};

    fn kinds(n: usize, preset: Preset) -> Vec<Kind> {
        let options = Options { n: Some(n), l: Some(1), preset: Some(preset), ..Options::default() };
        let design = Design::new(&options).unwrap();
        Programs::new(&design, &design.clone().into()).of_graphs[0].ops.iter().map(|op| op.kind).collect()
    }

    #[test]
    fn the_whole_tree_has_three_operations_a_node_and_one_a_pair() {
        assert_eq!(kinds(1024, Preset::Paper).len(), 3 * 511 + 512);
    }

    #[test]
    fn pruning_the_extended_hamming_code_leaves_two_closed_forms() {
        assert_eq!(
            kinds(8, Preset::Fast),
            [Kind::Left, Kind::Repetition, Kind::Right, Kind::Parity, Kind::Up]
        );
    }
}
