//! What a decision node returns in a retry: the signs of its codeword, each at full scale.

use super::place::Group;
use crate::{
    design::retries::DECISION_SIZE,
    rtl::{
        builder::{Expr, Module, concat, mux, zeros},
        datapath::cells,
    },
    schedule::pipeline::Phase,
};

/// Both come in the execute phase.
pub struct Decision {
    /// The group's beat is a decision node of a retry.
    pub decides: Expr,
    pub beta: Expr,
}

impl Group<'_> {
    /// `None` if the group holds no decision nodes.
    pub(super) fn decision(&self, m: &mut Module, lambda: &Expr) -> Option<Decision> {
        let (op, q, size) = (&self.op, self.place.core.q, 1 << self.place.stage());
        if !self.place.core.has_retries() || size > DECISION_SIZE {
            return None;
        }
        m.comment("A retry decides this node by the signs of its lambda, or by their sum if only its last bit is unfrozen.");
        let is_pair = size == 2;
        let flips = m.at(Phase::Prepare, "flips", op.flips.slice(0, size));
        let signs = m.each_lane("own_signs", size, [lambda], |[value]| cells::hard(&value));
        let signs = m.carry(Phase::Prepare, Phase::Finish, "flipped_signs", signs ^ &flips);
        let [c, d] = lambda.halves();
        let two =
            if is_pair { lambda.clone() } else { m.apply(cells::add(q, 1), "decision_fold", &[&c, &d]) };
        let [a, b] = m.carry(Phase::Prepare, Phase::Finish, "decision_pair", two).halves();
        let is_flipped = m.carry(Phase::Prepare, Phase::Finish, "is_flipped", flips.any());
        let repeated = m.apply(cells::vote(q), "decision_vote", &[&a, &b]) ^ is_flipped;

        let (decides, repeats) = match is_pair {
            true => (op.is_retry.clone(), op.left_frozen.clone()),
            false => (&op.is_retry & (&op.rate1 | &op.repetition), op.repetition.clone()),
        };
        let mut word = mux(m.at(Phase::Finish, "repeats", repeats), repeated.repeat(size), &signs);
        if is_pair {
            m.comment("Behind a frozen second leaf, only an unfrozen first one can give a 1.");
            let first_is_free = m.at(Phase::Finish, "first_is_free", !&op.left_frozen);
            let short_word = concat([first_is_free & signs.bit(0), zeros(1)]);
            word = mux(m.at(Phase::Finish, "second_is_free", &op.right_free), word, short_word);
        }
        let word = m.carry(Phase::Finish, Phase::Execute, "decided", word);
        let word = m.wire("decided_word", word);
        Some(Decision {
            decides: m.at(Phase::Execute, "decides", decides),
            beta: m.each_lane("decided_beta", size, [&word], |[sign]| {
                concat([cells::magnitude(&cells::certain(q)), sign])
            }),
        })
    }
}
