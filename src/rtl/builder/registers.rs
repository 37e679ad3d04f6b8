//! Registers, and chains of them.

use std::borrow::Borrow;

use super::{
    choice::{Priority, mux, when},
    expr::{Expr, concat, zeros},
    module::{Item, Module, RESET, Role},
};
use crate::schedule::{capacity::index_bits, pipeline::CROSSING};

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

    /// Makes a register count from a reset, wrapping round.
    pub fn count_up(&mut self, register: &Expr, advances: &Expr) {
        self.update_from_zero(register, when(advances, register.incremented()));
    }

    /// A register that counts from a reset, up to `modulus` − 1 and round again.
    pub fn counter(&mut self, name: &str, modulus: usize, advances: &Expr) -> Expr {
        let count = self.register(name, index_bits(modulus));
        let wraps = count.is(modulus - 1) & Expr::from(!modulus.is_power_of_two());
        self.update_from_zero(&count, when(advances, mux(wraps, zeros(count.width()), count.incremented())));
        count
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

    /// `value`, `cycles` later, outside any table of phases.
    pub fn after(&mut self, cycles: usize, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.delay(&countdown(cycles, name).collect::<Vec<_>>(), value.borrow(), false)
    }

    /// As [`Self::after`], for a pulse that must not survive a reset.
    pub fn strobe_after(&mut self, cycles: usize, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.delay(&countdown(cycles, name).collect::<Vec<_>>(), value.borrow(), true)
    }

    /// `value` from a distant block, after its [`CROSSING`]. A reset clears it.
    pub fn across(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.strobe_after(CROSSING, name, value)
    }

    /// `value`, after a cycle for each of `names`. A reset clears the way of a strobe.
    ///
    /// A word has a register of each name. A flag has one shift register, whose top bit gets the last name.
    pub(super) fn delay(&mut self, names: &[String], value: &Expr, is_strobe: bool) -> Expr {
        let ([_, .., last], 1, None) = (names, value.width(), value.value()) else {
            let register = if is_strobe { Self::strobe } else { Self::flop };
            return names.iter().fold(value.clone(), |value, name| register(self, name, value));
        };
        let shift = self.register(&format!("{last}_shift"), names.len());
        let update = when(&self.runs, concat([value, &shift.slice(0, names.len() - 1)]));
        if is_strobe {
            self.update_from_zero(&shift, update);
        } else {
            self.update(&shift, update);
        }
        self.wire(last, shift.msb())
    }
}

/// The names of a chain of registers that ends in `name`. Each says in how many cycles its value gets there.
fn countdown(cycles: usize, name: &str) -> impl Iterator<Item = String> {
    (0..cycles).rev().map(move |left| if left == 0 { name.to_owned() } else { format!("{name}_in{left}") })
}
