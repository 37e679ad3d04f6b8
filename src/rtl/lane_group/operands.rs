//! A group's operand registers, and where each takes its value from.

use super::Group;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, mux, when, zeros},
        cells,
    },
    schedule::program::Kind,
};

/// The operand registers.
pub struct Operands {
    pub lambda: [Expr; 2],
    pub beta_a: Expr,
    pub beta_b: Expr,
}

// With the bypass, an operand is one of two stored words or one of two results of the same cycle. That
// choice fits two 4-input LUTs instead of three if one signal selects within both pairs: the first LUT
// passes a stored word, or else that signal, and the second lets it pick a result. The results, which are
// on the critical path, then cross one LUT.

/// The first half of the choice. `select` must be the signal that has chosen `stored`.
fn stored_or_select(is_stored: &Expr, stored: &Expr, select: &Expr) -> Expr {
    mux(is_stored, stored, select.repeat(stored.width()))
}

/// The second half of the choice, after `first`.
fn stored_or_result(is_stored: &Expr, first: &Expr, results: [&Expr; 2]) -> Expr {
    mux(is_stored, first, (first & results[1]) | (!first & results[0]))
}

impl Group<'_> {
    pub(super) fn operands(&self, m: &mut Module) -> Operands {
        let (op, q) = (&self.op, self.shape.q);
        let width = self.count * q;
        let from_parent = m.input("parent_lambda", 2 * width, "lambda from the parent's elements");
        let from_child = m.input("child_beta", width, "beta from the child's elements");
        let [wide_c, wide_d, wide_a, wide_b] = ["lambda_c", "lambda_d", "beta_a", "beta_b"]
            .map(|name| m.input(&format!("wide_{name}"), width, "a wide operand"));
        let [c, d, beta_a, beta_b] =
            ["lambda_c", "lambda_d", "beta_a", "beta_b"].map(|name| m.register(name, width));

        m.comment("Lambda comes from RAM, or straight from the parent.");
        let wide = m.wire("wide", &op.valid & &op.wide);
        let load_wide = m.flop("load_wide", &wide);
        let descends = op.at(self.stage + 1) & !&op.returns & Expr::from(self.shape.top > 0);
        let descends = m.delay("execute_descends", descends, 2);
        let [parent_c, parent_d] = from_parent.halves();
        m.next(&c, when(&descends, parent_c).when(&load_wide, wide_c).otherwise(&c));
        let next_d = if self.shape.bypass {
            let own = m.input("descending_lambda", width, "lambda on its way to a wide child");
            let stored = m.flop("load_stored_d", &wide & !&op.bypass_d);
            let select = m.flop("load_forward_d", &op.forward_d);
            m.comment(
                "The word from memory, or else all 0 for the parent's result and all 1 for the bypass.",
            );
            let first = m.wire("choice_d", stored_or_select(&stored, &wide_d, &select));
            when(&descends | &load_wide, stored_or_result(&stored, &first, [&parent_d, &own]))
        } else {
            when(&descends, parent_d).when(&load_wide, wide_d)
        };
        m.next(&d, next_d.otherwise(&d));

        m.comment("Beta is a constant, or comes from RAM, or straight from the child.");
        let any = m.wire("any_beat", &wide | &self.here);
        let leaf = &self.here & Expr::from(self.stage == 1);
        let skips = Expr::from(self.shape.design.rules.prune);
        let rate1 = &self.here & self.is_rate1();
        let a_certain = m.flop("load_a_certain", ((&any & &skips) | &leaf) & &op.left_frozen);
        let a_zero = m.flop("load_a_zero", (&leaf & !&op.left_frozen) | &rate1);
        let b_certain = m.flop("load_b_certain", &leaf & !&op.right_free);
        let no_old_beta = &any & op.to_left() & op.fresh(self.shape);
        let b_zero = m.flop("load_b_zero", no_old_beta | (&self.here & &op.right_free) | rate1);
        let take_a = m.delay("execute_take_a", self.child_returns(false), 2);
        let take_b = m.delay("execute_take_b", self.child_returns(true), 2);
        let (recall, kept) = self.kept_beta(m, &beta_b);
        let (certain, zero) = (cells::certain(q).repeat(self.count), zeros(width));
        let next_a = when(a_certain, &certain).when(a_zero, &zero);
        let next_b = when(b_certain, &certain).when(b_zero, &zero);
        let (next_a, next_b) = if self.shape.bypass {
            let returning = m.input("returning_beta", width, "beta on its way to a wide node");
            let results = [&returning, if self.stage > 1 { &from_child } else { &returning }];
            let select = m.flop("load_high", &op.child_high);
            let [stored_a, stored_b] = [("a", false), ("b", true)].map(|(name, right)| {
                m.flop(&format!("load_stored_{name}"), &wide & !op.bypasses_beta(self.shape, right))
            });
            m.comment("The word from memory, or else all 0 for the bypass and all 1 for the child's result.");
            let a = m.wire("choice_a", stored_or_select(&stored_a, &wide_a, &select));
            let b = m.wire("choice_b", mux(&recall, kept, stored_or_select(&stored_b, &wide_b, &select)));
            let a = stored_or_result(&stored_a, &a, results);
            let b = stored_or_result(&(stored_b | &recall), &b, results);
            (next_a.when(take_a | &load_wide, a), next_b.when(take_b | recall | &load_wide, b))
        } else {
            let next_b = next_b.when(take_b, &from_child).when(recall, kept).when(&load_wide, wide_b);
            (next_a.when(take_a, &from_child).when(&load_wide, wide_a), next_b)
        };
        m.next(&beta_a, next_a.otherwise(&beta_a));
        m.next(&beta_b, next_b.otherwise(&beta_b));
        Operands { lambda: [c, d], beta_a, beta_b }
    }

    /// The right children's β from the last iteration, and when to load it. Every iteration visits the
    /// nodes in the same order, so two counters are all the addressing that is needed.
    fn kept_beta(&self, m: &mut Module, beta_b: &Expr) -> (Expr, Expr) {
        let op = &self.op;
        let start = m.input("start", 1, "an iteration begins");
        let depth = self.shape.count(self.stage, |op| op.kind == Kind::Left && !op.right_free);
        if depth == 0 || self.shape.design.max_iterations == 1 {
            return (false.into(), beta_b.clone());
        }
        m.comment("Nodes with two visited children keep the right one's beta for the next iteration.");
        let both = m.wire("both_children", &self.here & !&op.left_frozen & !&op.right_free);
        let recall = m.flop("load_recall", &both & op.to_left());
        let closed = &op.rate1 | &op.repetition | &op.parity;
        let write = m.delay("execute_keep", &both & &op.returns & !closed, 2);
        let restart = m.flop("restart", start);
        let [read_addr, write_addr] = [("recall_row", &recall), ("keep_row", &write)].map(|(name, step)| {
            let row = m.register(name, index_bits(depth));
            m.next(&row, when(&restart, zeros(row.width())).when(step, row.incremented()).otherwise(&row));
            row
        });
        let ports = RamPorts {
            write: &write,
            write_addr: &write_addr,
            write_data: beta_b,
            read: &true.into(),
            read_addr: &read_addr,
        };
        (recall, m.ram("kept_beta", "right children's beta, narrow stages", depth, &ports))
    }
}
