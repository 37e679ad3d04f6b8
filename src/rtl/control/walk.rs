//! The walk of the decoding tree: depth first, a beat a turn.

use super::{
    fetch::Opcode,
    follow::{Course, follow},
};
use crate::{
    rtl::{
        builder::{Expr, Module, case, concat, constant, index_bits, mux, when, zeros},
        codes::Codes,
        links::Progress,
    },
    schedule::{
        capacity::Capacity,
        program::{Kind, Op, REPETITION_STAGES, beats, waits},
    },
};

/// Where the walk stands.
pub struct Walk {
    /// An iteration is under way, and a beat of it is issued in this cycle.
    pub running: Expr,
    pub issues: Expr,
    pub opcode: Opcode,
    pub stage: Expr,
    /// The node's first position, but for the bits below its stage, which are stale.
    pub path: Expr,
    pub beat: Expr,
    /// The node is a right child. The root counts as one in the first of two passes, which swaps its halves.
    pub is_right: Expr,
    /// The last operation was a child's, not the parent's.
    pub came_up: Expr,
    pub is_last: Expr,
    /// The node is the root, in a core whose codes have roots of several sizes.
    pub is_varying_root: Expr,
}

/// A table over the stages.
pub fn by_stage<K: PartialEq>(
    core: &Capacity,
    stage: &Expr,
    key: impl Fn(usize) -> K,
    value: impl FnMut(&K) -> Expr,
) -> Expr {
    case(stage, (1..=core.root).map(|s| (s, key(s))), value)
}

pub fn walk(m: &mut Module, core: &Capacity, codes: Codes, progress: &Progress) -> Walk {
    let (root, top) = (core.root, core.top);
    let running = m.context_register("running", 1);
    let stage = m.context_register("stage", index_bits(root + 1));
    let beat = m.context_register("beat", index_bits(beats(root, top)));
    let turns = m.context_register("turns", root - 1);
    let path = concat([&zeros(1), &turns]);
    let opcode = Opcode::new(m, core);
    let waiting = if core.bypass { false.into() } else { m.context_register("waiting", 1) };
    let summing = summing(m, core, &running, &opcode, &stage);

    m.comment("The root of the frame's code.");
    let lookup = codes.by_code(&progress.code, core.turn);
    let root_stage = lookup.number(m, "root_stage", stage.width(), |own| own.root);
    let root_waits = lookup.flag(m, "root_waits", |own| waits(own.root, top, false));
    let (is_root, root_varies) = (stage.equals(&root_stage), Expr::from(core.roots_vary));

    m.comment("An operation ends with its last beat. The iteration ends when the root returns.");
    let returns = m.wire("returns", opcode.returns());
    let issues = m.wire("issues", &running & !&waiting & !summing);
    let is_last_beat =
        m.wire("is_last_beat", by_stage(core, &stage, |s| beats(s, top), |beats| beat.is(beats - 1)));
    let advances = m.wire("advances", &issues & is_last_beat);
    let root_returns = m.wire("root_returns", &returns & &is_root);
    let passes = m.context_register("root_passes", index_bits(core.root_returns));
    let is_last_pass = passes.is(core.root_returns - 1);
    m.update(&passes, passes.counts(!&running, &advances & &root_returns));
    let is_last = m.wire("is_last", &advances & &root_returns & &is_last_pass);
    m.update_from_zero(&running, &progress.start | (&running & !&is_last));
    m.update(&beat, mux(&issues & !&advances, beat.incremented(), zeros(beat.width())));

    m.comment("The next operation is one stage up or down, or another pass at the root.");
    let came_up = m.context_register("came_up", 1);
    m.update(&came_up, when(!&running, Expr::from(false)).when(&advances, &returns & !&is_root));
    let moved = mux(&returns, stage.incremented(), &stage - constant(1, stage.width()));
    let leaves_node = &advances & !&root_returns;
    let next_stage = || when(!&running, &root_stage).when(&leaves_node, &moved);
    m.update(&stage, next_stage());

    m.comment("One bit a stage: whether the walk turned right there.");
    let descends = m.wire("descends", &running & !&returns);
    for parent in 2..=root {
        // The stages above a short code's root must not keep the turns of a longer one.
        let cleared = when(!&running & &root_varies, Expr::from(false));
        m.update(&turns.bit(parent - 2), cleared.when(&descends & stage.is(parent), opcode.is(Kind::Right)));
    }
    let has_turned_right = by_stage(core, &stage, |s| s, |&s| path.resize(root + 1).bit(s));
    let is_right = m.wire("is_right", has_turned_right | (root_returns & !is_last_pass));

    if !core.bypass {
        m.comment("Some operations idle for a turn, until the last result can reach them.");
        let neighbours = |s: usize| (waits(s + 1, top, true), waits(s - 1, top, false));
        let idles =
            by_stage(core, &stage, neighbours, |&(up, down)| mux(&returns, Expr::from(up), Expr::from(down)));
        let idles = m.wire("next_idles", idles);
        m.update(&waiting, mux(&running, &advances & idles, root_waits));
    }

    if core.takes_any_code() {
        let course = Course {
            running: &running,
            leaves_node: &leaves_node,
            next_stage: &next_stage().otherwise(&stage),
        };
        follow(m, core, codes, progress, &opcode, &course);
    } else {
        m.comment("The operations.");
        Opcode::attach_fetch(m, core, codes, advances);
    }
    Walk {
        running,
        issues,
        opcode,
        stage,
        path,
        beat,
        is_right,
        came_up,
        is_last,
        is_varying_root: is_root & root_varies,
    }
}

/// The first of the two turns of a large repetition node.
fn summing(m: &mut Module, core: &Capacity, running: &Expr, opcode: &Opcode, stage: &Expr) -> Expr {
    if !core.executes(Op::takes_two_turns) {
        return false.into();
    }
    m.comment("A repetition node of 8 positions sums its lambda for a turn before its beat.");
    let summed = m.context_register("summed", 1);
    let is_large = opcode.is(Kind::Repetition) & stage.is(REPETITION_STAGES + 1);
    let summing = m.wire("summing", running & is_large & !&summed);
    m.update(&summed, &summing);
    summing
}
