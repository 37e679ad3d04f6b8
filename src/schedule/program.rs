//! The operations of one SCAN iteration, in depth-first order.
//!
//! A node at stage s has 2^s positions. With P processing elements, nodes of up to P positions are
//! *narrow*: they live in the array's registers, and an operation takes one beat. Larger nodes are
//! *wide*: they live in RAM, and an operation takes 2^s / 2P beats.

use std::iter::{once, repeat_n};

use itertools::Itertools;

use crate::design::{Design, correction::Correction, table::Table};

/// The largest single-parity node that is computed in one step. Larger ones fold down to it.
pub const PARITY_STAGES: usize = 3;
/// The largest repetition node that is computed in one turn: two adders in series fill it. A low-latency
/// core computes the next size in two.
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
    /// The node is large enough for the correction, but has no frozen leaf and is walked all the same.
    pub exempt: bool,
}

impl Op {
    /// Whether the next operation is at the parent.
    pub fn returns(&self) -> bool {
        !matches!(self.kind, Kind::Left | Kind::Right)
    }

    /// Whether it is a closed form that works through an idle turn before its beat.
    pub fn takes_two_turns(&self) -> bool {
        self.kind == Kind::Repetition && self.stage > REPETITION_STAGES
    }
}

/// One iteration of one graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub ops: Vec<Op>,
    /// log2 P, the highest narrow stage.
    top: usize,
    prune: bool,
    /// The highest stages at which repetition and single-parity nodes are one operation.
    repetition: usize,
    parity: usize,
    bypass: bool,
    /// The least node that the correction covers. The closed forms have plain min-sum, so they stay below it.
    corrected: usize,
}

impl Program {
    /// `frozen` is in the graph's order.
    pub fn new(frozen: &[bool], design: &Design) -> Self {
        let program = Self {
            ops: Vec::new(),
            top: design.limits.elements.ilog2() as usize,
            prune: design.rules.prune,
            repetition: REPETITION_STAGES + usize::from(design.rules.low_latency),
            parity: PARITY_STAGES,
            bypass: bypasses(design),
            corrected: design.rules.correct.size,
        };
        program.filled(frozen, root_length(design))
    }

    /// A program for a processor. It gains nothing from the fused steps, and with `skip_rate1` it skips
    /// unfrozen nodes of any size.
    pub fn for_software(frozen: &[bool], prune: bool, skip_rate1: bool) -> Self {
        let top = if skip_rate1 { frozen.len().ilog2() as usize } else { 0 };
        let corrected = Correction::OFF.size;
        Self { ops: Vec::new(), top, prune, repetition: 0, parity: 0, bypass: false, corrected }
            .filled(frozen, frozen.len())
    }

    /// The code lies at the end of a root of `length`. The walk turns right until it gets there.
    fn filled(mut self, frozen: &[bool], length: usize) -> Self {
        let stages = frozen.len().ilog2() as usize + 1..=length.ilog2() as usize;
        let above = |kind, stage| Op {
            kind,
            stage,
            start: length - (1 << stage),
            left_frozen: true,
            right_free: false,
            exempt: false,
        };
        self.ops.extend(stages.clone().rev().map(|stage| above(Kind::Right, stage)));
        self.visit(frozen, length - frozen.len());
        self.ops.extend(stages.map(|stage| above(Kind::Up, stage)));
        self
    }

    fn visit(&mut self, frozen: &[bool], start: usize) {
        let stage = frozen.len().ilog2() as usize;
        let (left, right) = frozen.split_at(frozen.len() / 2);
        let shortcuts = self.prune && stage <= self.top;
        let exempt = frozen.len() >= self.corrected && !frozen.contains(&true);
        let op = |kind, left_frozen, right_free| Op { kind, stage, start, left_frozen, right_free, exempt };
        if stage == 1 {
            return self.ops.push(op(Kind::Up, left[0], !right[0]));
        }
        if let Some(kind) = self.closed_form(frozen).filter(|_| shortcuts) {
            return self.ops.push(Op { exempt: false, ..op(kind, false, false) });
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

    fn closed_form(&self, frozen: &[bool]) -> Option<Kind> {
        let count = frozen.iter().filter(|&&frozen| frozen).count();
        let size = frozen.len();
        match count {
            0 => Some(Kind::Rate1),
            _ if size >= self.corrected => None,
            1 if frozen[0] && size <= 1 << self.parity => Some(Kind::Parity),
            _ if count == size - 1 && !frozen[size - 1] && size <= 1 << self.repetition => {
                Some(Kind::Repetition)
            }
            _ => None,
        }
    }

    /// The operation that has a beat in each turn, from the first one's start to the last one's end.
    pub fn cycles(&self) -> impl Iterator<Item = Option<&Op>> {
        let after_return = once(false).chain(self.ops.iter().map(Op::returns));
        self.ops.iter().zip(after_return).flat_map(|(op, after_return)| {
            let idles = op.takes_two_turns() || (!self.bypass && waits(op.stage, self.top, after_return));
            repeat_n(None, idles.into()).chain(repeat_n(Some(op), beats(op.stage, self.top)))
        })
    }

    /// The cycles in which another graph can move a step through the wide RAMs. In each, the beat that
    /// reads and the one that executes, two cycles ahead of it, both stay within the array.
    pub fn spare_cycles(&self) -> usize {
        let stays = |op: &Op| op.stage + usize::from(op.returns()) <= self.top;
        let within = self.cycles().map(|op| op.is_some_and(stays));
        within.tuple_windows().filter(|&(executes, _, reads)| executes && reads).count()
    }
}

/// The positions of the root, which is always wide. A table's code that is too short for that lies at the root's end,
/// behind frozen positions whose LLRs are zero. Those change none of its values.
pub fn root_length(design: &Design) -> usize {
    design.code.length().max(2 * design.limits.elements)
}

/// Whether results go straight to the wide operands, so that nothing [`waits`]. A lone element has no
/// narrow stage, and gains nothing from that.
pub fn bypasses(design: &Design) -> bool {
    design.rules.low_latency && design.limits.elements > 1
}

/// Whether the sequencer reads the operations from a ROM. Otherwise it walks the whole tree, and looks the leaves
/// up in the one frozen set; that serves neither several codes, nor an affine graph, nor the correction.
pub fn has_rom(table: &Table) -> bool {
    let needs_rom = |row: &Design| row.rules.prune || row.has_affine_graphs() || row.is_corrected();
    table.is_tagged() || table.any(needs_rom)
}

/// The beats of an operation at `stage`, where `top` is log2 P. A lone element needs a second beat at
/// the leaves: one for their λ, one for the node's β.
pub fn beats(stage: usize, top: usize) -> usize {
    if top == 0 && stage == 1 { 2 } else { 1 << stage.saturating_sub(top + 1) }
}

/// Whether an operation idles for a turn before its first beat, in a core without the bypass.
///
/// A result reaches a wide operand two turns after its own beat at the earliest. That holds up the
/// lowest wide stage always, and the next one where it follows the single beat of its child.
pub fn waits(stage: usize, top: usize, after_return: bool) -> bool {
    stage == top + 1 || (stage == top + 2 && after_return)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Preset};

    fn program(n: usize, elements: usize, preset: Preset) -> Program {
        let options =
            Options { n: Some(n), p: Some(elements), l: Some(1), preset: Some(preset), ..Options::default() };
        let design = Design::new(&options).unwrap();
        Program::new(&design.code.frozen, &design)
    }

    #[test]
    fn the_whole_tree_has_the_textbook_number_of_beats() {
        for (elements, expected) in [(16, 2432), (32, 2192), (64, 2096), (128, 2060)] {
            assert_eq!(program(1024, elements, Preset::Paper).cycles().flatten().count(), expected);
        }
    }

    #[test]
    fn pruning_the_extended_hamming_code_leaves_two_closed_forms() {
        let kinds: Vec<_> = program(8, 4, Preset::Fast).ops.iter().map(|op| op.kind).collect();
        assert_eq!(kinds, [Kind::Left, Kind::Repetition, Kind::Right, Kind::Parity, Kind::Up]);
    }
}
