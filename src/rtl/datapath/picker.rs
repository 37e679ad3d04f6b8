//! Chooses the token for an engine's next beat: always the oldest. So no token is ever delayed by a younger one.

use super::stage::Stage;
use crate::{
    rtl::{
        builder::{Expr, Field, Module, links, zeros},
        links::Contexts,
    },
    schedule::capacity::Capacity,
};

links! {
    core: &Capacity;

    Arriving "" "The tokens that arrive" {
        enters: core.contexts, "for each context: its token comes down to a new node";
        resumes: core.contexts, "for each context: its token comes back to its node";
    }

    Picked "picked_" "The token that was picked in the last cycle" {
        valid: 1, "there is such a token";
        context_index: core.context_bits(), "its context";
        is_new: 1, "this is its first beat at its node";
    }
}

/// The flag of the oldest context among some `candidates`. It is 0 if there is none.
pub fn oldest(m: &mut Module, name: &str, elders: &Expr, candidates: &Expr) -> Expr {
    if candidates.width() == 1 {
        return candidates.clone();
    }
    m.each_lane(name, candidates.width(), [candidates, elders], |[own, elders]| {
        own & !(elders & candidates).any()
    })
}

impl Arriving {
    /// Attaches the picker of a `stage`. A wide one must be told if the beat after the picked one `is_last`.
    pub fn pick(&self, m: &mut Module, stage: Stage, next_is_last: &Expr) -> Picked {
        Contexts::inputs(m, stage.core);
        let picked = Picked::nets(m, stage.core);
        let joins = [self.joins(), vec![("next_is_last", next_is_last.clone())]].concat();
        m.attach_with(module(stage.core, stage.is_wide()), &joins);
        picked
    }
}

fn module(core: &Capacity, is_wide: bool) -> Module {
    let about = "Picks the oldest token that waits at an engine, in every cycle.";
    let mut m = match is_wide {
        true => Module::new(
            "wide_picker",
            &format!(
                "{about} A token stays for all beats of its operation, and an older one may interrupt it."
            ),
        ),
        false => Module::new("picker", &format!("{about} An operation takes one beat.")),
    };
    let Arriving { enters, resumes } = Arriving::inputs(&mut m, core);
    let Contexts { is_running, elders } = Contexts::inputs(&mut m, core);
    let [is_waiting, is_new] = ["is_waiting", "is_new"].map(|name| m.register(name, core.contexts));

    m.comment("The oldest token that waits.");
    let picks = oldest(&mut m, "picks", &elders, &is_waiting);
    let stays = if is_wide { has_more_beats(&mut m, &picks, &is_running) } else { zeros(core.contexts) };

    m.comment("A token waits until its last beat is picked. It vanishes if its context stops running.");
    let keeps_waiting = m.wire("keeps_waiting", &is_waiting & (!&picks | stays));
    m.update_from_zero(&is_waiting, is_running & (&enters | resumes | keeps_waiting));
    m.update(&is_new, enters | (&is_new & !&picks));
    Picked {
        valid: m.strobe("picked_valid", is_waiting.any()),
        context_index: m.flop("picked_context_index", picks.index_of_only()),
        is_new: m.flop("picked_is_new", (picks & is_new).any()),
    }
    .outputs(&mut m, core);
    m
}

/// For each context: its next beat is not the last of its operation. Every operation has two beats or more.
fn has_more_beats(m: &mut Module, picks: &Expr, is_running: &Expr) -> Expr {
    let next_is_last =
        m.input("next_is_last", 1, "the picked token's next beat is the last of its operation");
    m.comment("The engine tells of a last beat while the beat before it is looked up.");
    let was_picked = m.strobe("was_picked", picks);
    let was_closing = m.register("was_closing", picks.width());
    let is_closing = (&was_picked & next_is_last.repeat(picks.width())) | (&was_closing & !&was_picked);
    let is_closing = m.wire("is_closing", is_closing);
    m.update_from_zero(&was_closing, &is_closing & is_running);
    !is_closing
}
