//! The describer of a core for any code: it builds the descriptor that a tag names, and keeps the recent ones.
//!
//! `recent` finds a code's entry. For a new code, `calculator` derives its numbers, `choice` picks its unfrozen
//! positions, and `order` prepares the input interleaver. Then `layout` writes its list of bits, and `tree` its nodes.
//! All that they build goes out on one bus, from which each block keeps what it needs.

mod calculator;
mod choice;
mod layout;
mod order;
mod recent;
mod tree;

use super::{
    builder::{Expr, Module, concat, index_bits},
    codes::Codes,
    links::{Answer, Built, BuiltNumber, Question},
};
use crate::schedule::{capacity::Capacity, describing::Calculation, numbers::Number, pipeline::LOOKUP};
use recent::Found;

pub fn module(core: &Capacity, codes: Codes, calculation: &Calculation) -> Module {
    let mut m = Module::new(
        "describer",
        "Finds the descriptor of the code that a tag names. If the code is not among the recent ones, it builds the \
         descriptor in the entry of the oldest. Each other block keeps the parts that it needs.",
    );
    let question = Question::inputs(&mut m, core);
    let is_busy = m.register("is_busy", 1);
    let begins = m.wire("begins", &question.valid & !&is_busy);
    let Found { key, entry, is_known, is_new } = recent::find(&mut m, core, &question, &begins);
    Built { entry: entry.clone() }.outputs(&mut m, core);

    m.comment("The numbers of a new code.");
    let numbers = BuiltNumber::nets(&mut m, core);
    let has_calculated = m.net("calculation_ends", 1);
    let joins = [("starts", is_new.clone()), ("key", key), ("ends", has_calculated.clone())];
    m.attach_with(calculator::module(core, calculation), &joins);
    numbers.outputs(&mut m, core);
    let shape = numbers.kept(&mut m, "shape", core.label_bits(), Number::Shape);
    let lookup = codes.by_code(&concat([&shape, &entry]), LOOKUP);

    let choice = choice::choose(&mut m, core, &lookup, &numbers, calculation.last_of_choice());
    let order = order::prepare(&mut m, &numbers);
    let may_lay_out = all_ended(&mut m, &is_new, [&has_calculated, &choice.ends, &order.ends]);
    let is_laid_out = layout::lay_out(&mut m, core, &lookup, &numbers, &choice, &order, &may_lay_out);
    m.update_from_zero(&is_busy, begins | (&is_busy & !&is_known & !&is_laid_out));

    m.comment(match core.is_encoder {
        true => "The answer. A new code's comes when its descriptor is whole.",
        false => {
            "The answer. A new code's list and tree are laid out while its frame arrives, which takes longer."
        }
    });
    let mut stored =
        |name: &str, width: usize, number: Number| numbers.by_entry(&mut m, name, width, number, [&entry; 2]);
    Answer {
        code: concat([&stored("known_shape", core.label_bits(), Number::Shape), &entry]),
        is_error: stored("known_error", 1, Number::IsError),
        last_beat: stored("known_last_beat", index_bits(core.input_beats), Number::LastBeat),
        valid: is_known | if core.is_encoder { is_laid_out } else { may_lay_out },
    }
    .outputs(&mut m, core);
    m
}

/// A pulse, two cycles after the last of the jobs that `start` together has had its end.
fn all_ended<const JOBS: usize>(m: &mut Module, start: &Expr, ends: [&Expr; JOBS]) -> Expr {
    m.comment("The layout needs the numbers, the choice and the order.");
    let (is_waiting, running) = (m.register("awaits_jobs", 1), m.register("jobs_running", JOBS));
    m.update_from_zero(&running, start.repeat(JOBS) | (&running & !concat(ends)));
    m.update_from_zero(&is_waiting, start | running.any());
    m.strobe("may_lay_out", is_waiting & !running.any())
}
