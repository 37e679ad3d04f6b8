//! State that each of C contexts has for itself, while all share the logic and take turns in it.
//!
//! Such a register is a ring of C copies, which moves on by one in every cycle. The logic reads the copy whose
//! turn it is, and what it writes comes round again a turn later. With one context the ring is a plain register.

use std::borrow::Borrow;

use itertools::Itertools;

use super::{choice::Priority, expr::Expr, module::Module, registers::countdown};
use crate::schedule::{capacity::Capacity, pipeline::crossing};

impl Module {
    /// A new module of `core`, which all its contexts share.
    pub fn of(core: &Capacity, name: &str, about: &str) -> Self {
        Self::new(name, about).interleaved(core.turn)
    }

    /// The module, for `turn` contexts.
    pub fn interleaved(mut self, turn: usize) -> Self {
        self.turn = turn;
        self
    }

    /// As [`Self::register`], with a copy for each context.
    pub fn context_register(&mut self, name: &str, width: usize) -> Expr {
        let copies = countdown(self.turn, name).map(|name| self.register(&name, width)).collect_vec();
        if self.turn > 1 {
            self.rings.insert(name.to_owned());
        }
        copies[self.turn - 1].clone()
    }

    /// As [`Self::sample`], with a copy for each context.
    pub fn context_sample(&mut self, name: &str, enable: &Expr, value: impl Borrow<Expr>) -> Expr {
        self.sample_into(Self::context_register, name, enable, value.borrow())
    }

    /// `value`, when its context has its next turn.
    pub fn next_turn(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.after(self.turn, name, value)
    }

    /// `value` from a distant block, after its [`crossing`]. A reset clears it.
    pub fn across(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.strobe_after(crossing(self.turn), name, value)
    }

    /// The copies of these bits of a register, each with its own update.
    pub(super) fn copies(&self, register: &Expr, update: Priority) -> Vec<(Expr, Priority)> {
        let Some(name) = register.base_name().filter(|&name| self.rings.contains(name)) else {
            return vec![(register.clone(), update)];
        };
        let copies = countdown(self.turn, name).map(|name| register.renamed(&name)).collect_vec();
        let updates = std::iter::once(update.when(Expr::from(true), register));
        copies.iter().cloned().zip(updates.chain(copies.iter().map(Priority::from))).collect()
    }
}
