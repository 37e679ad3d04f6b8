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
        datapath::{
            beta_banks::by_child,
            cells,
            late_choice::{LateChoice, late},
        },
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
            is_fetched,
        };
        let [lambda_c, lambda_d] = self.lambda(m, &wide);
        let child_high = m.at(Phase::Select, "child_high", &self.op.child_high);
        let [left, right] = by_child(&child_high, [&wide.words.beta0, &wide.words.beta1]);
        Operands {
            lambda_c,
            lambda_d,
            beta_a: self.beta_a(m, &wide, &left),
            beta_b: self.beta_b(m, &wide, &right),
        }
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

    /// Whether the β on `side` that goes round is dropped: it `is_replaced` by this beat, or by a child's return.
    fn drops(&self, m: &mut Module, side: Side, is_replaced: &Expr) -> Expr {
        let has_returned = m.next_turn(&format!("returned_{}", letter(side)), self.child_returns(side));
        m.at(Phase::Fetch, &format!("drops_{}", letter(side)), is_replaced | has_returned)
    }

    /// `word` is that of a wide beat's left child.
    fn beta_a(&self, m: &mut Module, wide: &WideBeat, word: &Expr) -> Expr {
        let (op, core, beta_a) = (&self.op, self.place.core, self.register(m, "beta_a"));
        m.comment("The left child's beta is a constant, or comes straight from that child, or from RAM.");

        let may_skip = if core.skips_frozen_nodes() { &self.wide | &self.here } else { self.is_leaf_pair() };
        // A flip-flop's own set or reset gives `beta_a` one constant without a LUT, and that is +M. Where the value
        // goes round through a second register, the reset of that one gives the zero.
        let is_rate1 = &self.here & self.is_rate1();
        let is_dropped = self.drops(m, Side::Left, &(&self.wide | &is_rate1));
        let presets = Presets {
            certain: may_skip & &op.left_frozen,
            zero: (self.is_leaf_pair() & !&op.left_frozen) | (is_rate1 & Expr::from(!core.is_interleaved())),
        };
        let word = self.standing(m, "a", &beta_a, word, &is_dropped);
        self.update_beta(m, &beta_a, Side::Left, presets, wide, (&wide.takes_word, &word));
        beta_a
    }

    /// `word` is that of a wide beat's right child.
    fn beta_b(&self, m: &mut Module, wide: &WideBeat, word: &Expr) -> Expr {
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
        let word = if self.place.core.is_interleaved() {
            let is_dropped = self.drops(m, Side::Right, &self.wide);
            self.standing(m, "b", &mux(&kept.is_wanted, &kept.word, &beta_b), word, &is_dropped)
        } else {
            mux(&kept.is_wanted, &kept.word, word)
        };
        let word = self.weighted(m, word);
        self.update_beta(
            m,
            &beta_b,
            Side::Right,
            presets,
            wide,
            (&(&wide.takes_word | kept.is_wanted), &word),
        );
        beta_b
    }

    /// The right child's β as the beat uses it.
    fn weighted(&self, m: &mut Module, beta: Expr) -> Expr {
        let (op, core) = (&self.op, self.place.core);
        if core.corrections.is_empty() || core.iterations == 1 {
            return beta;
        }
        m.comment("In a corrected node, the beta of the last iteration counts for three quarters.");
        let may_correct = &self.wide | (&self.here & Expr::from(self.place.stage() >= core.corrected_from));
        let scales = m.at(Phase::Select, "scales", may_correct & op.corrects.any() & op.to_left());
        m.apply(cells::three_quarters(core.q), "weighted_b", &[&scales, &beta])
    }

    /// `beta` takes `word` unless a constant or a result goes first. Where a result arrives, `word` tells which: it
    /// is all 0 for a narrow child's, and all 1 for a bypassed one.
    fn update_beta(
        &self,
        m: &mut Module,
        beta: &Expr,
        side: Side,
        presets: Presets,
        wide: &WideBeat,
        (takes_word, word): (&Expr, &Expr),
    ) {
        let (core, letter) = (self.place.core, letter(side));
        let is_certain = m.at(Phase::Select, &format!("certain_{letter}"), presets.certain);
        let is_zero = m.at(Phase::Select, &format!("zero_{letter}"), presets.zero);
        let is_due = m.before(Phase::Execute, &format!("take_{letter}"), self.child_returns(side));
        let from_child = m.flop(&format!("execute_take_{letter}"), &is_due);
        let bypasses = m.before(Phase::Select, &format!("bypasses_{letter}"), self.op.bypasses_beta(side));
        let is_stored = m.flop(&format!("select_stored_{letter}"), !is_due & !bypasses);

        let has_child = core.executes(|op| op.stage + 1 == self.place.stage());
        let (child, bypassed) =
            (&self.neighbours.child_beta.resize(beta.width()), &wide.words.returning_beta);
        let next = match (core.bypass, has_child) {
            (true, true) => {
                m.apply(late(core.q), &format!("late_{letter}"), &[&is_stored, word, child, bypassed])
            }
            (true, false) => mux(is_stored, word, bypassed),
            (false, _) => mux(is_stored, word, child),
        };
        let certain = cells::certain(core.q).repeat(self.place.elements().len());
        let preset = when(is_certain, certain).when(is_zero, zeros(beta.width()));
        m.update(beta, preset.when(from_child | takes_word, next));
    }
}

/// The letter by which the formulas name the β of a child.
fn letter(side: Side) -> &'static str {
    if side == Side::Left { "a" } else { "b" }
}
