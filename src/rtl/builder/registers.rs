//! Registers, and pipelines of them.

use std::borrow::Borrow;

use super::{
    choice::{Priority, when},
    expr::{Expr, zeros},
    module::{Item, Module, RESET, Role},
};
use crate::schedule::pipeline::Pipeline;

impl Module {
    /// A register whose update is given later.
    pub fn register(&mut self, name: &str, width: usize) -> Expr {
        self.declare(name, width, Role::Local)
    }

    /// Gives a register, or some of its bits, a value for every cycle or a [`when`].
    pub fn update(&mut self, register: &Expr, update: impl Into<Priority>) {
        let Some(name) = register.base_name() else { return };
        let mut arms = Vec::new();
        for (condition, value) in update.into().0.iter().filter(|arm| arm.0.value() != Some(0)) {
            assert_eq!((condition.width(), value.width()), (1, register.width()), "update of {name}");
            arms.push((self.operand(name, condition), self.statement(name, value)));
            if condition.value().is_some() {
                break;
            }
        }
        // A register that nothing ever loads holds no value that matters.
        let update = if arms.is_empty() { zeros(register.width()).into() } else { Priority(arms) };
        self.items.push(Item::Register { target: register.clone(), update });
    }

    /// As [`Self::update`], for a register that a reset sets to `initial`.
    pub fn update_from(&mut self, register: &Expr, initial: &Expr, update: impl Into<Priority>) {
        let reset = when(!Expr::signal(RESET, 1), initial);
        self.update(register, Priority([reset.0, update.into().0].concat()));
    }

    /// As [`Self::update`], for a register that a reset clears.
    pub fn update_from_zero(&mut self, register: &Expr, update: impl Into<Priority>) {
        self.update_from(register, &zeros(register.width()), update);
    }

    /// `value` as it was in the last cycle in which `enable` was set. A constant stays one.
    pub fn sample(&mut self, name: &str, enable: &Expr, value: impl Borrow<Expr>) -> Expr {
        let value = value.borrow();
        if value.value().is_some() || enable.value() == Some(0) {
            return if value.value().is_some() { value.clone() } else { zeros(value.width()) };
        }
        let register = self.register(name, value.width());
        self.update(&register, when(enable, value));
        register
    }

    /// Every [`Self::flop`] and [`Self::strobe`] that `build` makes holds while `runs` is low.
    pub fn stalled_by<T>(&mut self, runs: &Expr, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.runs, runs.clone());
        let built = build(self);
        self.runs = outer;
        built
    }

    /// `value`, one cycle later.
    pub fn flop(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.sample(name, &self.runs.clone(), value)
    }

    /// As [`Self::flop`], for a pulse that must not survive a reset.
    pub fn strobe(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        let value = value.borrow();
        if value.value() == Some(0) {
            return value.clone();
        }
        let register = self.register(name, value.width());
        self.update_from_zero(&register, when(self.runs.clone(), value));
        register
    }

    /// Takes `value` from one phase to a later one. Each register on the way is named after its phase.
    pub fn carry<P: Pipeline>(&mut self, from: P, to: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        names(from, to, name).fold(value.borrow().clone(), |value, name| self.flop(&name, value))
    }

    /// As [`Self::carry`], from the phase in which the pipeline's control signals are given.
    pub fn at<P: Pipeline>(&mut self, phase: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.carry(P::ORIGIN, phase, name, value)
    }

    /// As [`Self::at`], for a pulse that must not survive a reset.
    pub fn strobe_at<P: Pipeline>(&mut self, phase: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.carry_strobe(P::ORIGIN, phase, name, value)
    }

    /// As [`Self::carry`], for a pulse that must not survive a reset.
    pub fn carry_strobe<P: Pipeline>(
        &mut self,
        from: P,
        to: P,
        name: &str,
        value: impl Borrow<Expr>,
    ) -> Expr {
        names(from, to, name).fold(value.borrow().clone(), |value, name| self.strobe(&name, value))
    }

    /// A pulse, `cycles` later, outside any table of phases. The registers on the way count down to it.
    pub fn strobe_after(&mut self, cycles: usize, name: &str, value: impl Borrow<Expr>) -> Expr {
        let tap = |left: usize| if left == 0 { name.to_owned() } else { format!("{name}_in{left}") };
        (0..cycles).rev().fold(value.borrow().clone(), |value, left| self.strobe(&tap(left), value))
    }
}

fn names<P: Pipeline>(from: P, to: P, name: &str) -> impl Iterator<Item = String> {
    P::NAMES[from.index() + 1..][..to.since(from)].iter().map(move |phase| format!("{phase}_{name}"))
}
