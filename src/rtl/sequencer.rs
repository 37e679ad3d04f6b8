//! Walks the decoding tree, and issues one control word a cycle.

use super::{
    builder::{Expr, Module, case, concat, constant, index_bits, mux, when, zeros},
    op::ControlWord,
    remap, rom,
    shape::Shape,
};
use crate::schedule::program::{Op, REPETITION_STAGES, beats, waits};

/// Where the walk stands.
struct Walk {
    /// A beat is issued in this cycle.
    issue: Expr,
    /// The operation's code, as in the program ROM.
    code: Expr,
    stage: Expr,
    /// The node's first position, but for the bits below its stage, which are stale.
    path: Expr,
    beat: Expr,
    is_right: Expr,
    /// The last operation was a child's, not the parent's.
    came_up: Expr,
    last: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let source =
        if shape.design.rules.prune { "come from the program ROM" } else { "follow from the position" };
    let mut m = Module::new(
        "sequencer",
        &format!(
            "Walks the decoding tree depth first, and issues one beat a cycle, three cycles after start. The \
             operations {source}. Nothing here depends on the data."
        ),
    );
    let start = m.input("start", 1, "begin an iteration");
    let graph = m.input("graph", shape.graph_bits(), "the graph being decoded");
    let first_iteration = m.input("first_iteration", 1, "it is the graph's first iteration");
    let walk = walk(&mut m, shape, &start, &graph);
    decode(&mut m, shape, &walk, &graph, first_iteration).issue(&mut m);
    m
}

/// A table over the stages.
fn by_stage<K: PartialEq>(
    shape: &Shape,
    stage: &Expr,
    key: impl Fn(usize) -> K,
    value: impl FnMut(&K) -> Expr,
) -> Expr {
    case(stage, (1..=shape.root).map(|s| (s, key(s))), value)
}

fn walk(m: &mut Module, shape: &Shape, start: &Expr, graph: &Expr) -> Walk {
    let (root, top) = (shape.root, shape.top);
    let running = m.register("running", 1);
    let waiting = m.register("waiting", 1);
    let came_up = m.register("came_up", 1);
    let stage = m.register("stage", index_bits(root + 1));
    let beat = m.register("beat", index_bits(beats(root, top)));
    let turns = m.register("turns", root - 1);
    let path = concat([&zeros(1), &turns]);
    let code = if shape.design.rules.prune {
        m.net("op_code", 4)
    } else {
        concat([zeros(2), m.register("kind", 2)])
    };
    let (kind, returns) = (code.above(2), code.msb());

    let summing = summing(m, shape, &running, &code, &stage);

    m.comment("An operation ends with its last beat. The iteration ends when the root returns.");
    let issue = m.wire("issue", &running & !(&waiting & Expr::from(!shape.bypass)) & !summing);
    let last_beat =
        m.wire("last_beat", by_stage(shape, &stage, |s| beats(s, top), |beats| beat.is(beats - 1)));
    let advance = m.wire("advance", &issue & last_beat);
    let last = m.wire("last", &advance & &returns & stage.is(root));
    let is_right = m.wire("is_right", by_stage(shape, &stage, |s| s, |&s| path.resize(root + 1).bit(s)));
    m.next_reset(&running, start | (&running & !&last));
    m.next(&beat, mux(&issue & !&advance, beat.incremented(), zeros(beat.width())));
    m.next(&came_up, mux(&advance, &returns, &running & &came_up));
    let moved = mux(&returns, stage.incremented(), &stage - constant(1, stage.width()));
    m.next(&stage, when(!&running, constant(root, stage.width())).when(&advance, moved).otherwise(&stage));

    m.comment("Some operations idle for a cycle, until the last result can reach them.");
    let idles = |s: usize| (waits(s + 1, top, true), waits(s - 1, top, false));
    let idles = by_stage(shape, &stage, idles, |&(up, down)| mux(&returns, Expr::from(up), Expr::from(down)));
    let idles = m.wire("next_idles", idles);
    m.next(&waiting, mux(&running, &advance & idles, Expr::from(waits(root, top, false))));

    m.comment("One bit a stage: whether the walk turned right there.");
    let turn = |s: usize| mux(&running & !&returns & stage.is(s), kind.bit(0), turns.bit(s - 2));
    m.next(&turns, concat((2..=root).map(turn)));

    if shape.design.rules.prune {
        m.attach_as(rom::programs(shape), &[("graph", graph)]);
    } else {
        m.comment("Left, right, then up; a node of two leaves goes up at once.");
        let is = |kind: usize| constant(kind, 2);
        let following = when(&returns & &is_right, is(rom::UP))
            .when(&returns, is(rom::RIGHT))
            .when(stage.is(2), is(rom::UP))
            .otherwise(is(rom::LEFT));
        m.next(&kind, when(!&running, is(rom::LEFT)).when(&advance, following).otherwise(&kind));
    }
    Walk { issue, code, stage, path, beat, is_right, came_up, last }
}

/// The first of the two cycles of a large repetition node.
fn summing(m: &mut Module, shape: &Shape, running: &Expr, code: &Expr, stage: &Expr) -> Expr {
    if shape.count(REPETITION_STAGES + 1, Op::takes_two_cycles) == 0 {
        return false.into();
    }
    m.comment("A repetition node of 8 positions sums its lambda for a cycle before its beat.");
    let summed = m.register("summed", 1);
    let large = code.is(rom::CLOSED << 2 | rom::REPETITION) & stage.is(REPETITION_STAGES + 1);
    let summing = m.wire("summing", running & large & !&summed);
    m.next(&summed, &summing);
    summing
}

/// Derives the control word, one cycle after the walk.
fn decode(m: &mut Module, shape: &Shape, walk: &Walk, graph: &Expr, first_iteration: Expr) -> ControlWord {
    let (root, top) = (shape.root, shape.top);
    let Walk { stage, beat, path, code, .. } = walk;
    // log2 of a wide stage's beats; `None` at a narrow stage.
    let level = |s: usize| s.checked_sub(top + 1);
    let stack_row = |level: Option<usize>| {
        level.map_or(zeros(0), |bits| concat([beat.slice(0, bits), true.into()])).resize(shape.row_bits())
    };
    let keep_bits = index_bits(shape.beta_rows());
    let keep_row = |parent: &Option<usize>| match *parent {
        Some(s) => {
            let within =
                concat([beat.slice(0, (s - top).saturating_sub(2)), path.above(s)]).resize(keep_bits);
            within + constant(shape.keep_base(s), keep_bits)
        }
        None => zeros(keep_bits),
    };
    let wide_stage = |s: usize| Some(s).filter(|&s| s > top && s <= root);

    m.comment("Addresses in the wide memories.");
    let own_row = m.flop("own_row", by_stage(shape, stage, level, |&level| stack_row(level)));
    let child_row = m.flop("child_row", by_stage(shape, stage, |s| level(s - 1), |&level| stack_row(level)));
    let high = by_stage(shape, stage, |s| level(s - 1), |level| level.map_or(zeros(1), |bit| beat.bit(bit)));
    let is_wide = by_stage(shape, stage, |s| s > top, |&wide| wide.into());
    // With the bypass this bit also tells a narrow child's β from a bypassed one, which is never high.
    let high = if shape.bypass { high | !&is_wide } else { high };
    let child_high = m.flop("child_high", high);
    let keep_read_row = m.flop("keep_read_row", by_stage(shape, stage, wide_stage, keep_row));
    let keep_write_row = m.flop("keep_write_row", by_stage(shape, stage, |s| wide_stage(s + 1), keep_row));

    // A lone element spends a first, forward beat on the leaves' λ.
    let probing = Expr::from(top == 0) & stage.is(1) & beat.is(0);
    let returns = m.flop("beat_returns", code.msb() & !probing);
    let valid = m.strobe("beat_valid", &walk.issue, 1);
    let wide = m.flop("beat_wide", is_wide);
    let is_right = m.flop("beat_is_right", &walk.is_right);
    let last = m.flop("beat_last", &walk.last);
    let came_up = m.flop("beat_came_up", &walk.came_up);
    let stage = m.flop("beat_stage", stage);
    let kind = m.flop("beat_kind", code.above(2));
    let flags = m.flop("beat_flags", code.slice(0, 2));
    let closed = kind.is(rom::CLOSED) & Expr::from(shape.design.rules.prune);

    let (left_frozen, right_free) = if shape.design.rules.prune {
        (!&closed & flags.bit(0), !&closed & flags.bit(1))
    } else {
        m.comment("Both leaves are looked up in the one frozen set, through the graph's address map.");
        let leaves =
            [false, true].map(|right| remap::address(shape, graph, &concat([right.into(), path.above(1)])));
        let positions = m.flop("leaf_positions", concat(leaves));
        let [frozen] = m.lanes(rom::frozen_set(shape), 2, &[&positions], ["leaf_frozen"]);
        (stage.is(1) & frozen.bit(0), stage.is(1) & !frozen.bit(1))
    };

    // Results that are not yet readable in RAM; `docs/architecture.md` derives the cases.
    let of_beats = |level: usize| stage.is(top + 1 + level);
    let from_parent = |level: usize| !&came_up & of_beats(level) & Expr::from(top + 1 + level < root);
    let bypassed = &valid & Expr::from(shape.bypass);
    let bypass_d = m.wire("bypass_d", &bypassed & from_parent(0));
    let bypass_beta =
        m.wire("bypass_beta", bypassed & &came_up & (of_beats(0) | (of_beats(1) & !&child_high)));
    // A narrow child of one operation returns before the word that was bypassed has reached the RAM.
    let recent_d = m.delay("recent_d", &bypass_d, 2) & &wide;
    let forward_left = m.delay("recent_left", &bypass_beta & of_beats(0) & !&returns, 2);
    ControlWord {
        bypass_d,
        bypass_beta,
        forward_left,
        valid,
        wide,
        to_right: kind.is(rom::RIGHT),
        returns,
        is_right,
        left_frozen,
        right_free,
        rate1: &closed & flags.is(rom::RATE1),
        repetition: &closed & flags.is(rom::REPETITION),
        parity: &closed & flags.is(rom::PARITY),
        first_iteration,
        last,
        own_row,
        child_row,
        keep_read_row,
        keep_write_row,
        forward_c: from_parent(0),
        forward_d: from_parent(0) | from_parent(1) | recent_d,
        forward_beta: &came_up & (of_beats(0) | of_beats(1) | (of_beats(2) & !&child_high)),
        child_high,
        stage,
    }
}
