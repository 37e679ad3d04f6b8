//! Formulas that a chip can evaluate too.
//!
//! A formula is written once, on [`Term`]s. If its inputs are known numbers, so is its result, in floating point. If
//! they come from a [`Trace`], each operation is noted there, and has the fixed-point result that the chip gets.

use std::{cell::RefCell, collections::HashMap, ops};

/// A word has 32 bits, in two's complement. So many of them are its fraction.
pub const FRACTION_BITS: usize = 16;
pub const WORD_BITS: usize = 32;
/// The tables of log2 and 2^x are indexed by so many leading bits of a fraction.
pub const TABLE_BITS: usize = 9;
const ONE: i32 = 1 << FRACTION_BITS;

/// What the chip can do with one or two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Gives the input that its first operand numbers.
    Input,
    Add,
    Subtract,
    /// Rounds down.
    Multiply,
    Least,
    Most,
    /// Gives 1 if the first operand is less than the second, and else 0.
    Less,
    Floor,
    /// Takes the least positive word for one that is not positive.
    Log2,
    /// Gives 0 outside −16 ≤ x < 16.
    Exp2,
}

/// log2(1 + x) for the fraction x that `index` begins.
pub fn log_table(index: usize) -> usize {
    word_of(libm::log2(1.0 + libm::ldexp(index as f64, -(TABLE_BITS as i32)))) as usize
}

/// 2^x − 1 for that fraction.
pub fn exp_table(index: usize) -> usize {
    word_of(libm::exp2(libm::ldexp(index as f64, -(TABLE_BITS as i32))) - 1.0) as usize
}

fn word_of(number: f64) -> i32 {
    (number * f64::from(ONE)).round() as i32
}

impl Operation {
    fn on_numbers(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Input => x,
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x * y,
            Self::Least => x.min(y),
            Self::Most => x.max(y),
            Self::Less => f64::from(x < y),
            Self::Floor => x.floor(),
            Self::Log2 => libm::log2(x),
            Self::Exp2 => libm::exp2(x),
        }
    }

    fn on_words(self, x: i32, y: i32) -> i32 {
        let table_index = |fraction: i64| fraction as usize % (1 << TABLE_BITS);
        match self {
            Self::Input => x,
            Self::Add => x.wrapping_add(y),
            Self::Subtract => x.wrapping_sub(y),
            Self::Multiply => ((i64::from(x) * i64::from(y)) >> FRACTION_BITS) as i32,
            Self::Least => x.min(y),
            Self::Most => x.max(y),
            Self::Less => ONE * i32::from(x < y),
            Self::Floor => x & -ONE,
            Self::Log2 => {
                let (positive, top) = (i64::from(x.max(1)), x.max(1).ilog2());
                let fraction = log_table(table_index(positive << TABLE_BITS >> top));
                ONE * (top as i32 - FRACTION_BITS as i32) + fraction as i32
            }
            Self::Exp2 => {
                let fraction = exp_table(table_index(i64::from(x) >> (FRACTION_BITS - TABLE_BITS)));
                match (x >> FRACTION_BITS) + FRACTION_BITS as i32 {
                    shift @ 0..32 => ((i64::from(ONE) + fraction as i64) << shift >> FRACTION_BITS) as i32,
                    _ => 0,
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Word(i32),
    /// The result of an earlier step.
    Step(usize),
}

/// An operation of one operand has it twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub operation: Operation,
    pub operands: [Operand; 2],
}

/// The steps of a calculation, each with its result. None is noted twice.
#[derive(Default)]
pub struct Trace {
    steps: RefCell<Vec<(Step, i32)>>,
    known: RefCell<HashMap<Step, usize>>,
}

impl Trace {
    /// The input of this `index`. It is a whole number.
    pub fn input(&self, index: usize, value: usize) -> Term<'_> {
        let step = Step { operation: Operation::Input, operands: [Operand::Word(index as i32); 2] };
        self.note(step, ONE * value as i32)
    }

    pub fn steps(&self) -> Vec<Step> {
        self.steps.borrow().iter().map(|&(step, _)| step).collect()
    }

    fn note(&self, step: Step, result: i32) -> Term<'_> {
        let mut steps = self.steps.borrow_mut();
        let index = *self.known.borrow_mut().entry(step).or_insert(steps.len());
        if index == steps.len() {
            steps.push((step, result));
        }
        Term::Traced(self, index)
    }
}

/// A value in a formula. A condition is 1 or 0.
#[derive(Clone, Copy)]
pub enum Term<'a> {
    Known(f64),
    Traced(&'a Trace, usize),
}

impl From<f64> for Term<'_> {
    fn from(number: f64) -> Self {
        Self::Known(number)
    }
}

impl From<usize> for Term<'_> {
    fn from(number: usize) -> Self {
        Self::Known(number as f64)
    }
}

impl Term<'_> {
    pub fn value(self) -> f64 {
        match self {
            Self::Known(number) => number,
            Self::Traced(..) => f64::from(self.word()) / f64::from(ONE),
        }
    }

    pub fn operand(self) -> Operand {
        match self {
            Self::Known(number) => Operand::Word(word_of(number)),
            Self::Traced(_, index) => Operand::Step(index),
        }
    }

    fn word(self) -> i32 {
        match self {
            Self::Known(number) => word_of(number),
            Self::Traced(trace, index) => trace.steps.borrow()[index].1,
        }
    }

    fn with(self, operation: Operation, other: Self) -> Self {
        match (self, operation, other) {
            (Self::Known(x), _, Self::Known(y)) => Self::Known(operation.on_numbers(x, y)),
            (_, Operation::Add | Operation::Subtract, Self::Known(0.0)) => self,
            (_, Operation::Multiply, Self::Known(1.0)) => self,
            (Self::Traced(trace, _), ..) | (.., Self::Traced(trace, _)) => {
                let step = Step { operation, operands: [self.operand(), other.operand()] };
                trace.note(step, operation.on_words(self.word(), other.word()))
            }
        }
    }

    pub fn min(self, other: impl Into<Self>) -> Self {
        self.with(Operation::Least, other.into())
    }

    pub fn max(self, other: impl Into<Self>) -> Self {
        self.with(Operation::Most, other.into())
    }

    pub fn is_below(self, other: impl Into<Self>) -> Self {
        self.with(Operation::Less, other.into())
    }

    pub fn is_above(self, other: impl Into<Self>) -> Self {
        other.into().is_below(self)
    }

    pub fn and(self, other: Self) -> Self {
        self.min(other)
    }

    pub fn or(self, other: Self) -> Self {
        self.max(other)
    }

    /// `then` if this condition holds, and else `otherwise`.
    pub fn choose(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let (then, otherwise) = (then.into(), otherwise.into());
        match self {
            Self::Known(0.0) => otherwise,
            Self::Known(_) => then,
            Self::Traced(..) => self * (then - otherwise) + otherwise,
        }
    }

    pub fn floor(self) -> Self {
        self.with(Operation::Floor, self)
    }

    pub fn exp2(self) -> Self {
        self.with(Operation::Exp2, self)
    }

    /// The logarithm of a power is its exponent, and that of a least is the least of two. So a trace stays in logarithms
    /// until a sum needs the values.
    pub fn log2(self) -> Self {
        let Self::Traced(trace, index) = self else { return self.with(Operation::Log2, self) };
        let Step { operation, operands } = trace.steps.borrow()[index].0;
        match (operation, operands) {
            (Operation::Exp2, [Operand::Step(exponent), _]) => Self::Traced(trace, exponent),
            (Operation::Least, [Operand::Step(x), Operand::Step(y)]) => {
                Self::Traced(trace, x).log2().min(Self::Traced(trace, y).log2())
            }
            _ => self.with(Operation::Log2, self),
        }
    }

    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        (self.log2() * exponent.into()).exp2()
    }

    pub fn sqrt(self) -> Self {
        self.pow(0.5)
    }
}

impl<'a, T: Into<Term<'a>>> ops::Div<T> for Term<'a> {
    type Output = Self;

    /// The chip divides by a positive number only.
    fn div(self, divisor: T) -> Self {
        match (self, divisor.into()) {
            (Self::Known(x), Self::Known(y)) => Self::Known(x / y),
            (_, Self::Known(y)) => self * y.recip(),
            (_, divisor) => (self.log2() - divisor.log2()).exp2(),
        }
    }
}

impl<'a> ops::Div<Term<'a>> for f64 {
    type Output = Term<'a>;

    fn div(self, divisor: Term<'a>) -> Term<'a> {
        Term::Known(self) / divisor
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operation:ident),*) => {$(
        impl<'a, T: Into<Term<'a>>> ops::$name<T> for Term<'a> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.with(Operation::$operation, other.into())
            }
        }

        impl<'a> ops::$name<Term<'a>> for f64 {
            type Output = Term<'a>;

            fn $method(self, other: Term<'a>) -> Term<'a> {
                Term::Known(self).with(Operation::$operation, other)
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chips_result_is_within_half_a_percent_and_is_exact_for_powers_of_two() {
        fn formula<'a>(x: Term<'a>, y: Term<'a>) -> Term<'a> {
            (x / y).sqrt() * (1.0 - x).max(-300.0)
        }
        for (x, y) in [(2, 1000), (700, 3), (8191, 8192), (21, 21)] {
            let trace = Trace::default();
            let traced = formula(trace.input(0, x), trace.input(1, y)).value();
            assert!((traced / formula(x.into(), y.into()).value() - 1.0).abs() < 0.005, "{x} {y}: {traced}");
        }
        for stages in 0..14 {
            let trace = Trace::default();
            assert_eq!(trace.input(0, 1 << stages).log2().value(), stages as f64);
            assert_eq!(trace.input(1, stages).exp2().value(), f64::from(1 << stages));
        }
    }
}
