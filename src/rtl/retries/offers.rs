//! Finds the weakest λ in each half of a decision node, and what it costs to flip them.

use crate::{
    design::retries::COSTS,
    rtl::{
        builder::{Expr, Module, concat, index_bits, mux, zeros},
        codes::Codes,
        datapath::cells,
        links::{ControlWord, Executed, Offer},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{Offering, Phase, Pipeline},
        timing::wait_for_turn,
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::of(
        core,
        "offers",
        "Watches the decision nodes of a retry. In each half of one it finds the weakest lambda, which a later retry may \
         flip, and the cost of that. Nothing here feeds back into the retry under way.",
    );
    let op = ControlWord::inputs(&mut m, core);
    let (weakest, other, has_other) = weakest_two(&mut m, core, &op);

    m.comment("The magnitudes become costs. The top bit of one stands for all that are too high to keep.");
    let bits = index_bits(COSTS);
    let cost = |magnitude: &Expr| {
        let units = magnitude.above(core.cost_shift);
        concat([units.resize(bits), units.resize(bits + core.q).above(bits).any()])
    };
    let own_cost = m.wire("own_cost", cost(&weakest.magnitude));
    let until_priced =
        Phase::Prepare.since(Phase::Issue, core.turn) + Offering::Price.since(Offering::Take, 1);
    let lookup = codes.by_code(&op.code, until_priced).only(|own| own.retries.limit > 0);
    let weak = lookup.number(&mut m, "weak_cost", bits + 1, |own| own.retries.levels.weak());
    let step = lookup.number(&mut m, "weak_step", bits, |own| own.retries.levels.step());
    let step = m.wire("step", mux(weak.less_than(&own_cost), zeros(bits), step));
    let node = m.after(until_priced, "price_node", &op.position);
    let position = |place: &Expr| &node | place.resize(node.width());
    let is_priced = m.strobe_after(until_priced, "is_priced", &op.offers);

    m.comment("The other half's offer follows in the next turn, in which no node decides.");
    let other_follows = m.strobe_after(core.turn, "other_follows", &is_priced & has_other);
    let other_position = m.next_turn("other_position", position(&other.place));
    let other_cost = m.next_turn("other_cost", cost(&other.magnitude));

    m.comment("An offer waits for the turn of its context.");
    let wait = 1 + wait_for_turn(Phase::Prepare, Offering::Price.since(Offering::Take, 1) + 1, core.turn);
    Offer {
        valid: m.strobe_after(wait, "offer_valid", is_priced | &other_follows),
        position: m.after(
            wait,
            "offer_position",
            mux(&other_follows, other_position, position(&weakest.place)),
        ),
        cost: m.after(wait, "offer_cost", mux(&other_follows, other_cost, own_cost)),
        step: m.after(wait, "offer_step", mux(&other_follows, zeros(bits), step)),
    }
    .outputs(&mut m, core);
    m
}

/// A λ of a node, in the price phase.
struct Choice {
    magnitude: Expr,
    place: Expr,
}

/// The node's weakest λ, the weakest of its other half, and whether it has that one.
///
/// A node with one unfrozen bit has one λ: the sum of all, or the first if the second leaf is the frozen one.
fn weakest_two(m: &mut Module, core: &Capacity, op: &ControlWord) -> (Choice, Choice, Expr) {
    let Executed { lambda_c, lambda_d, .. } = Executed::inputs(m, core);
    let (firsts, seconds, q) = (lambda_c.split(core.elements), lambda_d.split(core.elements), core.q);
    let flag = |m: &mut Module, phase: Offering, name: &str, value: Expr| {
        let taken = m.at(Phase::Prepare, name, value);
        m.at(phase, name, taken)
    };

    m.comment("Element 1 holds a node of two positions, and elements 2 and 3 hold one of four.");
    let pair = m.at(Offering::Fold, "pair", concat([&firsts[1], &seconds[1]]));
    let block = m.at(Offering::Fold, "block", concat([&firsts[2], &firsts[3], &seconds[2], &seconds[3]]));
    let is_pair = flag(m, Offering::Fold, "is_pair", op.stage.is(1));
    let sums = flag(m, Offering::Fold, "sums", &op.repetition | &op.left_frozen);
    let takes_first = flag(m, Offering::Pick, "takes_first", op.stage.is(1) & !&op.right_free);

    m.comment("Four values fold into two: by their sums, or by the weaker of each half.");
    let [first_half, second_half] = block.halves();
    let folded = m.apply(cells::add(q, 1), "folded", &[&first_half, &second_half]);
    let is_weaker = |values: Expr| {
        let [first, second] = values.halves();
        cells::magnitude(&second).less_than(&cells::magnitude(&first))
    };
    let places = m.each_lane("second_is_weaker", 2, [&block], |[half]| is_weaker(half));
    let weaker = m.each_lane("weaker", 2, [&block, &places], |[half, place]| {
        let [first, second] = half.halves();
        mux(place, second, first)
    });
    let two = m.carry(Offering::Fold, Offering::Pick, "two", mux(&is_pair, pair, mux(&sums, folded, weaker)));
    let [places, is_pair, sums] = [("places", places), ("is_pair", is_pair), ("sums", sums)]
        .map(|(name, value)| m.carry(Offering::Fold, Offering::Pick, name, value));

    m.comment("Two values fold into one in the same way.");
    let [first, second] = two.halves();
    let sum = m.apply(cells::add(q, 1), "sum", &[&first, &second]);
    let takes_second = m.wire("takes_second", is_weaker(two) & !&takes_first);
    let one = m.wire("weakest", mux(&sums, sum, mux(&takes_second, &second, &first)));
    let other = m.wire("other", mux(&takes_second, first, second));
    let mut choice = |name: &str, value: Expr, half: Expr| {
        let place = mux(&is_pair, half.resize(2), concat([places.pick(&half), half]));
        Choice {
            magnitude: m.carry(
                Offering::Pick,
                Offering::Price,
                &format!("{name}_magnitude"),
                cells::magnitude(&value),
            ),
            place: m.carry(Offering::Pick, Offering::Price, &format!("{name}_place"), place),
        }
    };
    let (weakest, other) =
        (choice("weakest", one, takes_second.clone()), choice("other", other, !&takes_second));
    (weakest, other, m.carry(Offering::Pick, Offering::Price, "has_other", !sums & !takes_first))
}
