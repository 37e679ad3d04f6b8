//! A multiplexer on the critical path.
//!
//! It takes a word that is ready early, as one from memory is, or one of two results that are still being
//! computed. That choice fits two 4-input LUTs a bit instead of three. The first LUT passes the early word, or
//! else the signal that picks a result. The second passes that word on, or lets it pick. The results, which are
//! on the critical path, then cross one LUT.

use crate::rtl::builder::{Expr, Module, mux};

pub struct LateChoice<'a> {
    /// The words from memory, each with the condition under which it is taken.
    pub stored: &'a [(&'a Expr, &'a Expr)],
    pub first_result: &'a Expr,
    /// With the signal that picks it.
    pub second_result: Option<(&'a Expr, &'a Expr)>,
}

impl LateChoice<'_> {
    pub fn build(&self, m: &mut Module, q: usize, name: &str) -> Expr {
        let stored_or =
            |rest: Expr| self.stored.iter().rev().fold(rest, |rest, (takes, word)| mux(*takes, *word, rest));
        let Some((picks_second, second_result)) = self.second_result else {
            return stored_or(self.first_result.clone());
        };
        if self.stored.is_empty() {
            return mux(picks_second, second_result, self.first_result);
        }
        m.comment("The word from memory, or else all 0 for one result and all 1 for the other. The late results cross one LUT.");
        let early = m.wire(&format!("early_{name}"), stored_or(picks_second.repeat(second_result.width())));
        let is_stored = self.stored.iter().fold(Expr::from(false), |any, (takes, _)| any | *takes);
        m.apply(late(q), &format!("late_{name}"), &[&is_stored, &early, self.first_result, second_result])
    }
}

/// The second LUT alone, for a caller that forms the early word itself.
pub fn late(q: usize) -> Module {
    let mut m = Module::new(
        "late_choice",
        "The last step of a choice among a word from memory and two late results.",
    );
    let is_stored = m.input("is_stored", 1, "the early input is the word to take");
    let early =
        m.input("early", q, "that word; or else all 0 for the first result, and all 1 for the second");
    let [first, second] = ["first", "second"].map(|name| m.input(name, q, &format!("the {name} result")));
    m.output(
        "chosen",
        mux(is_stored, &early, (&early & second) | (!&early & first)),
        "the word that is taken",
    );
    m
}
