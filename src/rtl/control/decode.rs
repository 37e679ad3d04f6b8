//! Derives a beat's control word from where the walk stands.

use super::{
    rom::{self, Form, Move, Opcode},
    sequencer::{Walk, by_stage},
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, zeros},
        io::address,
        links::{ControlWord, Progress},
        shape::Shape,
    },
    schedule::{
        pipeline::{Phase, Pipeline},
        program::has_rom,
    },
};

fn decoded(m: &mut Module, name: &str, value: &Expr) -> Expr {
    m.carry(Phase::Walk, Phase::Decode, name, value)
}

/// The word in the decode phase.
pub fn control_word(m: &mut Module, shape: &Shape, walk: &Walk, progress: &Progress) -> ControlWord {
    let is_wide = m.wire("is_wide", by_stage(shape, &walk.stage, |s| s > shape.top, |&wide| wide.into()));
    let rows = rows(m, shape, walk, &is_wide);

    m.comment("The rest of the walk's state, in the decode phase.");
    // A lone element spends a first, forward beat on the leaves' λ.
    let probes_leaves = Expr::from(shape.top == 0) & walk.stage.is(1) & walk.beat.is(0);
    let returns = decoded(m, "returns", &(walk.opcode.returns() & !probes_leaves));
    let valid = m.carry_strobe(Phase::Walk, Phase::Decode, "valid", &walk.issues);
    let wide = decoded(m, "wide", &is_wide);
    let is_right = decoded(m, "is_right", &walk.is_right);
    let last = decoded(m, "last", &walk.is_last);
    let came_up = decoded(m, "came_up", &walk.came_up);
    let stage = decoded(m, "stage", &walk.stage);
    let opcode = Opcode {
        movement: decoded(m, "movement", &walk.opcode.movement),
        detail: decoded(m, "detail", &walk.opcode.detail),
        exempt: decoded(m, "exempt", &walk.opcode.exempt),
    };
    let [left_frozen, right_free] = match has_rom(shape.table) {
        true => opcode.skipped_children(),
        false => leaves(m, shape, walk, &progress.graph, &stage),
    };

    let corrects = corrects(m, shape, &progress.code, &stage, &opcode.exempt);
    let code = decoded(m, "code", &progress.code);
    let is_root = decoded(m, "is_root", &walk.is_varying_root);
    let first_iteration = decoded(m, "first_iteration", &progress.first_iteration);
    let context_index = decoded(m, "context_index", &progress.context_index);
    let root_page = decoded(m, "root_page", &shape.root_page(&progress.slot, &progress.graph));

    // `docs/architecture.md` derives these cases.
    m.comment(
        "Operands that are not yet in RAM. They depend on the node's beats, and on what came before it.",
    );
    let has_beats = |beats: usize| {
        let own = shape.top + 1 + index_bits(beats);
        stage.is(own) & Expr::from(own <= shape.root)
    };
    let after_parent =
        |beats: usize| !&came_up & !&is_root & has_beats(beats) & Expr::from(beats < shape.root_beats);
    let bypasses = &valid & Expr::from(shape.bypass);
    let bypass_d = m.wire("bypass_d", &bypasses & after_parent(1));
    let bypass_beta =
        m.wire("bypass_beta", bypasses & &came_up & (has_beats(1) | (has_beats(2) & !&rows.child_high)));

    m.comment(
        "A narrow child of one operation returns before the word that was bypassed has reached the RAM.",
    );
    // In an interleaved core the word has had twice the cycles.
    let (in_flight, is_late) = (Phase::Write.since(Phase::Select, 1), Expr::from(!shape.is_interleaved()));
    let recent_d = m.strobe_after(in_flight, "recent_d", &is_late & &bypass_d) & &wide;
    let forward_left =
        m.strobe_after(in_flight, "recent_left", is_late & &bypass_beta & has_beats(1) & !&returns);
    ControlWord {
        to_right: opcode.moves(Move::Right),
        rate1: opcode.solves(Form::Rate1),
        repetition: opcode.solves(Form::Repetition),
        parity: opcode.solves(Form::Parity),
        corrects,
        code,
        context_index,
        root_page,
        first_iteration,
        forward_c: after_parent(1),
        forward_d: after_parent(1) | after_parent(2) | recent_d,
        forward_beta: &came_up & (has_beats(1) | has_beats(2) | (has_beats(4) & !&rows.child_high)),
        own_row: rows.own,
        child_row: rows.child,
        child_high: rows.child_high,
        keep_read_row: rows.keep_read,
        keep_write_row: rows.keep_write,
        valid,
        stage,
        wide,
        returns,
        is_right,
        left_frozen,
        right_free,
        last,
        forward_left,
        bypass_d,
        bypass_beta,
    }
}

/// For each of the core's corrections, whether it applies to the node. `code` is that of the walk phase.
fn corrects(m: &mut Module, shape: &Shape, code: &Expr, stage: &Expr, is_exempt: &Expr) -> Expr {
    let known = shape.corrections();
    let rules =
        shape.by_code(code, Phase::Decode.since(Phase::Walk, shape.turn)).choice(m, "correction", |row| {
            let rule = row.design.is_corrected().then_some(row.design.rules.correct);
            rule.map(|rule| (Shape::levels(rule), index_bits(rule.size)))
        });
    let is_covered = rules.select(|rule| {
        let covers = |wanted: &[usize; 2]| match rule {
            Some((levels, least_stage)) if levels == wanted => !stage.is_below(*least_stage),
            _ => false.into(),
        };
        concat(known.iter().map(covers)).resize(known.len().max(1))
    });
    m.wire("corrects", &is_covered & (!is_exempt).repeat(is_covered.width()))
}

/// A beat's addresses in the wide memories.
struct Rows {
    own: Expr,
    child: Expr,
    child_high: Expr,
    keep_read: Expr,
    keep_write: Expr,
}

fn rows(
    m: &mut Module,
    shape: &Shape,
    Walk { stage, beat, path, is_varying_root, .. }: &Walk,
    is_wide: &Expr,
) -> Rows {
    let (root, top) = (shape.root, shape.top);
    // The bits that count a wide stage's beats; `None` at a narrow stage.
    let beat_bits = |s: usize| s.checked_sub(top + 1);
    let stack_row = |bits: &Option<usize>| {
        bits.map_or(zeros(0), |bits| concat([beat.slice(0, bits), true.into()])).resize(shape.row_bits())
    };
    let keep_bits = index_bits(shape.beta_rows());
    let keep_row = |parent: &Option<usize>| {
        parent.map_or(zeros(keep_bits), |s| {
            let within = concat([beat.slice(0, (s - top).saturating_sub(2)), path.above(s)]);
            within.resize(keep_bits) + constant(shape.keep_base(s), keep_bits)
        })
    };
    let if_wide = |s: usize| Some(s).filter(|&s| s > top && s <= root);

    m.comment("Addresses in the wide memories.");
    let high =
        by_stage(shape, stage, |s| beat_bits(s - 1), |bits| bits.map_or(zeros(1), |bit| beat.bit(bit)));
    // With the bypass this bit also tells a narrow child's β from a bypassed one, which is never high.
    let high = m.wire("in_second_half", high) | (!is_wide & Expr::from(shape.bypass));
    // A smaller root takes the first rows of the largest.
    let root_row = concat([beat.resize(shape.row_bits() - 1), true.into()]);
    Rows {
        own: decoded(
            m,
            "own_row",
            &mux(is_varying_root, root_row, by_stage(shape, stage, beat_bits, stack_row)),
        ),
        child: decoded(m, "child_row", &by_stage(shape, stage, |s| beat_bits(s - 1), stack_row)),
        child_high: decoded(m, "child_high", &high),
        keep_read: decoded(m, "keep_read_row", &by_stage(shape, stage, if_wide, keep_row)),
        keep_write: decoded(m, "keep_write_row", &by_stage(shape, stage, |s| if_wide(s + 1), keep_row)),
    }
}

/// Whether the left leaf is frozen, and whether the right one is not, in a core without a program ROM.
fn leaves(m: &mut Module, shape: &Shape, walk: &Walk, graph: &Expr, stage: &Expr) -> [Expr; 2] {
    m.comment("Both leaves are looked up in the one frozen set, through the graph's address map.");
    let positions = [("left_leaf", false), ("right_leaf", true)].map(|(name, is_right)| {
        decoded(m, name, &address(shape, graph, &concat([is_right.into(), walk.path.above(1)])))
    });
    let frozen = m.apply(rom::frozen_set(shape), "leaf_frozen", &[&concat(positions)]);
    [stage.is(1) & frozen.bit(0), stage.is(1) & !frozen.bit(1)]
}
