//! The operations of one SCAN iteration, or of one retry, in depth-first order.
//!
//! A node at stage s has 2^s positions. With P processing elements, nodes of up to P positions are
//! *narrow*: they live in the array's registers, and an operation takes one beat. Larger nodes are
//! *wide*: they live in RAM, and an operation takes 2^s / 2P beats.

use std::iter::{once, repeat_n};

use itertools::iproduct;

use crate::design::{Design, correction::Correction, options::Metric, retries::DECISION_SIZE, table::Table};

/// The largest single-parity node that is computed in one step. Larger ones fold down to it.
pub const PARITY_STAGES: usize = 3;
/// The largest repetition node that is computed in one turn: two adders in series fill it. A low-latency
/// core computes the next size in two.
pub const REPETITION_STAGES: usize = 2;

/// The bits of an opcode that say what is done: two of movement, above two of detail.
pub const DIGIT_BITS: usize = 4;

/// What an operation does at its node, with its digit. The top bit is set if it returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// Computes the left child's λ, and descends.
    Left = 0b00_00,
    /// Computes the right child's λ, and descends.
    Right = 0b01_00,
    /// Computes the node's β, and returns. At stage 1 it also decides both leaves.
    Up = 0b10_00,
    /// Closed forms: each decides the whole node, computes its β, and returns.
    Rate1 = 0b11_00,
    Repetition = 0b11_01,
    Parity = 0b11_10,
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

    /// Its code in the program ROM. Unless it is a closed form, the detail tells which children it skips.
    pub fn opcode(&self) -> u8 {
        let skipped = u8::from(self.left_frozen) | u8::from(self.right_free) << 1;
        u8::from(self.exempt) << DIGIT_BITS | self.kind as u8 | skipped
    }

    /// The same operation, with nothing left of its position but its side.
    pub fn anywhere(&self) -> Self {
        Self { start: self.start & 1 << self.stage, ..*self }
    }

    /// Whether its node is its parent's right child.
    pub fn is_right(&self) -> bool {
        self.start >> self.stage & 1 == 1
    }

    /// Whether it is a closed form that works through an idle turn before its beat.
    pub fn takes_two_turns(&self) -> bool {
        self.kind == Kind::Repetition && self.stage > REPETITION_STAGES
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

/// One iteration of one graph.
pub struct Program {
    pub ops: Vec<Op>,
    /// log2 P, the highest narrow stage.
    top: usize,
    prune: bool,
    /// A retry needs the decision of every unfrozen child, so it skips no right one. It keeps no β.
    pub is_retry: bool,
    /// The highest stages at which Rate-1, repetition and single-parity nodes are one operation.
    rate1: usize,
    repetition: usize,
    parity: usize,
    bypass: bool,
    /// The least node that the correction covers. The closed forms have plain min-sum, so they stay below it.
    corrected: usize,
    /// The frozen positions in front of the code.
    padding: usize,
}

/// Those of one code.
pub struct Programs {
    pub of_graphs: Vec<Program>,
    pub of_retry: Option<Program>,
}

impl Programs {
    /// `design` is a code of `table`.
    pub fn new(design: &Design, table: &Table) -> Self {
        let has_retries = table.has_retries() && design.rules.retries.limit > 0;
        Self {
            of_graphs: design.graphs.iter().map(|graph| Program::new(&graph.frozen, design, table)).collect(),
            of_retry: has_retries.then(|| Program::of_retry(design, table)),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Program> {
        self.of_graphs.iter().chain(&self.of_retry)
    }
}

impl Program {
    /// `frozen` is in the graph's order, and `design` is a row of `table`.
    pub fn new(frozen: &[bool], design: &Design, table: &Table) -> Self {
        Self::for_core(design).in_core(frozen, design, table)
    }

    /// The program of a retry. It runs on graph 0.
    pub fn of_retry(design: &Design, table: &Table) -> Self {
        let decided = DECISION_SIZE.ilog2() as usize;
        let rules = Self {
            prune: true,
            is_retry: true,
            rate1: decided,
            repetition: decided,
            parity: 0,
            ..Self::for_core(design)
        };
        rules.in_core(&design.graphs[0].frozen, design, table)
    }

    /// It has no operations yet.
    fn for_core(design: &Design) -> Self {
        let top = design.limits.elements.ilog2() as usize;
        Self {
            ops: Vec::new(),
            top,
            prune: design.rules.prune,
            is_retry: false,
            rate1: top,
            repetition: REPETITION_STAGES + usize::from(design.rules.prune),
            parity: PARITY_STAGES,
            bypass: bypasses(design),
            corrected: design.rules.correct.size,
            padding: 0,
        }
    }

    fn in_core(self, frozen: &[bool], design: &Design, table: &Table) -> Self {
        let mut program = self.filled(frozen, root_length(design));
        let last = program.ops[program.ops.len() - 1];
        program.ops.extend(repeat_n(last, root_returns(table) - 1));
        program
    }

    /// A program for a processor. It gains nothing from the fused steps, and with `skip_rate1` it skips
    /// unfrozen nodes of any size.
    pub fn for_software(frozen: &[bool], prune: bool, skip_rate1: bool) -> Self {
        let top = if skip_rate1 { frozen.len().ilog2() as usize } else { 0 };
        let corrected = Correction::OFF.size;
        Self {
            ops: Vec::new(),
            top,
            prune,
            is_retry: false,
            rate1: top,
            repetition: 0,
            parity: 0,
            bypass: false,
            corrected,
            padding: 0,
        }
        .filled(frozen, frozen.len())
    }

    /// The code lies at the end of a root of `length`.
    fn filled(mut self, frozen: &[bool], length: usize) -> Self {
        self.padding = length - frozen.len();
        self.visit(&[&vec![true; self.padding], frozen].concat(), 0);
        self
    }

    /// A pair of leaves is one operation, which tells whether they are frozen.
    pub fn shortcuts(&self, stage: usize) -> Shortcuts {
        let (is_narrow, is_corrected) = (self.prune && stage <= self.top, 1 << stage >= self.corrected);
        let closes = |highest: usize| is_narrow && (2..=highest).contains(&stage);
        Shortcuts {
            rate1: closes(self.rate1),
            repetition: closes(self.repetition) && !is_corrected,
            parity: closes(self.parity) && !is_corrected,
            skips_left: self.prune || stage == 1,
            skips_right: (is_narrow && !self.is_retry) || stage == 1,
            is_corrected,
        }
    }

    fn visit(&mut self, frozen: &[bool], start: usize) {
        let stage = frozen.len().ilog2() as usize;
        let ((left, right), may) = (frozen.split_at(frozen.len() / 2), self.shortcuts(stage));
        let exempt = may.is_corrected && !frozen.contains(&true);
        let op = |kind, left_frozen, right_free| Op { kind, stage, start, left_frozen, right_free, exempt };
        if let Some(kind) = closed_form(frozen, may) {
            return self.ops.push(Op { exempt: false, ..op(kind, false, false) });
        }
        let left_frozen = (may.skips_left || start < self.padding) && !left.contains(&false);
        let right_free = may.skips_right && !right.contains(&true);
        if stage > 1 && !left_frozen {
            self.ops.push(op(Kind::Left, left_frozen, right_free));
            self.visit(left, start);
        }
        if stage > 1 && !right_free {
            self.ops.push(op(Kind::Right, left_frozen, right_free));
            self.visit(right, start + left.len());
        }
        self.ops.push(op(Kind::Up, left_frozen, right_free));
    }

    /// Every operation that any frozen set could need up to the stage `root`, on each side.
    pub fn possible_ops(&self, root: usize) -> impl Iterator<Item = Op> {
        let kinds = [Kind::Left, Kind::Right, Kind::Up, Kind::Rate1, Kind::Repetition, Kind::Parity];
        let flags = [false, true];
        let all = iproduct!(1..=root, kinds, 0..2, flags, flags, flags);
        let all = all.map(|(stage, kind, side, left_frozen, right_free, exempt)| Op {
            kind,
            stage,
            start: side << stage,
            left_frozen,
            right_free,
            exempt,
        });
        all.filter(|op| {
            let may = self.shortcuts(op.stage);
            let has_flags = op.left_frozen || op.right_free || op.exempt;
            let has_kind = match op.kind {
                Kind::Left => op.stage > 1 && !op.left_frozen,
                Kind::Right => op.stage > 1 && !op.right_free,
                Kind::Up => true,
                Kind::Rate1 => may.rate1 && !has_flags,
                Kind::Repetition => may.repetition && !has_flags,
                Kind::Parity => may.parity && !has_flags,
            };
            has_kind && (may.skips_right || !op.right_free) && (may.is_corrected || !op.exempt)
        })
    }

    /// No program of this root takes more turns: it is the one that has no shortcut.
    pub fn most_turns(design: &Design) -> usize {
        let length = root_length(design);
        Self { prune: false, ..Self::for_core(design) }.filled(&vec![true; length], length).turns()
    }

    /// The turns from the first operation's start to the last one's end.
    pub fn turns(&self) -> usize {
        let after_return = once(false).chain(self.ops.iter().map(Op::returns));
        let turns = |(op, after_return): (&Op, bool)| {
            let idles = op.takes_two_turns() || (!self.bypass && waits(op.stage, self.top, after_return));
            usize::from(idles) + beats(op.stage, self.top)
        };
        self.ops.iter().zip(after_return).map(turns).sum()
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

/// The positions of the root, which is always wide. A table's code that is too short for that lies at the root's end,
/// behind frozen positions whose LLRs are zero. Those change none of its values.
pub fn root_length(design: &Design) -> usize {
    design.code.length().max(2 * design.limits.elements)
}

/// Whether results go straight to the wide operands, so that nothing [`waits`]. A lone element has no
/// narrow stage, and gains nothing from that.
pub fn bypasses(design: &Design) -> bool {
    design.rules.prune && design.limits.elements > 1
}

/// The passes in which the root returns. The correlation's check is large and seldom works, so it is built half as
/// wide, and takes one half of the root in each of two passes. The second pass reads the children from RAM. They have
/// got there by then if a pass has four beats or more.
pub fn root_returns(table: &Table) -> usize {
    let least_beats = table.least(root_length) / (2 * table.limits().elements);
    if table.rules().metric == Metric::Correlation && least_beats >= 4 { 2 } else { 1 }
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
        Program::new(&design.code.frozen, &design, &design.clone().into())
    }

    #[test]
    fn the_whole_tree_has_the_textbook_number_of_beats() {
        for (elements, expected) in [(16, 2432), (32, 2192), (64, 2096), (128, 2060)] {
            let program = program(1024, elements, Preset::Paper);
            assert_eq!(program.ops.iter().map(|op| beats(op.stage, program.top)).sum::<usize>(), expected);
        }
    }

    #[test]
    fn pruning_the_extended_hamming_code_leaves_two_closed_forms() {
        let kinds: Vec<_> = program(8, 4, Preset::Fast).ops.iter().map(|op| op.kind).collect();
        assert_eq!(kinds, [Kind::Left, Kind::Repetition, Kind::Right, Kind::Parity, Kind::Up]);
    }
}
