//! The sequencer: it derives each beat's control word from where the walk stands.

use super::{
    fetch::Opcode,
    walk::{Walk, by_stage, walk},
};
use crate::{
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, zeros},
        codes::Codes,
        links::{ControlWord, NextBeat, Progress},
        retries::flips::Flips,
    },
    schedule::{
        capacity::Capacity,
        pipeline::{Phase, Pipeline},
        program::Kind,
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let about = format!(
        "Walks the decoding tree depth first, and issues one beat a turn, from {} cycles after start. The operations \
         come from the program ROM. Nothing here depends on the data.",
        Phase::Issue.since(Phase::Start, core.turn)
    );
    let mut m = Module::of(core, "sequencer", &about);
    let progress = Progress::inputs(&mut m, core);
    let walk = walk(&mut m, core, codes, &progress);
    let word = control_word(&mut m, core, codes, &walk, &progress);

    m.comment("The control word is issued.");
    NextBeat { is_wide: m.across("next_beat_is_wide", word.wide_beat()) }.outputs(&mut m, core);
    let is_strobe = |name: &str| ["op_valid", "op_claims", "op_offers"].contains(&name);
    let issued =
        word.map(|name, field| if is_strobe(name) { m.strobe(name, field) } else { m.flop(name, field) });
    issued.outputs(&mut m, core);
    m
}

fn decoded(m: &mut Module, name: &str, value: &Expr) -> Expr {
    m.carry(Phase::Walk, Phase::Decode, name, value)
}

/// The word in the decode phase.
fn control_word(
    m: &mut Module,
    core: &Capacity,
    codes: Codes,
    walk: &Walk,
    progress: &Progress,
) -> ControlWord {
    let rows = rows(m, core, walk);

    m.comment("The rest of the walk's state, in the decode phase.");
    // A lone element spends a first, forward beat on the leaves' λ.
    let probes_leaves = Expr::from(core.top == 0) & walk.stage.is(1) & walk.beat.is(0);
    let returns = decoded(m, "returns", &(walk.opcode.returns() & !probes_leaves));
    let valid = m.carry_strobe(Phase::Walk, Phase::Decode, "valid", &walk.issues);
    let wide = decoded(m, "wide", &by_stage(core, &walk.stage, |s| s > core.top, |&wide| wide.into()));
    let came_up = decoded(m, "came_up", &walk.came_up);
    let stage = decoded(m, "stage", &walk.stage);
    let opcode = Opcode {
        movement: decoded(m, "movement", &walk.opcode.movement),
        detail: decoded(m, "detail", &walk.opcode.detail),
        exempt: decoded(m, "exempt", &walk.opcode.exempt),
    };
    let [left_frozen, right_free] = opcode.skipped_children();
    let running = m.carry_strobe(Phase::Walk, Phase::Decode, "running", &walk.running);
    let claims = running & (&wide | (&returns & stage.is(core.top)));

    let corrects = corrects(m, core, codes, &progress.code, &stage, &opcode.exempt);
    let is_root = decoded(m, "is_root", &walk.is_varying_root);

    // `docs/architecture.md` derives these cases.
    m.comment(
        "Operands that are not yet in RAM. They depend on the node's beats, and on what came before it.",
    );
    let has_beats = |beats: usize| {
        let own = core.top + 1 + index_bits(beats);
        stage.is(own) & Expr::from(own <= core.root)
    };
    let after_parent =
        |beats: usize| !&came_up & !&is_root & has_beats(beats) & Expr::from(beats < core.root_beats);
    let bypasses = &valid & Expr::from(core.bypass);
    let bypass_d = m.wire("bypass_d", &bypasses & after_parent(1));
    let bypass_beta =
        m.wire("bypass_beta", bypasses & &came_up & (has_beats(1) | (has_beats(2) & !&rows.child_high)));

    m.comment(
        "A narrow child of one operation returns before the word that was bypassed has reached the RAM.",
    );
    // In an interleaved core the word has had twice the cycles.
    let (in_flight, is_late) = (Phase::Write.since(Phase::Select, 1), Expr::from(!core.is_interleaved()));
    let recent_d = m.strobe_after(in_flight, "recent_d", &is_late & &bypass_d) & &wide;
    let forward_left =
        m.strobe_after(in_flight, "recent_left", is_late & &bypass_beta & has_beats(1) & !&returns);

    let flips = Flips::new(m, core, &walk.path, &walk.stage);

    m.comment("The other fields of the word.");
    let is_retry = decoded(m, "is_retry", &progress.is_retry);
    let has_free_leaf = stage.is(1) & (!&left_frozen | &right_free);
    let decides = has_free_leaf | opcode.is(Kind::Rate1) | opcode.is(Kind::Repetition);
    ControlWord {
        to_right: opcode.is(Kind::Right),
        rate1: opcode.is(Kind::Rate1),
        repetition: opcode.is(Kind::Repetition),
        parity: opcode.is(Kind::Parity),
        offers: &valid & &is_retry & decides & flips.may_offer,
        is_retry,
        flips: flips.mask,
        position: flips.position,
        corrects,
        code: decoded(m, "code", &progress.code),
        context_index: decoded(m, "context_index", &progress.context_index),
        root_page: decoded(m, "root_page", &progress.slot),
        first_iteration: decoded(m, "first_iteration", &progress.first_iteration),
        forward_c: after_parent(1),
        forward_d: after_parent(1) | after_parent(2) | recent_d,
        forward_beta: &came_up & (has_beats(1) | has_beats(2) | (has_beats(4) & !&rows.child_high)),
        own_row: rows.own,
        child_row: rows.child,
        child_high: rows.child_high,
        keep_read_row: rows.keep_read,
        keep_write_row: rows.keep_write,
        valid,
        claims,
        stage,
        wide,
        returns,
        is_right: decoded(m, "is_right", &walk.is_right),
        left_frozen,
        right_free,
        last: decoded(m, "last", &walk.is_last),
        forward_left,
        bypass_d,
        bypass_beta,
    }
}

/// For each of the core's corrections, whether it applies to the node. `code` is that of the walk phase.
fn corrects(
    m: &mut Module,
    core: &Capacity,
    codes: Codes,
    code: &Expr,
    stage: &Expr,
    is_exempt: &Expr,
) -> Expr {
    let known = &core.corrections;
    let lookup = codes.by_code(code, Phase::Decode.since(Phase::Walk, core.turn));
    let rules = lookup.choice(m, "correction", |own| own.correction);
    let is_covered = rules.select(|rule| {
        let covers = |wanted: &[usize; 3]| match rule {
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

fn rows(m: &mut Module, core: &Capacity, Walk { stage, beat, path, is_varying_root, .. }: &Walk) -> Rows {
    let (root, top) = (core.root, core.top);
    // The bits that count a wide stage's beats; `None` at a narrow stage.
    let beat_bits = |s: usize| s.checked_sub(top + 1);
    let stack_row = |bits: &Option<usize>| {
        bits.map_or(zeros(0), |bits| concat([beat.slice(0, bits), true.into()])).resize(core.wide_stages())
    };
    let keep_bits = index_bits(core.beta_rows());
    let keep_row = |parent: &Option<usize>| {
        parent.map_or(zeros(keep_bits), |s| {
            let within = concat([beat.slice(0, (s - top).saturating_sub(2)), path.above(s)]);
            within.resize(keep_bits) + constant(core.keep_base(s), keep_bits)
        })
    };
    let if_wide = |s: usize| Some(s).filter(|&s| s > top && s <= root);

    m.comment("Addresses in the wide memories.");
    let high = by_stage(core, stage, |s| beat_bits(s - 1), |bits| bits.map_or(zeros(1), |bit| beat.bit(bit)));
    // A smaller root takes the first rows of the largest.
    let root_row = concat([beat.resize(core.wide_stages() - 1), true.into()]);
    Rows {
        own: decoded(
            m,
            "own_row",
            &mux(is_varying_root, root_row, by_stage(core, stage, beat_bits, stack_row)),
        ),
        child: decoded(m, "child_row", &by_stage(core, stage, |s| beat_bits(s - 1), stack_row)),
        child_high: decoded(m, "child_high", &high),
        keep_read: decoded(m, "keep_read_row", &by_stage(core, stage, if_wide, keep_row)),
        keep_write: decoded(m, "keep_write_row", &by_stage(core, stage, |s| if_wide(s + 1), keep_row)),
    }
}
