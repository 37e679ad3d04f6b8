//! A group of the array's elements, with their operand registers.
//!
//! On a wide beat all groups work together as one row of P lanes. Between wide beats the registers of
//! lanes h to 2h − 1 *are* the narrow node of 2h positions. So each element has one parent and one
//! child, no multiplexer stands between a register and its element, and narrow operations follow each
//! other without a stall. A wide beat may overwrite them, since no narrow node is open at that time.
//! Lane 0 is left over; it mirrors lane 1 to give the leaves' λ while lane 1 gives their node's β.

use super::{
    bitwise::rate1_decisions,
    builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
    cells, closed_forms,
    op::ControlWord,
    shape::Shape,
};
use crate::schedule::program::{Kind, Op};

/// The cycles from the read phase to the phase in which a narrow node's û is formed.
const DECIDE: usize = 4;

/// The lanes of a group.
pub fn lanes(group: usize) -> std::ops::Range<usize> {
    (1 << group) / 2..1 << group
}

struct Group<'a> {
    shape: &'a Shape<'a>,
    op: ControlWord,
    /// The stage of the narrow node that the group holds.
    stage: usize,
    count: usize,
    /// A beat of that node is issued.
    here: Expr,
}

/// The operand registers.
struct Operands {
    lambda: [Expr; 2],
    beta_a: Expr,
    beta_b: Expr,
}

pub fn module(shape: &Shape, group: usize) -> Module {
    let (stage, count, q) = (group.max(1), lanes(group).len(), shape.q);
    let role = match group {
        0 => "gives the lambda of both leaves of a 2-position node".to_owned(),
        _ => format!("holds the open node of {} positions", 2 * count),
    };
    let about = format!(
        "Lanes {} to {} of the array. Between wide beats this group {role}.",
        lanes(group).start,
        lanes(group).end - 1
    );
    let mut m = Module::new(&format!("group{group}"), &about);
    let op = ControlWord::inputs(&mut m, shape);
    let here = m.wire("here", op.at(stage));
    let g = Group { shape, op, stage, count, here };
    let Operands { lambda: [c, d], beta_a, beta_b } = g.operands(&mut m);

    m.comment("The elements run forward unless this group's beat returns.");
    let active = m.wire("active", (&g.op.valid & &g.op.wide) | (&g.here & Expr::from(group > 0)));
    let backward = m.delay("execute_backward", &active & &g.op.returns, 2);
    let to_right = m.delay("execute_to_right", &active & &g.op.to_right, 2);
    let [left, right] =
        m.lanes(cells::element(q), count, &[&backward, &c, &d, &beta_a, &beta_b], ["pe_left", "pe_right"]);
    m.output("lambda_c", &c, "the first operand");
    m.output("lambda_d", &d, "the second operand");
    m.output("out_left", &left, "the elements' left outputs");
    m.output("out_right", &right, "their right outputs");
    m.output("out_chosen", mux(to_right, &right, &left), "those if the beat goes right, else the left ones");
    if group > 0 {
        g.results(&mut m, &concat([c, d]), &left, &right);
    }
    m
}

impl Group<'_> {
    /// `signal`, or constant 0 if no operation of this stage passes `test`. Unused logic then vanishes.
    fn if_used(&self, signal: &Expr, test: impl Fn(&Op) -> bool) -> Expr {
        signal & Expr::from(self.shape.count(self.stage, test) > 0)
    }

    fn is_rate1(&self) -> Expr {
        self.if_used(&self.op.rate1, |op| op.kind == Kind::Rate1)
    }

    /// The narrow child's beat that returns to this group's left or right side is issued.
    fn child_returns(&self, right: bool) -> Expr {
        let side = if right { self.op.is_right.clone() } else { !&self.op.is_right };
        self.op.at(self.stage - 1) & &self.op.returns & side & Expr::from(self.stage > 1)
    }

    fn operands(&self, m: &mut Module) -> Operands {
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
        m.next(&d, when(&descends, parent_d).when(&load_wide, wide_d).otherwise(&d));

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
        let next_a =
            when(a_certain, &certain).when(a_zero, &zero).when(take_a, &from_child).when(&load_wide, wide_a);
        m.next(&beta_a, next_a.otherwise(&beta_a));
        let next_b =
            when(b_certain, &certain).when(b_zero, &zero).when(take_b, &from_child).when(recall, kept);
        m.next(&beta_b, next_b.when(&load_wide, wide_b).otherwise(&beta_b));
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

    /// The node's β for the parent, and its û two cycles later. Decisions never feed back into the
    /// messages, so they can trail them.
    fn results(&self, m: &mut Module, lambda: &Expr, left: &Expr, right: &Expr) {
        let (op, q) = (&self.op, self.shape.q);
        let mut beta = concat([left, right]);
        let child = m.input("child_u", self.count, "the child's decisions");
        let [u_a, u_b] = [("u_a", false), ("u_b", true)].map(|(name, right)| {
            let take = m.delay(&format!("decide_take_{name}"), self.child_returns(right), DECIDE);
            m.flop_when(name, &take, &child)
        });

        m.comment("A free right child is not visited. Its lambda stands at the elements a cycle after the node's beat.");
        let free = m.delay("decide_right_free", self.if_used(&op.right_free, |op| op.right_free), DECIDE);
        let u_b = mux(free, self.rate1(m, "free", right, 1), u_b);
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
