//! Walks the decoding tree, a beat a turn.

use super::{
    decode,
    rom::{self, Form, Move, Opcode},
};
use crate::{
    rtl::{
        builder::{Expr, Module, case, concat, constant, index_bits, mux, when, zeros},
        links::{NextBeat, Progress},
        shape::{Row, Shape},
    },
    schedule::{
        pipeline::{Phase, Pipeline},
        program::{Op, REPETITION_STAGES, beats, has_rom, waits},
    },
};

/// Where the walk stands.
pub(super) struct Walk {
    /// A beat is issued in this cycle.
    pub issues: Expr,
    pub opcode: Opcode,
    pub stage: Expr,
    /// The node's first position, but for the bits below its stage, which are stale.
    pub path: Expr,
    pub beat: Expr,
    pub is_right: Expr,
    /// The last operation was a child's, not the parent's.
    pub came_up: Expr,
    pub is_last: Expr,
    /// The node is the root, in a core whose codes have roots of several sizes.
    pub is_varying_root: Expr,
}

pub fn module(shape: &Shape) -> Module {
    let source = if has_rom(shape.table) { "come from the program ROM" } else { "follow from the position" };
    let mut m = shape.module(
        "sequencer",
        &format!(
            "Walks the decoding tree depth first, and issues one beat a turn, from {} cycles after start. The \
             operations {source}. Nothing here depends on the data.",
            Phase::Issue.since(Phase::Start, shape.turn)
        ),
    );
    let progress = Progress::inputs(&mut m, shape);
    let walk = walk(&mut m, shape, &progress);
    let word = decode::control_word(&mut m, shape, &walk, &progress);

    NextBeat { is_wide: word.wide_beat() }.outputs(&mut m, shape);

    m.comment("The control word is issued.");
    let issued =
        word.map(|name, field| if name == "op_valid" { m.strobe(name, field) } else { m.flop(name, field) });
    issued.outputs(&mut m, shape);
    m
}

/// A table over the stages.
pub(super) fn by_stage<K: PartialEq>(
    shape: &Shape,
    stage: &Expr,
    key: impl Fn(usize) -> K,
    value: impl FnMut(&K) -> Expr,
) -> Expr {
    case(stage, (1..=shape.root).map(|s| (s, key(s))), value)
}

fn walk(m: &mut Module, shape: &Shape, progress: &Progress) -> Walk {
    let (root, top) = (shape.root, shape.top);
    let running = m.context_register("running", 1);
    let stage = m.context_register("stage", index_bits(root + 1));
    let beat = m.context_register("beat", index_bits(beats(root, top)));
    let turns = m.context_register("turns", root - 1);
    let path = concat([&zeros(1), &turns]);
    let opcode = match has_rom(shape.table) {
        true => Opcode::unpacked(&m.net(rom::CODE_PORT, rom::opcode_bits(shape))),
        false => {
            Opcode { movement: m.context_register("movement", 2), detail: zeros(2), exempt: false.into() }
        }
    };
    let waiting = if shape.bypass { false.into() } else { m.context_register("waiting", 1) };
    let summing = summing(m, shape, &running, &opcode, &stage);

    m.comment("The root of the frame's code.");
    let rows = shape.by_code(&progress.code, shape.turn);
    let root_stage = rows.number(m, "root_stage", stage.width(), Row::root);
    let root_waits = rows.flag(m, "root_waits", |row| waits(row.root(), top, false));
    let (is_root, root_varies) = (stage.equals(&root_stage), Expr::from(shape.varies(|row| row.root())));

    m.comment("An operation ends with its last beat. The iteration ends when the root returns.");
    let returns = m.wire("returns", opcode.returns());
    let issues = m.wire("issues", &running & !&waiting & !summing);
    let is_last_beat =
        m.wire("is_last_beat", by_stage(shape, &stage, |s| beats(s, top), |beats| beat.is(beats - 1)));
    let advances = m.wire("advances", &issues & is_last_beat);
    let is_last = m.wire("is_last", &advances & &returns & &is_root);
    m.update_from_zero(&running, &progress.start | (&running & !&is_last));
    m.update(&beat, mux(&issues & !&advances, beat.incremented(), zeros(beat.width())));

    m.comment("The next operation is one stage up or down.");
    let came_up = m.context_register("came_up", 1);
    m.update(&came_up, when(!&running, Expr::from(false)).when(&advances, &returns));
    let moved = mux(&returns, stage.incremented(), &stage - constant(1, stage.width()));
    m.update(&stage, when(!&running, root_stage).when(&advances, moved));

    m.comment("One bit a stage: whether the walk turned right there.");
    let descends = m.wire("descends", &running & !&returns);
    for parent in 2..=root {
        // The stages above a short code's root must not keep the turns of a longer one.
        let cleared = when(!&running & &root_varies, Expr::from(false));
        m.update(
            &turns.bit(parent - 2),
            cleared.when(&descends & stage.is(parent), opcode.moves(Move::Right)),
        );
    }
    let is_right = m.wire("is_right", by_stage(shape, &stage, |s| s, |&s| path.resize(root + 1).bit(s)));

    if !shape.bypass {
        m.comment("Some operations idle for a turn, until the last result can reach them.");
        let neighbours = |s: usize| (waits(s + 1, top, true), waits(s - 1, top, false));
        let idles = by_stage(shape, &stage, neighbours, |&(up, down)| {
            mux(&returns, Expr::from(up), Expr::from(down))
        });
        let idles = m.wire("next_idles", idles);
        m.update(&waiting, mux(&running, &advances & idles, root_waits));
    }

    if has_rom(shape.table) {
        m.comment("The operations.");
        m.attach_with(rom::programs(shape), &[("advances", advances)]);
    } else {
        m.comment("Left, right, then up; a node of two leaves goes up at once.");
        let following = when(&returns & &is_right, Move::Up.code())
            .when(&returns, Move::Right.code())
            .when(stage.is(2), Move::Up.code())
            .otherwise(Move::Left.code());
        m.update(&opcode.movement, when(!&running, Move::Left.code()).when(&advances, following));
    }
    Walk {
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
fn summing(m: &mut Module, shape: &Shape, running: &Expr, opcode: &Opcode, stage: &Expr) -> Expr {
    if !shape.any_op(Op::takes_two_turns) {
        return false.into();
    }
    m.comment("A repetition node of 8 positions sums its lambda for a turn before its beat.");
    let summed = m.context_register("summed", 1);
    let is_large = opcode.solves(Form::Repetition) & stage.is(REPETITION_STAGES + 1);
    let summing = m.wire("summing", running & is_large & !&summed);
    m.update(&summed, &summing);
    summing
}
