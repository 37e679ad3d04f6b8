//! A group's operand registers, and where each takes its value from.
//!
//! A beat's own constants and RAM words arrive in its select phase. A narrow parent's or child's result
//! arrives in the execute phase of *that* node's beat, which is the same cycle if the two beats are neighbours.
//!
//! In an interleaved core an operand register serves another context in every cycle. Its value goes round
//! through further registers, and comes back a turn later unless something else arrives.

use super::place::Group;
use crate::{
    rtl::{
        builder::{Expr, Module, mux, when, zeros},
        datapath::{cells, late_choice::LateChoice},
        links::{Side, WideOperands},
    },
    schedule::{pipeline::Phase, program::Kind},
};

/// The operand registers.
pub struct Operands {
    pub lambda_c: Expr,
    pub lambda_d: Expr,
    pub beta_a: Expr,
    pub beta_b: Expr,
}

/// What a wide beat offers to this group, in its select phase.
struct WideBeat {
    words: WideOperands,
    /// The registers take the word that [`Group::standing`] gives, unless a result arrives.
    takes_word: Expr,
    /// Picks a narrow child's β over a bypassed one.
    child_high: Expr,
    /// The beat is wide, in the fetch phase.
    is_fetched: Expr,
}

/// When a β is a constant, as the beat is issued.
struct Presets {
    certain: Expr,
    zero: Expr,
}

impl Group<'_> {
    pub(super) fn operands(&self, m: &mut Module) -> Operands {
        let core = self.place.core;
        let is_fetched = m.at(Phase::Fetch, "wide", &self.wide);
        let wide = WideBeat {
            words: WideOperands::inputs(m, &core.of_group(self.place.elements().len())),
            takes_word: &is_fetched | Expr::from(core.is_interleaved()),
            child_high: m.at(Phase::Select, "child_high", &self.op.child_high),
            is_fetched,
        };
        let [lambda_c, lambda_d] = self.lambda(m, &wide);
        Operands { lambda_c, lambda_d, beta_a: self.beta_a(m, &wide), beta_b: self.beta_b(m, &wide) }
    }

    fn register(&self, m: &mut Module, name: &str) -> Expr {
        m.register(name, self.place.word_bits())
    }

    /// A wide beat's `word`. In an interleaved core it is, on any other beat, what `register` held a turn ago.
    /// One of the two is always 0, so an OR joins them. The held value is also dropped if `is_dropped`.
    fn standing(&self, m: &mut Module, name: &str, register: &Expr, word: &Expr, is_dropped: &Expr) -> Expr {
        if !self.place.core.is_interleaved() {
            return word.clone();
        }
        let leaving = mux(is_dropped, zeros(register.width()), register);
        let held = m.after(self.place.core.turn - 1, &format!("held_{name}"), leaving);
        m.wire(&format!("standing_{name}"), word | held)
    }

    fn lambda(&self, m: &mut Module, wide: &WideBeat) -> [Expr; 2] {
        let (op, core) = (&self.op, self.place.core);
        let [parent_c, parent_d] = self.neighbours.parent_lambda.halves();
        let [c, d] = ["lambda_c", "lambda_d"].map(|name| self.register(m, name));

        m.comment("Lambda comes straight from the parent, or from RAM.");
        let word_c = self.standing(m, "c", &c, &wide.words.lambda_c, &wide.is_fetched);
        let word_d = self.standing(m, "d", &d, &wide.words.lambda_d, &wide.is_fetched);
        let parent = self.place.stage() + 1;
        let is_visited = core.top > 0 && core.executes(|op| op.stage == parent && !op.returns());
        let parent_descends = op.at(core, parent) & !&op.returns & Expr::from(is_visited);
        let is_due = m.before(Phase::Execute, "parent_descends", parent_descends);
        let from_parent = m.flop("execute_parent_descends", &is_due);
        m.update(&c, when(&from_parent, parent_c).when(&wide.takes_word, word_c));
        if !core.bypass || core.wide_stages() == 1 {
            m.update(&d, when(&from_parent, parent_d).when(&wide.takes_word, word_d));
            return [c, d];
        }
        let bypasses = m.before(Phase::Select, "bypasses_d", &op.bypass_d);
        let is_stored = m.flop("select_stored_d", !is_due & !bypasses);
        let is_recent = m.at(Phase::Select, "recent_d", &op.forward_d);
        let bypassed = &self.neighbours.own_lambda;
        let choice = LateChoice {
            stored: &[(&is_stored, &word_d)],
            first_result: if is_visited { &parent_d } else { bypassed },
            second_result: is_visited.then_some((&is_recent, bypassed)),
        };
        let next = choice.build(m, core.q, "d");
        m.update(&d, when(from_parent | &wide.takes_word, next));
        [c, d]
    }

    fn is_leaf_pair(&self) -> Expr {
        &self.here & Expr::from(self.place.stage() == 1)
    }

    fn beta_a(&self, m: &mut Module, wide: &WideBeat) -> Expr {
        let (op, core, beta_a) = (&self.op, self.place.core, self.register(m, "beta_a"));
        m.comment("The left child's beta is a constant, or comes straight from that child, or from RAM.");

        let may_skip = if core.skips_frozen_nodes() { &self.wide | &self.here } else { self.is_leaf_pair() };
        // A flip-flop's own set or reset gives `beta_a` one constant without a LUT, and that is +M. Where the value
        // goes round through a second register, the reset of that one gives the zero.
        let is_rate1 = &self.here & self.is_rate1();
        let is_dropped = m.at(Phase::Fetch, "drops_a", &self.wide | &is_rate1);
        let presets = Presets {
            certain: may_skip & &op.left_frozen,
            zero: (self.is_leaf_pair() & !&op.left_frozen) | (is_rate1 & Expr::from(!core.is_interleaved())),
        };
        let word = self.standing(m, "a", &beta_a, &wide.words.beta_a, &is_dropped);
        self.update_beta(m, &beta_a, Side::Left, presets, wide, (&word, &[]));
        beta_a
    }

    fn beta_b(&self, m: &mut Module, wide: &WideBeat) -> Expr {
        let (op, beta_b) = (&self.op, self.register(m, "beta_b"));
        let kept = self.kept_beta(m, &beta_b);
        m.comment("The right child's beta is a constant, or comes straight from that child, or from RAM.");
        let has_no_history = (&self.wide | self.if_used(&self.here, |op| op.kind == Kind::Left))
            & op.to_left()
            & op.is_fresh(self.place.core);
        let is_free = self.if_used(&op.right_free, |op| op.right_free) | self.is_rate1();
        let presets = Presets {
            certain: self.is_leaf_pair() & !&op.right_free,
            zero: has_no_history | (&self.here & is_free),
        };
        // In an interleaved core the kept word has time to take the place of the one that goes round.
        let (leaving, kept) = match self.place.core.is_interleaved() {
            true => (mux(&kept.is_wanted, &kept.word, &beta_b), Vec::new()),
            false => (beta_b.clone(), vec![(&kept.is_wanted, &kept.word)]),
        };
        let word = self.standing(m, "b", &leaving, &wide.words.beta_b, &wide.is_fetched);
        self.update_beta(m, &beta_b, Side::Right, presets, wide, (&word, &kept));
        beta_b
    }

    /// `kept` holds a word from memory that goes before `word`, with the condition under which it is taken.
    fn update_beta(
        &self,
        m: &mut Module,
        beta: &Expr,
        side: Side,
        presets: Presets,
        wide: &WideBeat,
        (word, kept): (&Expr, &[(&Expr, &Expr)]),
    ) {
        let (core, child_beta) = (self.place.core, &self.neighbours.child_beta);
        let letter = if side == Side::Left { "a" } else { "b" };
        let is_certain = m.at(Phase::Select, &format!("certain_{letter}"), presets.certain);
        let is_zero = m.at(Phase::Select, &format!("zero_{letter}"), presets.zero);
        let is_due = m.before(Phase::Execute, &format!("take_{letter}"), self.child_returns(side));
        let from_child = m.flop(&format!("execute_take_{letter}"), &is_due);
        let certain = cells::certain(core.q).repeat(self.place.elements().len());
        let preset = when(is_certain, certain).when(is_zero, zeros(beta.width()));

        if !core.bypass {
            let update = preset.when(from_child, child_beta.resize(beta.width()));
            let update = kept.iter().fold(update, |update, (takes, word)| update.when(*takes, *word));
            return m.update(beta, update.when(&wide.takes_word, word));
        }
        let has_child = core.executes(|op| op.stage + 1 == self.place.stage());
        let bypasses = m.before(Phase::Select, &format!("bypasses_{letter}"), self.op.bypasses_beta(side));
        let is_stored = m.flop(&format!("select_stored_{letter}"), !is_due & !bypasses);
        let choice = LateChoice {
            stored: &[kept, &[(&is_stored, word)]].concat(),
            first_result: &wide.words.returning_beta,
            second_result: has_child.then_some((&wide.child_high, child_beta)),
        };
        let next = choice.build(m, core.q, letter);
        let loads = kept.iter().fold(from_child | &wide.takes_word, |any, (takes, _)| any | *takes);
        m.update(beta, preset.when(loads, next));
    }
}
