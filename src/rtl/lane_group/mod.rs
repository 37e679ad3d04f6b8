//! A group of the array's elements, with their operand registers.
//!
//! On a wide beat all groups work together as one row of P lanes. Between wide beats the registers of
//! lanes h to 2h − 1 *are* the narrow node of 2h positions. So each element has one parent and one
//! child, no multiplexer stands between a register and its element, and narrow operations follow each
//! other without a stall. A wide beat may overwrite them, since no narrow node is open at that time.
//! Lane 0 is left over; it mirrors lane 1 to give the leaves' λ while lane 1 gives their node's β.

mod operands;
mod results;

use super::{
    builder::{Expr, Module, concat, mux},
    cells,
    op::ControlWord,
    shape::Shape,
};
use crate::schedule::program::{Kind, Op};
use operands::Operands;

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
}
