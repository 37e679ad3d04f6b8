//! Chooses the unfrozen positions of a code, and those of its parity-check bits: section 5.3.1.2 of TS 38.212.

use itertools::Itertools;

use crate::{
    code::{construction, nr::LEAST_LENGTH},
    rtl::{
        builder::{Expr, Module, constant, index_bits, mux, when},
        io::{
            chunks::Reader,
            transmission::{Towards, interleaved},
        },
        links::BuiltNumber,
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity, describing::CHOICE_DELAY, descriptor::Descriptor, numbers::Number,
        pipeline::Choosing,
    },
};

/// The verdict on each position of the code, one a cycle.
pub struct Choice {
    pub valid: Expr,
    pub position: Expr,
    pub is_chosen: Expr,
    /// It comes with the last position.
    pub ends: Expr,
    /// From then on: the positions of the parity-check bits, if the code has any.
    pub checks: Vec<Expr>,
    /// The index of the message's last bit.
    pub last_message: Expr,
}

const ABOUT_ROM: &str =
    "The reliability sequence of 5G NR. The words from N on hold its positions below N, the best first.";

/// It begins once the `last_needed` number has been on the bus.
pub fn choose(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    numbers: &BuiltNumber,
    last_needed: Number,
) -> Choice {
    let start = m.strobe_after(CHOICE_DELAY, "may_choose", numbers.is(last_needed));
    let reader = Reader::new(m, lookup, |own| own.code.length()..2 * own.code.length(), &start, &true.into());
    m.comment("The choice goes through the code's positions, the most reliable first.");
    let lengths = (LEAST_LENGTH.ilog2() as usize..=core.root).map(|stages| 1 << stages);
    let sequences = lengths.flat_map(|length| construction::nr(length).into_iter().rev());
    let words = std::iter::repeat_n(0, LEAST_LENGTH).chain(sequences).collect_vec();
    let position = m.rom("reliability", ABOUT_ROM, &words, core.root, &reader.index);
    let position = m.carry(Choosing::Fetch, Choosing::Place, "position", position);
    let is_usable = is_usable(m, core, lookup, numbers, &position);

    m.comment("The first ones that are usable are chosen.");
    let valid = m.strobe_at(Choosing::Choose, "valid", &reader.reading);
    let [last_message, last_unfrozen] =
        [("last_message", Number::LastMessage), ("last_unfrozen", Number::LastUnfrozen)]
            .map(|(name, number)| numbers.kept(m, name, index_bits(core.unfrozen), number));
    let (count, has_enough) = (m.register("chosen", last_unfrozen.width()), m.register("has_enough", 1));
    let is_chosen = m.wire("is_chosen", &valid & is_usable & !&has_enough);
    m.update(&count, count.counts(&start, &is_chosen));
    m.update(&has_enough, when(&start, Expr::from(false)).when(&is_chosen, count.equals(&last_unfrozen)));

    let weighed = m.carry(Choosing::Place, Choosing::Test, "position", position);
    let position = m.carry(Choosing::Test, Choosing::Choose, "position", &weighed);
    let ends_message = m.wire("ends_message", count.equals(&last_message));
    Choice {
        checks: parity_checks(
            m,
            core,
            lookup,
            numbers,
            [&weighed, &position],
            [&start, &is_chosen, &ends_message],
        ),
        ends: m.strobe_at(Choosing::Choose, "ends", reader.reading & reader.last),
        valid,
        position,
        is_chosen,
        last_message,
    }
}

/// In the choose phase, for a `position` of the place phase.
fn is_usable(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    numbers: &BuiltNumber,
    position: &Expr,
) -> Expr {
    m.comment("A position is usable if it is sent. Puncturing also bars the lowest ones.");
    let [first_usable, first_place] =
        [("first_usable", Number::FirstUsable), ("first_place", Number::FirstPlace)]
            .map(|(name, number)| numbers.kept(m, name, core.root, number));
    let sent = numbers.kept(m, "places_sent", core.root, Number::Sent);
    let shortens = numbers.kept(m, "shortens", 1, Number::Shortens);
    let place = interleaved(m, lookup, core.runs, Towards::Place, position);
    let place = m.carry(Choosing::Place, Choosing::Test, "place", place);
    let is_barred = m.carry(Choosing::Place, Choosing::Test, "is_barred", position.less_than(&first_usable));
    let is_sent = !place.less_than(&first_place) & (place.less_than(&sent) | !shortens);
    m.carry(Choosing::Test, Choosing::Choose, "is_usable", is_sent & !is_barred)
}

/// The position comes in the test phase, and again in the choose phase.
fn parity_checks(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    numbers: &BuiltNumber,
    [early_position, position]: [&Expr; 2],
    [start, is_chosen, ends_message]: [&Expr; 3],
) -> Vec<Expr> {
    if core.parity_checks == 0 {
        return Vec::new();
    }
    m.comment("The lightest row of G among the positions for the message. The most reliable one wins a tie.");
    let bits = lookup.most(|own| if own.code.parity_checks.is_empty() { 0 } else { own.code.stages() });
    let weight_bits = index_bits(bits + 2);
    let ones = early_position.slice(0, bits).split(bits).into_iter().map(|bit| bit.resize(weight_bits));
    let weight = ones.reduce(|sum, one| sum + one).unwrap_or_else(|| constant(0, weight_bits));
    let weight = m.carry(Choosing::Test, Choosing::Choose, "weight", weight);
    let (least_weight, is_past_message) =
        (m.register("least_weight", weight_bits), m.register("is_past_message", 1));
    let is_lighter = m.wire("is_lighter", is_chosen & !&is_past_message & weight.less_than(&least_weight));
    m.update(&least_weight, when(start, constant(bits + 1, weight_bits)).when(&is_lighter, weight));
    m.update(
        &is_past_message,
        when(start, Expr::from(false)).when(is_chosen & ends_message, Expr::from(true)),
    );
    let lightest = m.sample("lightest", &is_lighter, position.resize(bits));

    m.comment("The parity-check bits take the last positions that are chosen. In a long frame the first takes that row instead.");
    let has_light_check = numbers.kept(m, "has_light_check", 1, Number::HasLightCheck);
    let follows_message = m.sample("follows_message", is_chosen, ends_message);
    let latest =
        m.wire("next_check", mux(has_light_check & follows_message, lightest, position.resize(bits)));
    let takes = m.wire("takes_check", is_chosen & is_past_message);
    let names = (0..core.parity_checks).rev().map(|index| format!("check{index}"));
    let mut checks = names
        .scan(latest, |later, name| {
            *later = m.sample(&name, &takes, &*later);
            Some(later.clone())
        })
        .collect_vec();
    checks.reverse();
    checks
}
