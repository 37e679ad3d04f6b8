//! The operations of one SCAN iteration, in depth-first order.
//!
//! A node at stage s has 2^s positions. With P processing elements, nodes of up to P positions are
//! *narrow*: they live in the array's registers, and an operation takes one cycle. Larger nodes are
//! *wide*: they live in RAM, and an operation takes 2^s / 2P beats.

/// The largest single-parity node that is computed in one step. Larger ones fold down to it.
pub const PARITY_STAGES: usize = 3;
/// The largest repetition node that is computed in one step: two adders in series fill a cycle.
pub const REPETITION_STAGES: usize = 2;

/// What an operation does at its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
}

impl Op {
    /// Whether the next operation is at the parent.
    pub fn returns(&self) -> bool {
        !matches!(self.kind, Kind::Left | Kind::Right)
    }
}

/// One iteration of one graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub ops: Vec<Op>,
    /// log2 P, the highest narrow stage.
    top: usize,
    prune: bool,
    /// Whether small repetition and single-parity nodes take one step.
    fuse: bool,
}

impl Program {
    /// `frozen` is in the graph's order.
    pub fn new(frozen: &[bool], elements: usize, prune: bool) -> Self {
        Self { ops: Vec::new(), top: elements.ilog2() as usize, prune, fuse: true }.filled(frozen)
    }

    /// A program for a processor. It gains nothing from the fused steps, and with `skip_rate1` it skips
    /// unfrozen nodes of any size.
    pub fn for_software(frozen: &[bool], prune: bool, skip_rate1: bool) -> Self {
        let top = if skip_rate1 { frozen.len().ilog2() as usize } else { 0 };
        Self { ops: Vec::new(), top, prune, fuse: false }.filled(frozen)
    }

    fn filled(mut self, frozen: &[bool]) -> Self {
        self.visit(frozen, 0);
        self
    }

    fn visit(&mut self, frozen: &[bool], start: usize) {
        let stage = frozen.len().ilog2() as usize;
        let (left, right) = frozen.split_at(frozen.len() / 2);
        let shortcuts = self.prune && stage <= self.top;
        let op = |kind, left_frozen, right_free| Op { kind, stage, start, left_frozen, right_free };
        if stage == 1 {
            return self.ops.push(op(Kind::Up, left[0], !right[0]));
        }
        if let Some(kind) =
            closed_form(frozen).filter(|&kind| shortcuts && (self.fuse || kind == Kind::Rate1))
        {
            return self.ops.push(op(kind, false, false));
        }
        let left_frozen = self.prune && !left.contains(&false);
        let right_free = shortcuts && !right.contains(&true);
        if !left_frozen {
            self.ops.push(op(Kind::Left, left_frozen, right_free));
            self.visit(left, start);
        }
        if !right_free {
            self.ops.push(op(Kind::Right, left_frozen, right_free));
            self.visit(right, start + left.len());
        }
        self.ops.push(op(Kind::Up, left_frozen, right_free));
    }

    /// The cycles from the first operation's start to the last one's end.
    pub fn cycles(&self) -> u64 {
        let after_return = std::iter::once(false).chain(self.ops.iter().map(Op::returns));
        let cycles = self.ops.iter().zip(after_return).map(|(op, after_return)| {
            beats(op.stage, self.top) + usize::from(waits(op.stage, self.top, after_return))
        });
        cycles.sum::<usize>() as u64
    }
}

fn closed_form(frozen: &[bool]) -> Option<Kind> {
    let count = frozen.iter().filter(|&&frozen| frozen).count();
    let size = frozen.len();
    match count {
        0 => Some(Kind::Rate1),
        1 if frozen[0] && size <= 1 << PARITY_STAGES => Some(Kind::Parity),
        _ if count == size - 1 && !frozen[size - 1] && size <= 1 << REPETITION_STAGES => {
            Some(Kind::Repetition)
        }
        _ => None,
    }
}

/// The beats of an operation at `stage`, where `top` is log2 P. A lone element needs a second beat at
/// the leaves: one for their λ, one for the node's β.
pub fn beats(stage: usize, top: usize) -> usize {
    if top == 0 && stage == 1 { 2 } else { 1 << stage.saturating_sub(top + 1) }
}

/// Whether an operation idles for a cycle before its first beat.
///
/// A result reaches a wide operand two cycles after its own beat at the earliest. That holds up the
/// lowest wide stage always, and the next one where it follows the single beat of its child.
pub fn waits(stage: usize, top: usize, after_return: bool) -> bool {
    stage == top + 1 || (stage == top + 2 && after_return)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::construction::{freeze, nr};

    #[test]
    fn the_whole_tree_has_the_textbook_number_of_beats() {
        let frozen = freeze(&nr(1024), 512);
        for (elements, expected) in [(16, 2432), (32, 2192), (64, 2096), (128, 2060)] {
            let program = Program::new(&frozen, elements, false);
            assert_eq!(program.ops.iter().map(|op| beats(op.stage, program.top)).sum::<usize>(), expected);
        }
    }

    #[test]
    fn pruning_the_extended_hamming_code_leaves_two_closed_forms() {
        let kinds: Vec<_> = Program::new(&freeze(&nr(8), 4), 4, true).ops.iter().map(|op| op.kind).collect();
        assert_eq!(kinds, [Kind::Left, Kind::Repetition, Kind::Right, Kind::Parity, Kind::Up]);
    }
}
