//! The β of a narrow stage's right children, from one iteration to the next.

use super::place::Group;
use crate::{
    rtl::builder::{Expr, Module, RamPorts, concat, index_bits, zeros},
    schedule::{pipeline::Phase, program::Kind},
};

/// A kept word, in the fetch phase.
pub struct KeptBeta {
    pub is_wanted: Expr,
    pub word: Expr,
}

impl Group<'_> {
    /// Every iteration visits the nodes in the same order, so two counters are all the addressing that is needed.
    pub(super) fn kept_beta(&self, m: &mut Module, beta_b: &Expr) -> KeptBeta {
        let (op, core) = (&self.op, self.place.core);
        let depth = core.kept_words[self.place.stage()];
        if depth == 0 || core.iterations == 1 {
            return KeptBeta { is_wanted: false.into(), word: zeros(beta_b.width()) };
        }

        m.comment("A node with two visited children keeps the right one's beta for the next iteration.");
        let left_frozen = self.if_used(&op.left_frozen, |op| op.left_frozen);
        let right_free = self.if_used(&op.right_free, |op| op.right_free);
        let has_two = m.wire("has_two_children", &self.here & !left_frozen & !right_free & !&op.is_retry);
        let forms =
            [(&op.rate1, Kind::Rate1), (&op.repetition, Kind::Repetition), (&op.parity, Kind::Parity)];
        let is_closed = forms
            .into_iter()
            .fold(Expr::from(false), |any, (flag, kind)| any | self.if_used(flag, |op| op.kind == kind));
        let is_wanted = m.strobe_at(Phase::Fetch, "recalls", &has_two & op.to_left());
        let recalls = m.carry_strobe(Phase::Fetch, Phase::Select, "recalls", &is_wanted);
        let keeps = m.strobe_at(Phase::Prepare, "keeps", &has_two & &op.returns & !is_closed);

        m.comment(
            "Both counters restart after each iteration. Every beat reads the next word to be recalled.",
        );
        let select_restarts = m.strobe_at(Phase::Select, "restarts", &op.valid & &op.last);
        let select_context = m.at(Phase::Select, "context_index", &op.context_index);
        let restarts = m.carry_strobe(Phase::Select, Phase::Prepare, "restarts", &select_restarts);
        let context = m.carry(Phase::Select, Phase::Prepare, "context_index", &select_context);
        let counters = [
            ("recall_row", &recalls, select_restarts, select_context),
            ("keep_row", &keeps, restarts, context),
        ];
        let [read_addr, write_addr] = counters.map(|(name, advances, restarts, context)| {
            let row = m.context_register(name, index_bits(depth));
            m.update_from_zero(&row, row.counts(restarts, advances));
            concat([context, row])
        });
        let ports = RamPorts {
            write: &keeps,
            write_addr: &write_addr,
            write_data: beta_b,
            read: &m.strobe_at(Phase::Select, "valid", &op.valid),
            read_addr: &read_addr,
        };
        let word =
            m.ram("kept_beta", "right children's beta, narrow stages", depth << core.context_bits(), &ports);
        KeptBeta { is_wanted, word }
    }
}
