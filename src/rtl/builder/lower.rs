//! Turns expressions into rust_hdl's AST.

use itertools::Itertools;
use rust_hdl::core::ast::{
    VerilogBlock, VerilogBlockOrConditional, VerilogCase, VerilogConditional, VerilogExpression, VerilogLoop,
    VerilogMatch, VerilogOp, VerilogOpUnary, VerilogStatement,
};

use super::{
    expr::{Expr, Node},
    module::Item,
};

/// The comment on the arm in which a register's next state is its present one.
pub const HOLDS: &str = "holds";

/// The variable of every loop.
pub const LANE: &str = "i";

/// The logic of a wire, or of a register's next state.
pub fn item(item: &Item) -> VerilogBlock {
    let (register, update) = match item {
        Item::Wire { target, value } => {
            let block = statements(target, value);
            let Node::Lane { count, .. } = *target.node else { return block };
            let (index, from, to) = (LANE.to_owned(), 0usize.into(), count.into());
            return vec![VerilogStatement::Loop(VerilogLoop { index, from, to, block })];
        }
        Item::Register { target, update } => (target, update),
        Item::Comment(_) | Item::Instance(_) => return Vec::new(),
    };
    let next = Expr::signal(&next_state(register), register.width());
    let holds = [vec![VerilogStatement::Comment(HOLDS.to_owned())], statements(&next, register)].concat();
    update.0.iter().rev().fold(holds, |rest, (condition, value)| {
        let then = statements(&next, value);
        if condition.value().is_some() {
            return then;
        }
        let otherwise = VerilogBlockOrConditional::Block(rest);
        vec![VerilogStatement::If(VerilogConditional { test: expression(condition), then, otherwise })]
    })
}

/// The name under which rust_hdl sees the next state of these bits of a register.
pub fn next_state(register: &Expr) -> String {
    let mut next = String::new();
    register.reads(&mut |name, bits| next = format!("{name}__next{}", bits.start));
    next
}

/// The statements that give `target` its value. Each bit is assigned once on every path, so there is
/// no latch.
fn statements(target: &Expr, value: &Expr) -> VerilogBlock {
    match &*value.node {
        Node::Concat(parts) => {
            let starts = parts.iter().scan(0, |end, part| Some(std::mem::replace(end, *end + part.width())));
            parts
                .iter()
                .zip(starts)
                .flat_map(|(part, from)| statements(&target.slice(from, part.width()), part))
                .collect()
        }
        Node::Mux(test, then, otherwise) => {
            let otherwise = VerilogBlockOrConditional::Block(statements(target, otherwise));
            let then = statements(target, then);
            vec![VerilogStatement::If(VerilogConditional { test: expression(test), then, otherwise })]
        }
        Node::Case(test, arms, default) => {
            let label =
                |labels: &[usize]| labels.iter().map(|label| format!("{}'d{label}", test.width())).join(", ");
            let arms = arms
                .iter()
                .map(|(labels, arm)| (label(labels), arm))
                .chain([("default".to_owned(), default)]);
            let cases = arms
                .map(|(condition, arm)| VerilogCase { condition, block: statements(target, arm) })
                .collect();
            vec![VerilogStatement::Match(VerilogMatch { test: expression(test), cases })]
        }
        _ => vec![VerilogStatement::Assignment(expression(target), expression(value))],
    }
}

// The crate's literals take their width at compile time, so numbers and bit ranges travel as names.
pub fn expression(value: &Expr) -> VerilogExpression {
    let word = |text: String| Box::new(VerilogExpression::Signal(text));
    let width = value.width();
    match &*value.node {
        Node::Constant(number) if width == 1 => *word(format!("1'b{number}")),
        Node::Constant(number) if width <= 6 || *number < 10 => *word(format!("{width}'d{number}")),
        Node::Constant(number) => *word(format!("{width}'h{number:x}")),
        Node::Named(name, _) => *word((*name).to_owned()),
        Node::Signal { name, full, .. } if *full == width => *word(name.to_string()),
        Node::Signal { name, offset, .. } => {
            let bits =
                if width == 1 { offset.to_string() } else { format!("{}:{offset}", offset + width - 1) };
            VerilogExpression::Index(word(name.to_string()), word(bits))
        }
        Node::Lane { word: lanes, count, offset } => {
            let Node::Signal { name, offset: start, .. } = &*lanes.node else {
                unreachable!("lanes of {lanes:?}")
            };
            let (stride, first) = (lanes.width() / count, start + offset);
            let mut bits = if stride == 1 { LANE.to_owned() } else { format!("{stride}*{LANE}") };
            bits.extend((first > 0).then(|| format!("+{first}")));
            bits.extend((width > 1).then(|| format!(" +: {width}")));
            VerilogExpression::Index(word(name.to_string()), word(bits))
        }
        Node::Pick(bits, index) => {
            VerilogExpression::Index(expression(bits).into(), expression(index).into())
        }
        Node::Unary(op, a) => {
            VerilogExpression::Unary(op.clone(), grouped(a, matches!(*a.node, Node::Unary(..))))
        }
        Node::Binary(a, op, b) => {
            let chained = matches!(
                (&*a.node, op),
                (Node::Binary(_, VerilogOp::BitAnd, _), VerilogOp::BitAnd)
                    | (Node::Binary(_, VerilogOp::BitOr, _), VerilogOp::BitOr)
                    | (Node::Binary(_, VerilogOp::BitXor, _), VerilogOp::BitXor)
            );
            let left = if chained { expression(a).into() } else { grouped(a, false) };
            VerilogExpression::Binary(left, op.clone(), grouped(b, false))
        }
        other => unreachable!("{other:?} inside an operator"),
    }
}

/// The printer adds no parentheses of its own.
fn grouped(value: &Expr, always: bool) -> Box<VerilogExpression> {
    let bare = matches!(
        *value.node,
        Node::Constant(_)
            | Node::Named(..)
            | Node::Signal { .. }
            | Node::Lane { .. }
            | Node::Pick(..)
            | Node::Unary(VerilogOpUnary::Not, _)
    );
    let inner = Box::new(expression(value));
    if bare && !always { inner } else { Box::new(VerilogExpression::Paren(inner)) }
}
