//! Counts the logic that a module describes, by kind, and before any synthesis.

use rust_hdl::core::ast::{VerilogOp, VerilogOpUnary};

use super::{
    expr::{Expr, Node},
    module::{Item, Module},
};

/// A kind of logic. Each is counted in the bits that are no constants.
#[derive(Clone, Copy, Debug)]
pub enum Logic {
    /// An AND or an OR, and a choice between a signal and a constant.
    Gate,
    Xor,
    /// A choice between two signals.
    Mux,
    /// A further input of a wider choice, or of a shifter.
    Select,
    /// A bit of a table of constants.
    Table,
    /// The sum or the difference of two signals.
    Adder,
    /// The same with a constant, or with a shorter signal.
    Counter,
    Comparator,
    /// An input of a test for equality, or of a reduction.
    Test,
    /// What a statement computes, however many operations that takes.
    Result,
    /// A register that only copies a signal. Chains of them can become shift registers.
    Delay,
    Register,
}

/// The bits of each kind of [`Logic`].
#[derive(Clone, Copy, Default)]
pub struct Census(pub [usize; Logic::Register as usize + 1]);

impl Census {
    /// Without the modules that `module` instantiates.
    pub(super) fn of(module: &Module) -> Self {
        let mut all = Self::default();
        for item in &module.items {
            let mut own = Self::default();
            item.sources().into_iter().for_each(|source| own.add_expression(source));
            let mut lanes = 1;
            match item {
                Item::Wire { target, value } => {
                    own.add(Logic::Result, computed_bits(value));
                    lanes = target.lanes();
                }
                Item::Register { target, update } => {
                    let is_delay = matches!(&update.0[..], [(_, value)] if computed_bits(value) == 0);
                    own.add(if is_delay { Logic::Delay } else { Logic::Register }, target.width());
                    // A flip-flop has an enable and a reset of its own.
                    let values = update.0.iter().map(|(_, value)| variable_bits(value));
                    let chosen = values.clone().sum::<usize>() - values.max().unwrap_or(0);
                    let computed =
                        update.0.iter().map(|(_, value)| computed_bits(value)).fold(chosen, usize::max);
                    own.add(Logic::Mux, chosen);
                    own.add(Logic::Result, computed.min(target.width()));
                    own.add(Logic::Gate, update.0.len() - 1);
                }
                _ => {}
            }
            all.add_all(own, lanes);
        }
        all
    }

    pub fn register_bits(&self) -> usize {
        self.0[Logic::Delay as usize] + self.0[Logic::Register as usize]
    }

    pub(super) fn add_all(&mut self, other: Self, copies: usize) {
        self.0.iter_mut().zip(other.0).for_each(|(own, bits)| *own += copies * bits);
    }

    fn add(&mut self, logic: Logic, bits: usize) {
        self.0[logic as usize] += bits;
    }

    fn add_expression(&mut self, value: &Expr) {
        let both = |a: &Expr, b: &Expr| {
            let [a, b] = [a, b].map(variable_bits);
            (a.min(b), a.abs_diff(b))
        };
        match &*value.node {
            Node::Pick(word, _) => self.add(Logic::Select, word.width() - 1),
            Node::Unary(VerilogOpUnary::Not, _) => {}
            Node::Unary(VerilogOpUnary::Xor, a) => self.add(Logic::Xor, variable_bits(a).saturating_sub(1)),
            Node::Unary(_, a) => self.add(Logic::Test, variable_bits(a)),
            Node::Binary(a, operator, b) => {
                let (paired, single) = both(a, b);
                match operator {
                    VerilogOp::BitAnd | VerilogOp::BitOr => self.add(Logic::Gate, paired),
                    VerilogOp::BitXor => self.add(Logic::Xor, paired),
                    VerilogOp::Eq | VerilogOp::Ne => self.add(Logic::Test, 2 * paired + single),
                    VerilogOp::Lt => self.add(Logic::Comparator, paired + single),
                    VerilogOp::Shl => self.add(Logic::Select, a.width() * variable_bits(b)),
                    VerilogOp::Add | VerilogOp::Sub => {
                        self.add(Logic::Adder, paired);
                        self.add(Logic::Counter, single);
                    }
                    // A product takes a hard multiplier.
                    _ => {}
                }
            }
            Node::Mux(_, a, b) => {
                let (paired, single) = both(a, b);
                self.add(Logic::Mux, paired);
                self.add(Logic::Gate, single);
            }
            Node::Case(_, arms, default) => {
                let values = arms.iter().map(|(_, arm)| arm).chain([default]);
                let variable: usize = values.map(variable_bits).sum();
                self.add(Logic::Select, variable.saturating_sub(value.width()));
                self.add(Logic::Table, (arms.len() + 1) * value.width() - variable);
            }
            _ => {}
        }
        value.operands().into_iter().for_each(|operand| self.add_expression(operand));
    }
}

/// The bits that are more than wiring.
fn computed_bits(value: &Expr) -> usize {
    match &*value.node {
        Node::Concat(parts) => parts.iter().map(computed_bits).sum(),
        _ if value.operands().is_empty() => 0,
        _ => value.width(),
    }
}

fn variable_bits(value: &Expr) -> usize {
    match &*value.node {
        Node::Constant(_) | Node::Named(..) => 0,
        Node::Concat(parts) => parts.iter().map(variable_bits).sum(),
        _ => value.width(),
    }
}
