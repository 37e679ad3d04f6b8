//! What a group's node returns to its parent: β, and the decisions.

use super::Group;
use crate::{
    rtl::{
        bitwise::rate1_decisions,
        builder::{Expr, Module, concat, mux, zeros},
        cells, closed_forms,
    },
    schedule::program::Kind,
};

/// The cycles from the read phase to the phase in which a narrow node's û is formed.
const DECIDE: usize = 4;

impl Group<'_> {
    /// The node's β for the parent, and its û two cycles later. Decisions never feed back into the
    /// messages, so they can trail them.
    pub(super) fn results(&self, m: &mut Module, lambda: &Expr, left: &Expr, right: &Expr) {
        let (op, q) = (&self.op, self.shape.q);
        let mut beta = concat([left, right]);
        let child = m.input("child_u", self.count, "the child's decisions");
        let [u_a, u_b] = [("u_a", false), ("u_b", true)].map(|(name, right)| {
            let take = m.delay(&format!("decide_take_{name}"), self.child_returns(right), DECIDE);
            m.flop_when(name, &take, &child)
        });

        m.comment("A free right child is not visited. Its lambda stands at the elements a cycle after the node's beat.");
        let free = m.delay("decide_right_free", self.if_used(&op.right_free, |op| op.right_free), DECIDE);
        // With the bypass, a wide beat takes the elements right after the largest narrow node's.
        let free_u = if self.shape.bypass && self.stage == self.shape.top {
            m.comment(
                "A free right child is not visited. Its lambda is the second half of this beat's lambda plus beta.",
            );
            closed_forms::free_child(m, q, "free", &lambda.halves()[1], right)
        } else {
            self.rate1(m, "free", right, 1)
        };
        let u_b = mux(free, free_u, u_b);
        let frozen =
            m.delay("decide_left_frozen", self.if_used(&op.left_frozen, |op| op.left_frozen), DECIDE);
        let mut u = concat([mux(frozen, zeros(self.count), u_a), u_b]);
        u = mux(m.delay("decide_rate1", self.is_rate1(), DECIDE), self.rate1(m, "rate1", lambda, 2), u);

        type Form = fn(&mut Module, usize, &Expr) -> closed_forms::Outcome;
        let forms: [(&str, Kind, &Expr, Form); 2] = [
            ("repetition", Kind::Repetition, &op.repetition, closed_forms::repetition),
            ("parity", Kind::Parity, &op.parity, closed_forms::parity),
        ];
        for (name, kind, flag, build) in forms {
            if self.shape.count(self.stage, |op| op.kind == kind) > 0 {
                let outcome = build(m, q, lambda);
                let executes = m.delay(&format!("execute_{name}"), flag, 2);
                beta = mux(&executes, outcome.beta, beta);
                u = mux(m.delay(&format!("decide_{name}"), executes, DECIDE - 2), outcome.decisions, u);
            }
        }
        m.output("node_beta", beta, "the node's beta, on a beat that returns");
        if self.stage > 1 {
            m.output("node_u", u, "its decisions, two cycles later");
        }
    }

    /// û of a node without frozen bits, `cycles` after its λ.
    fn rate1(&self, m: &mut Module, name: &str, lambda: &Expr, cycles: usize) -> Expr {
        let values = lambda.split(lambda.width() / self.shape.q);
        let negative = m.delay(&format!("{name}_negative"), concat(values.iter().map(Expr::msb)), cycles);
        let zero = m.delay(
            &format!("{name}_zero"),
            concat(values.iter().map(|v| !cells::magnitude(v).any())),
            cycles,
        );
        rate1_decisions(m, &format!("{name}_u"), &negative, &zero)
    }
}
