//! What a group's node returns to its parent: β, and the decisions.

use super::{decision::Decision, place::Group};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        datapath::{bitwise::rate1_decisions, cells, closed_forms, late_choice::LateChoice},
        links::Side,
    },
    schedule::{
        capacity::Capacity,
        pipeline::{Phase, Pipeline},
        program::Kind,
    },
};

type Form = fn(&mut Module, &Capacity, &Expr) -> closed_forms::Outcome;

impl Group<'_> {
    /// The node's β in the execute phase, and its û in the decide phase. A node of two leaves has no û,
    /// since the leaf unit decides for it.
    pub(super) fn results(&self, m: &mut Module, lambda: &Expr, left: &Expr, right: &Expr) -> (Expr, Expr) {
        let walked = concat([left, right]);
        let decision = self.decision(m, lambda);
        if self.place.stage() == 1 {
            let decided = decision.map(|Decision { decides, beta }| mux(decides, beta, &walked));
            return (decided.unwrap_or(walked), zeros(0));
        }
        let mut u = self.decisions(m, lambda, right);
        let forms: [(&str, Kind, &Expr, Form); 2] = [
            ("repetition", Kind::Repetition, &self.op.repetition, closed_forms::repetition),
            ("parity", Kind::Parity, &self.op.parity, closed_forms::parity),
        ];
        let [repetition, parity] = forms.map(|(name, kind, flag, build)| {
            if !self.executes(|op| op.kind == kind) {
                return None;
            }
            m.comment(&format!("A {name} node in closed form."));
            let outcome = build(m, self.place.core, lambda);
            let executes = m.at(Phase::Execute, name, flag);
            u = mux(m.carry(Phase::Execute, Phase::Decide, name, &executes), outcome.decisions, &u);
            Some((executes, outcome.beta))
        });

        m.comment("What the node returns.");
        // A decision and the parity's β are ready first.
        let early = decision.map(|Decision { decides, beta }| (decides, beta)).into_iter().chain(parity);
        let early = Vec::from_iter(early);
        let choice = LateChoice {
            stored: &Vec::from_iter(early.iter().map(|(executes, beta)| (executes, beta))),
            first_result: &walked,
            second_result: repetition.as_ref().map(|(executes, beta)| (executes, beta)),
        };
        (choice.build(m, self.place.core.q, "beta"), u)
    }

    /// û of a node that is walked, or that has no frozen bit.
    fn decisions(&self, m: &mut Module, lambda: &Expr, right: &Expr) -> Expr {
        let (op, core) = (&self.op, self.place.core);
        m.comment("The children's decisions. The right child returns just before its parent; a frozen left one decides zeros.");
        let takes_left = m.at(Phase::Decide, "take_u_a", self.child_returns(Side::Left));
        let u_a = m.context_sample("u_a", &takes_left, &self.neighbours.child_u);
        let visits_right = self.executes(|op| op.kind == Kind::Right);
        let u_b = visits_right.then(|| m.next_turn("u_b", &self.neighbours.child_u));
        let left_frozen =
            m.at(Phase::Decide, "left_frozen", self.if_used(&op.left_frozen, |op| op.left_frozen));
        let u_a = mux(left_frozen, zeros(u_a.width()), &u_a);

        // With the bypass, a wide beat takes the elements right after the largest narrow node's.
        let free_u = if core.bypass && self.place.stage() == core.top {
            m.comment("A free right child is not visited. Its lambda is the second half of this beat's lambda plus beta.");
            closed_forms::free_child(m, core.q, "free", &lambda.halves()[1], right)
        } else {
            m.comment("A free right child is not visited. Its lambda stands at the elements a turn after the node's beat.");
            self.rate1(m, "free", 1, right)
        };
        let right_free = m.at(Phase::Decide, "right_free", self.if_used(&op.right_free, |op| op.right_free));
        let u_b = u_b.map_or(free_u.clone(), |u_b| mux(right_free, &free_u, u_b));

        m.comment("A node without frozen bits decides from its own lambda.");
        let own_u = self.rate1(m, "rate1", Phase::Decide.since(Phase::Prepare, core.turn), lambda);
        mux(m.at(Phase::Decide, "rate1", self.is_rate1()), own_u, concat([u_a, u_b]))
    }

    /// û of a node without frozen bits, whose λ stands `cycles` before the decide phase.
    fn rate1(&self, m: &mut Module, name: &str, cycles: usize, lambda: &Expr) -> Expr {
        let (count, name) = (lambda.width() / self.place.core.q, |part: &str| format!("{name}_{part}"));
        let signs = m.each_lane(&name("signs"), count, [lambda], |[value]| value.msb());
        let ties = m.each_lane(&name("ties"), count, [lambda], |[value]| !cells::magnitude(&value).any());
        let (negative, zero) = (m.flop(&name("negative"), signs), m.flop(&name("zero"), ties));
        let u = rate1_decisions(m, &name("u"), &negative, &zero);
        m.after(cycles - 1, &format!("decide_{}", name("u")), u)
    }
}
