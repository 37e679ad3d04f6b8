//! The same logic on each lane of some words. It is written once, as a loop.

use super::{
    expr::{Expr, Node},
    module::{Item, Module},
};

impl Module {
    /// The word `name`, each of whose `count` lanes is what `logic` makes of that lane of the `inputs`.
    ///
    /// `logic` may use other signals too, but it must be one expression: no table, and no bits of a sum.
    pub fn each_lane<const N: usize>(
        &mut self,
        name: &str,
        count: usize,
        inputs: [&Expr; N],
        logic: impl FnOnce([Expr; N]) -> Expr,
    ) -> Expr {
        if count == 1 {
            return self.wire(name, logic(inputs.map(Expr::clone)));
        }
        let lanes = inputs.map(|input| match *input.node {
            Node::Signal { .. } => input.lane(count),
            _ => self.helper(name, "input", input).lane(count),
        });
        let value = self.statement(name, &logic(lanes));
        let word = self.net(name, count * value.width());
        self.items.push(Item::Wire { target: word.lane(count), value });
        word
    }
}
