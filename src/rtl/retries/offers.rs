//! Keeps the decisions that a retry offers for a flip, and hands them to the guesses at its verdict.

use super::{flips, weakest::Node};
use crate::{
    design::retries::COSTS,
    rtl::{
        builder::{Expr, Field, Module, RamPorts, concat, constant, index_bits, links, mux, zeros},
        codes::Codes,
        control::graph_sum::GraphSum,
        links::{Block, Offer, PairPlan, Progress},
    },
    schedule::{
        capacity::Capacity,
        pipeline::{LOOKUP, Offering, Phase, Pipeline},
    },
};

links! {
    core: &Capacity;

    Noted "" "What one decision node offers" {
        pair: core.root - 1, "its first position, halved";
        own_place: 2, "the place of its weakest lambda";
        other_place: 2, "the place of the weakest in its other half";
        own_cost: index_bits(COSTS) + 1, "the magnitude of the weakest as a cost; the top bit says that it is not on offer";
        other_cost: index_bits(COSTS) + 1, "the same for the other";
    }
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "offers",
        "Watches the decision nodes of the retries, and gives them their flips. In each half of one it finds the weakest \
         lambda, which a later retry may flip. It notes those for each context, and offers them when the list takes it.",
    );
    let block = Block::inputs(&mut m, core);
    let may_offer = flips::find(&mut m, core, &block);
    let (decides, noted) = watch(&mut m, core, &block, &may_offer);
    let until_priced = Phase::Execute.since(Phase::Select) + Offering::Price.since(Offering::Take);
    let context_index = &m.after(until_priced, "price_context", &block.context_index);
    let bits = core.offer_bits();
    let sum = GraphSum {
        holds: "counts of the offers",
        initial: zeros(bits),
        context_index,
        counts: &decides,
        term: constant(1, bits),
    };
    let count = sum.build(&mut m, core);

    m.comment("The list's context gives each of its nodes a cycle, so no value changes how long that takes.");
    let progress = Progress::inputs(&mut m, core);
    let (was_reading, step) = (m.register("was_reading", 1), m.register("step", bits));
    let is_active = m.wire("is_active", &progress.opens | &was_reading);
    let ends = m.wire("offer_ends", &is_active & step.equals(&count.of_listed));
    let reads = m.wire("reads", is_active & !&ends);
    m.update_from_zero(&was_reading, &reads);
    m.update_from_zero(&step, step.counts(&ends, &reads));

    m.comment("The places and the costs have a RAM each. One wider RAM would be built from shallow blocks, behind a slow multiplexer.");
    let row_bits = index_bits(core.decision_nodes);
    let write_addr = &m.wire("noted_address", concat([&count.so_far.resize(row_bits), context_index]));
    let read_addr = &m.wire("offered_address", concat([&step.resize(row_bits), &progress.context_index]));
    let noted = noted.stored(&mut m, "noted_", |m, word| {
        let place_bits = word.width() - 2 * noted.own_cost.width();
        let parts = [("noted_places", word.slice(0, place_bits)), ("noted_costs", word.above(place_bits))];
        concat(parts.map(|(name, write_data)| {
            let ports =
                RamPorts { write: &decides, write_addr, write_data: &write_data, read: &reads, read_addr };
            m.registered_ram(name, "offers of the retries", core.contexts << row_bits, &ports)
        }))
    });
    let is_read = m.strobe_after(2, "offer_valid", reads);
    offer(&mut m, core, codes, &noted, &is_read, ends);
    m
}

/// Whether the beat in `block` is a decision node, and what is to be noted of it. Both come in the price phase.
fn watch(m: &mut Module, core: &Capacity, block: &Block, may_offer: &Expr) -> (Expr, Noted) {
    m.comment("A beat decides its own node, or computes the lambda of a pair. That decides unless it is all frozen.");
    let PairPlan { left_frozen, right_free } = PairPlan::inputs(m, core);
    let mut prepared = |name: &str, value: &Expr| m.carry(Phase::Select, Phase::Prepare, name, value);
    let (is_pair, is_closed) =
        (prepared("is_pair", &!&block.returns), prepared("is_closed", &block.is_closed));
    let repetition = prepared("repetition", &block.repetition);
    let valid = m.carry_strobe(Phase::Select, Phase::Prepare, "valid", &block.valid);
    let decides = mux(&is_pair, !&left_frozen | &right_free, is_closed);
    let decides = m.carry_strobe(Phase::Prepare, Phase::Execute, "decides", valid & decides);
    let may_offer = m.carry(Phase::Prepare, Phase::Execute, "may_offer", may_offer);
    let mut taken = |name: &str, value: Expr| m.carry(Phase::Prepare, Phase::Execute, name, value);
    let node = Node {
        block: block.lambda.clone(),
        pair: block.pair_lambda.clone(),
        sums: taken("sums", mux(&is_pair, left_frozen, repetition)),
        takes_first: taken("takes_first", &is_pair & !right_free),
        is_pair: taken("is_pair", is_pair),
    };
    let pair = m.carry(Phase::Select, Phase::Execute, "position", concat([&block.to_right, &block.node]));
    let (own, other, has_other) = node.weakest_two(m, core.q);

    m.comment(
        "The magnitudes become costs. The top bit marks one that is too high to keep, or is not on offer.",
    );
    let cost = |magnitude: &Expr, is_offered: &Expr| {
        let (units, bits) = (magnitude.above(core.cost_shift), index_bits(COSTS));
        concat([units.resize(bits), units.resize(bits + core.q).above(bits).any() | !is_offered])
    };
    let has_own = m.at(Offering::Price, "may_offer", may_offer);
    let noted = Noted {
        pair: m.at(Offering::Price, "position", pair),
        own_cost: cost(&own.magnitude, &has_own),
        own_place: own.place,
        other_cost: cost(&other.magnitude, &(&has_own & has_other)),
        other_place: other.place,
    };
    (m.strobe_at(Offering::Price, "decides", decides), noted)
}

/// Offers the `noted` node.
fn offer(m: &mut Module, core: &Capacity, codes: Codes, noted: &Noted, is_read: &Expr, ends: Expr) {
    m.comment("The offer. A node whose weakest lambda is weak adds a step to its own guesses, and to all later ones.");
    let (code, bits) = (Progress::inputs(m, core).code, index_bits(COSTS));
    let lookup = codes.by_code(&code, LOOKUP).only(|own| own.retries.limit > 0);
    let weak = lookup.number(m, "weak_cost", bits + 1, |own| own.retries.levels.weak());
    let step = lookup.number(m, "weak_step", bits, |own| own.retries.levels.step());
    let position = |place: &Expr| concat([&zeros(1), &noted.pair]) | place.resize(core.root);
    let is_weak = m.wire("is_weak", !weak.less_than(&noted.own_cost));
    Offer {
        valid: is_read.clone(),
        first_position: position(&noted.own_place),
        first_cost: noted.own_cost.clone(),
        second_position: position(&noted.other_place),
        second_cost: noted.other_cost.clone(),
        step: mux(is_weak, step, zeros(bits)),
        ends,
    }
    .outputs(m, core);
}
