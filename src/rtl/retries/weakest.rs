//! Finds the weakest λ in each half of a decision node.

use crate::{
    rtl::{
        builder::{Expr, Module, concat, mux},
        datapath::cells::{self, Form},
    },
    schedule::pipeline::Offering,
};

/// A decision node in the take phase: a block of four positions, or a pair.
pub struct Node {
    pub block: Expr,
    pub pair: Expr,
    pub is_pair: Expr,
    /// It has one unfrozen bit, and so one λ: the sum of all, or the first if the second leaf is the frozen one.
    pub sums: Expr,
    pub takes_first: Expr,
}

/// A λ of that node, in the price phase.
pub struct Choice {
    pub magnitude: Expr,
    pub place: Expr,
}

impl Node {
    /// Its weakest λ, the weakest of its other half, and whether it has that one.
    pub fn weakest_two(&self, m: &mut Module, q: usize) -> (Choice, Choice, Expr) {
        m.comment("Four values fold into two: by their sums, or by the weaker of each half.");
        let [pair, block, is_pair, sums] =
            [("pair", &self.pair), ("block", &self.block), ("is_pair", &self.is_pair), ("sums", &self.sums)]
                .map(|(name, value)| m.at(Offering::Fold, name, value));
        let takes_first = m.at(Offering::Pick, "takes_first", &self.takes_first);
        let [first_half, second_half] = block.halves();
        let folded = m.apply(cells::add(q, Form::Plain), "folded", &[&first_half, &second_half]);
        let is_weaker = |values: Expr| {
            let [first, second] = values.halves();
            cells::magnitude(&second).less_than(&cells::magnitude(&first))
        };
        let places = m.each_lane("second_is_weaker", 2, [&block], |[half]| is_weaker(half));
        let weaker = m.each_lane("weaker", 2, [&block, &places], |[half, place]| {
            let [first, second] = half.halves();
            mux(place, second, first)
        });
        let two =
            m.carry(Offering::Fold, Offering::Pick, "two", mux(&is_pair, pair, mux(&sums, folded, weaker)));
        let [places, is_pair, sums] = [("places", places), ("is_pair", is_pair), ("sums", sums)]
            .map(|(name, value)| m.carry(Offering::Fold, Offering::Pick, name, value));

        m.comment("Two values fold into one in the same way.");
        let [first, second] = two.halves();
        let sum = m.apply(cells::add(q, Form::Plain), "sum", &[&first, &second]);
        let takes_second = m.wire("takes_second", is_weaker(two) & !&takes_first);
        let one = m.wire("weakest", mux(&sums, sum, mux(&takes_second, &second, &first)));
        let other = m.wire("other", mux(&takes_second, first, second));
        let mut choice = |name: &str, value: Expr, half: Expr| {
            let place = mux(&is_pair, half.resize(2), concat([places.pick(&half), half]));
            let mut priced = |field: &str, value: Expr| {
                m.carry(Offering::Pick, Offering::Price, &format!("{name}_{field}"), value)
            };
            Choice { magnitude: priced("magnitude", cells::magnitude(&value)), place: priced("place", place) }
        };
        let (weakest, other) =
            (choice("weakest", one, takes_second.clone()), choice("other", other, !&takes_second));
        (weakest, other, m.carry(Offering::Pick, Offering::Price, "has_other", !sums & !takes_first))
    }
}
