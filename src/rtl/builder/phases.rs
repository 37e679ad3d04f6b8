//! Registers that carry a value through the phases of a pipeline. Each is named after the phase in which it is read.

use std::borrow::Borrow;

use super::{expr::Expr, module::Module};
use crate::schedule::pipeline::Pipeline;

impl Module {
    /// Takes `value` from one phase to a later one.
    pub fn carry<P: Pipeline>(&mut self, from: P, to: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.delay(&self.names(from, to, name), value.borrow(), false)
    }

    /// As [`Self::carry`], for a pulse that must not survive a reset.
    pub fn carry_strobe<P: Pipeline>(
        &mut self,
        from: P,
        to: P,
        name: &str,
        value: impl Borrow<Expr>,
    ) -> Expr {
        self.delay(&self.names(from, to, name), value.borrow(), true)
    }

    /// As [`Self::carry`], from the phase in which the pipeline's control signals are given.
    pub fn at<P: Pipeline>(&mut self, phase: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.carry(P::ORIGIN, phase, name, value)
    }

    /// As [`Self::at`], for a pulse that must not survive a reset.
    pub fn strobe_at<P: Pipeline>(&mut self, phase: P, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.carry_strobe(P::ORIGIN, phase, name, value)
    }

    /// The later cycles of a long phase are numbered: `wait_x`, `wait2_x`.
    fn names<P: Pipeline>(&self, from: P, to: P, name: &str) -> Vec<String> {
        let cycles = P::PHASES[from.index()..].iter().flat_map(|&(phase, cycles)| {
            (1..=cycles).map(move |cycle| match cycle {
                1 => format!("{phase}_{name}"),
                _ => format!("{phase}{cycle}_{name}"),
            })
        });
        cycles.skip(1).take(to.since(from)).collect()
    }
}
