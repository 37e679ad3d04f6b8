//! A group's operand registers, and where each takes its value from.
//!
//! A beat's own constants and RAM words arrive in its select phase. A narrow parent's or child's result
//! arrives in the execute phase of *that* node's beat, which is the same cycle if the two beats are neighbours.

use super::{Group, late_choice::LateChoice};
use crate::{
    rtl::{
        builder::{Expr, Module, when, zeros},
        datapath::cells,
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
    is_selected: Expr,
    words: WideOperands,
    /// Picks a narrow child's β over a bypassed one.
    child_high: Expr,
}

/// When a β is a constant, in the read phase.
struct Presets {
    certain: Expr,
    zero: Expr,
}

impl Group<'_> {
    pub(super) fn operands(&self, m: &mut Module) -> Operands {
        let wide = WideBeat {
            words: WideOperands::inputs(m, &self.place.shape.narrowed_to(self.place.elements().len())),
            is_selected: m.at(Phase::Select, "wide", &self.wide),
            child_high: m.at(Phase::Select, "child_high", &self.op.child_high),
        };
        let [lambda_c, lambda_d] = self.lambda(m, &wide);
        Operands { lambda_c, lambda_d, beta_a: self.beta_a(m, &wide), beta_b: self.beta_b(m, &wide) }
    }

    fn register(&self, m: &mut Module, name: &str) -> Expr {
        m.register(name, self.place.word_bits())
    }

    fn lambda(&self, m: &mut Module, wide: &WideBeat) -> [Expr; 2] {
        let (op, shape) = (&self.op, self.place.shape);
        let [parent_c, parent_d] = self.neighbours.parent_lambda.halves();
        let [c, d] = ["lambda_c", "lambda_d"].map(|name| self.register(m, name));

        m.comment("Lambda comes straight from the parent, or from RAM.");
        let parent = self.place.stage() + 1;
        let is_visited = shape.top > 0 && shape.any_op(|op| op.stage == parent && !op.returns());
        let parent_descends = op.at(shape, parent) & !&op.returns & Expr::from(is_visited);
        let from_parent = m.at(Phase::Execute, "parent_descends", parent_descends);
        m.update(&c, when(&from_parent, parent_c).when(&wide.is_selected, &wide.words.lambda_c));
        if !shape.bypass || shape.wide_stages() == 1 {
            m.update(&d, when(&from_parent, parent_d).when(&wide.is_selected, &wide.words.lambda_d));
            return [c, d];
        }
        let is_stored = m.at(Phase::Select, "stored_d", &self.wide & !&op.bypass_d);
        let is_recent = m.at(Phase::Select, "recent_d", &op.forward_d);
        let bypassed = &self.neighbours.own_lambda;
        let choice = LateChoice {
            stored: &[(&is_stored, &wide.words.lambda_d)],
            first_result: if is_visited { &parent_d } else { bypassed },
            second_result: is_visited.then_some((&is_recent, bypassed)),
        };
        let next = choice.build(m, "d");
        m.update(&d, when(from_parent | &wide.is_selected, next));
        [c, d]
    }

    fn is_leaf_pair(&self) -> Expr {
        &self.here & Expr::from(self.place.stage() == 1)
    }

    fn beta_a(&self, m: &mut Module, wide: &WideBeat) -> Expr {
        let (op, beta_a) = (&self.op, self.register(m, "beta_a"));
        // Without pruning, only a leaf is ever skipped.
        let may_skip =
            if self.place.shape.design.rules.prune { &self.wide | &self.here } else { self.is_leaf_pair() };
        let presets = Presets {
            certain: may_skip & &op.left_frozen,
            zero: (self.is_leaf_pair() & !&op.left_frozen) | (&self.here & self.is_rate1()),
        };
        self.update_beta(m, &beta_a, Side::Left, presets, wide, &[]);
        beta_a
    }

    fn beta_b(&self, m: &mut Module, wide: &WideBeat) -> Expr {
        let (op, beta_b) = (&self.op, self.register(m, "beta_b"));
        let kept = self.kept_beta(m, &beta_b);
        let has_no_history = (&self.wide | self.if_used(&self.here, |op| op.kind == Kind::Left))
            & op.to_left()
            & op.is_fresh(self.place.shape);
        let is_free = self.if_used(&op.right_free, |op| op.right_free) | self.is_rate1();
        let presets = Presets {
            certain: self.is_leaf_pair() & !&op.right_free,
            zero: has_no_history | (&self.here & is_free),
        };
        self.update_beta(m, &beta_b, Side::Right, presets, wide, &[(&kept.is_wanted, &kept.word)]);
        beta_b
    }

    /// `kept` holds a further word from memory, with the condition under which it is taken.
    fn update_beta(
        &self,
        m: &mut Module,
        beta: &Expr,
        side: Side,
        presets: Presets,
        wide: &WideBeat,
        kept: &[(&Expr, &Expr)],
    ) {
        let (shape, child_beta) = (self.place.shape, &self.neighbours.child_beta);
        let (letter, child, from_ram) = match side {
            Side::Left => ("a", "left", &wide.words.beta_a),
            Side::Right => ("b", "right", &wide.words.beta_b),
        };
        m.comment(&format!(
            "The {child} child's beta is a constant, or comes straight from that child, or from RAM."
        ));
        let is_certain = m.at(Phase::Select, &format!("certain_{letter}"), presets.certain);
        let is_zero = m.at(Phase::Select, &format!("zero_{letter}"), presets.zero);
        let from_child = m.at(Phase::Execute, &format!("take_{letter}"), self.child_returns(side));
        let certain = cells::certain(shape.q).repeat(self.place.elements().len());
        let preset = when(is_certain, certain).when(is_zero, zeros(beta.width()));

        if !shape.bypass {
            let update = preset.when(from_child, child_beta.resize(beta.width()));
            let update = kept.iter().fold(update, |update, (takes, word)| update.when(*takes, *word));
            return m.update(beta, update.when(&wide.is_selected, from_ram));
        }
        let has_child = shape.any_op(|op| op.stage + 1 == self.place.stage());
        let is_stored =
            m.at(Phase::Select, &format!("stored_{letter}"), &self.wide & !self.op.bypasses_beta(side));
        let choice = LateChoice {
            stored: &[kept, &[(&is_stored, from_ram)]].concat(),
            first_result: &wide.words.returning_beta,
            second_result: has_child.then_some((&wide.child_high, child_beta)),
        };
        let next = choice.build(m, letter);
        let loads = kept.iter().fold(from_child | &wide.is_selected, |any, (takes, _)| any | *takes);
        m.update(beta, preset.when(loads, next));
    }
}
