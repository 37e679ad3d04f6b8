//! The multiplexer before an operand register, in a core with the bypass.
//!
//! An operand is a word from memory, or one of two results that are still being computed. That choice fits
//! two 4-input LUTs a bit instead of three. The first LUT passes the word from memory, or else the signal
//! that picks a result. The second passes that word on, or lets it pick. The results, which are on the
//! critical path, then cross one LUT.

use crate::rtl::builder::{Expr, Module, mux};

pub struct LateChoice<'a> {
    /// The words from memory, each with the condition under which it is taken.
    pub stored: &'a [(&'a Expr, &'a Expr)],
    pub first_result: &'a Expr,
    /// With the signal that picks it. That must be the very signal which chose between the two sources of
    /// the last stored word, or the first LUT has too many inputs.
    pub second_result: Option<(&'a Expr, &'a Expr)>,
}

impl LateChoice<'_> {
    pub fn build(&self, m: &mut Module, name: &str) -> Expr {
        let stored_or =
            |rest: Expr| self.stored.iter().rev().fold(rest, |rest, (takes, word)| mux(*takes, *word, rest));
        let Some((picks_second, second_result)) = self.second_result else {
            return stored_or(self.first_result.clone());
        };
        m.comment("The word from memory, or else all 0 for one result and all 1 for the other. The late results cross one LUT.");
        let early = m.wire(&format!("early_{name}"), stored_or(picks_second.repeat(second_result.width())));
        let is_stored = self.stored.iter().fold(Expr::from(false), |any, (takes, _)| any | *takes);
        m.wire(
            &format!("late_{name}"),
            mux(is_stored, &early, (&early & second_result) | (!&early & self.first_result)),
        )
    }
}
