//! The β of a narrow stage's right children, from one iteration to the next.

use super::Group;
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, index_bits, when, zeros},
        links::Progress,
    },
    schedule::{pipeline::Phase, program::Kind},
};

/// A kept word, in the select phase.
pub struct KeptBeta {
    pub is_wanted: Expr,
    pub word: Expr,
}

impl Group<'_> {
    /// Every iteration visits the nodes in the same order, so two counters are all the addressing that is needed.
    pub(super) fn kept_beta(&self, m: &mut Module, beta_b: &Expr) -> KeptBeta {
        let (op, shape) = (&self.op, self.place.shape);
        let depth = self.count(|op| op.kind == Kind::Left && !op.right_free);
        if depth == 0 || !shape.keeps_beta() {
            return KeptBeta { is_wanted: false.into(), word: zeros(beta_b.width()) };
        }
        let start = Progress::inputs(m, shape).start;

        m.comment("A node with two visited children keeps the right one's beta for the next iteration.");
        let left_frozen = self.if_used(&op.left_frozen, |op| op.left_frozen);
        let right_free = self.if_used(&op.right_free, |op| op.right_free);
        let has_two = m.wire("has_two_children", &self.here & !left_frozen & !right_free);
        let forms =
            [(&op.rate1, Kind::Rate1), (&op.repetition, Kind::Repetition), (&op.parity, Kind::Parity)];
        let is_closed = forms
            .into_iter()
            .fold(Expr::from(false), |any, (flag, kind)| any | self.if_used(flag, |op| op.kind == kind));
        let recalls = m.at(Phase::Select, "recalls", &has_two & op.to_left());
        let keeps = m.strobe_at(Phase::Execute, "keeps", &has_two & &op.returns & !is_closed);

        m.comment(
            "Both counters restart with each iteration. The RAM always reads the next word to be recalled.",
        );
        let restarts = m.carry(Phase::Start, Phase::Walk, "restarts", start);
        let [read_addr, write_addr] =
            [("recall_row", &recalls), ("keep_row", &keeps)].map(|(name, advances)| {
                let row = m.register(name, index_bits(depth));
                m.update(&row, when(&restarts, zeros(row.width())).when(advances, row.incremented()));
                row
            });
        let in_use = m.register("has_iterated", 1);
        m.update_from_zero(&in_use, when(&restarts, Expr::from(true)));
        let ports = RamPorts {
            write: &keeps,
            write_addr: &write_addr,
            write_data: beta_b,
            read: &in_use,
            read_addr: &read_addr,
        };
        KeptBeta {
            is_wanted: recalls,
            word: m.ram("kept_beta", "right children's beta, narrow stages", depth, &ports),
        }
    }
}
