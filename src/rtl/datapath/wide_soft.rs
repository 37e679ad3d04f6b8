//! The messages of the wide stages.

use super::{
    beta_banks::{BetaBanks, Fetched, bank_writes},
    cells,
    late_choice::LateChoice,
    pages::Pages,
};
use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
        links::{ControlWord, Executed, Loaded, ResultRegister, RootRead, RootSoft, Side, WideOperands},
    },
    schedule::{capacity::Capacity, pipeline::Phase},
};

/// What the result register and the λ stack take in, in the execute phase.
struct Intake {
    /// For each bank: a beat computes a word of a wide child's λ, and a step of a load arrives.
    descends: [Expr; 2],
    loads: [Expr; 2],
    /// The step's LLRs, and whether the register takes them if it takes anything.
    llrs: Expr,
    takes_llrs: Expr,
    /// A step fills one part of a word.
    parts: usize,
    part: Expr,
    /// The root's row that the step belongs to, and the copy of the root.
    root_row: Expr,
    root_page: Expr,
}

pub fn module(core: &Capacity) -> Module {
    let mut m = Module::of(
        core,
        "wide_soft",
        "The messages of the nodes that are wider than the array. A row holds one word from each half of a \
         node. Lambda and the left children's beta are stacks, with one open node a stage. The right \
         children's beta is kept for the next iteration. Every word passes through the result register, and \
         an operand that is not yet in RAM is taken from there. That register also gathers a graph's channel \
         LLRs into the words of the root's lambda.",
    );
    let op = ControlWord::inputs(&mut m, core);
    let executed = Executed::inputs(&mut m, core);
    let loaded = Loaded::inputs(&mut m, core);
    let root_read = RootRead::inputs(&mut m, core);
    let result = [0, 1].map(|bank| m.register(&format!("result{bank}"), core.word_bits()));

    let returns = bank_writes(&mut m, core, &op);
    m.comment("A beat has the result register before a load does.");
    let is_claimed = m.strobe_before(Phase::Execute, "taken", &op.claims);
    let is_taken = m.strobe("execute_taken", &is_claimed);
    let intake = intake(&mut m, core, &op, &loaded, &is_taken);

    let (first, has_beta) = fill_result(&mut m, core, &op, &executed, &intake, &returns, &result);
    let [lambda_c, lambda_d] = lambda_stack(&mut m, core, &op, &intake, &result);

    // The root counts as a left child. Its β is the soft output.
    let soft_out = Expr::from(core.soft_out);
    let banks = BetaBanks {
        holds: "beta of the wide stages",
        pages: Pages { core, context_rows: core.beta_rows(), holds_root: core.soft_out },
        fetch: Phase::Fetch,
        write: Phase::Write,
        left_row: &op.child_row,
        right_row: &op.keep_read_row,
        write_row: &mux(&op.is_right, &op.keep_write_row, op.own_row.resize(op.keep_write_row.width())),
        is_stored: &(&soft_out | !op.is_root(core)),
        child_is_recent: &op.forward_beta,
        root_read: &RootRead { read: &root_read.read & soft_out, ..root_read },
    };
    let fetched = banks.build(&mut m, &op, &returns, &result);
    let [beta0, beta1] = beta_words(&mut m, core, &op, &fetched, &result, &has_beta);
    WideOperands { lambda_c, lambda_d, beta0, beta1, returning_beta: first }.outputs(&mut m, core);
    ResultRegister { beta: concat(&result).resize(core.check_lanes() * core.q), is_claimed }
        .outputs(&mut m, core);
    RootSoft { beta: concat(fetched.words) }.outputs(&mut m, core);
    m
}

/// Updates the `result` register. Returns the first word of a beat's results, and whether the beat that executes
/// puts a β there. `returns` come from [`bank_writes`].
fn fill_result(
    m: &mut Module,
    core: &Capacity,
    op: &ControlWord,
    executed: &Executed,
    intake: &Intake,
    returns: &[Expr; 2],
    result: &[Expr; 2],
) -> (Expr, Expr) {
    m.comment(
        "A bank takes a step of a load, the elements' right outputs, or the first word of their results.",
    );
    let llrs = cells::rescaled(m, "channel", core.lanes(), &intake.llrs, core.q).repeat(intake.parts);
    let from_narrow = m.at(Phase::Execute, "narrow", &op.valid & !&op.wide & Expr::from(core.top > 0));
    let narrow_beta = executed.narrow_beta.resize(core.word_bits());
    let first = m.wire("first_word", mux(from_narrow, narrow_beta, &executed.left));
    let results_return = [0, 1].map(|bank| m.at(Phase::Execute, &format!("returns{bank}"), &returns[bank]));
    for bank in [0, 1] {
        m.comment(&format!("Bank {bank} of the result register."));
        // In an interleaved core the word is used in the next cycle or never, so the register need not hold.
        let takes = &results_return[bank] | &intake.descends[bank] | Expr::from(core.is_interleaved());
        let takes = m.wire(&format!("takes{bank}"), takes);
        let takes_right = op.wide_beat() & (&op.to_right | (&op.returns & op.is_right.is(1 - bank)));
        let takes_right = m.at(Phase::Execute, &format!("takes_right{bank}"), takes_right);
        let choice = LateChoice {
            stored: &[(&intake.takes_llrs, &llrs)],
            first_result: &first,
            second_result: Some((&takes_right, &executed.right)),
        };
        let word = choice.build(m, core.q, &format!("result{bank}"));
        for (index, (part, value)) in
            result[bank].split(intake.parts).iter().zip(word.split(intake.parts)).enumerate()
        {
            m.update(part, when(&takes | (&intake.loads[bank] & intake.part.is(index)), value));
        }
    }
    (first, &results_return[0] | &results_return[1])
}

/// Whether a word that is marked for forwarding is still in the result register when the beat that now
/// reads fetches it. A lone context's word stays there. In an interleaved core it `enters` in this very
/// cycle, or else it is in RAM by now.
fn is_fresh(core: &Capacity, enters: &Expr) -> Expr {
    enters | Expr::from(!core.is_interleaved())
}

/// The word of each β bank, in the select phase. `has_beta` comes from [`fill_result`].
fn beta_words(
    m: &mut Module,
    core: &Capacity,
    op: &ControlWord,
    fetched: &Fetched,
    result: &[Expr; 2],
    has_beta: &Expr,
) -> [Expr; 2] {
    m.comment(
        "One LUT gives each bit of a word: from the bank, from the result register, or a constant. The constant is 0 \
         unless the beat is wide, and 1 for a word that the bypass will bring.",
    );
    let needs_constants = Expr::from(core.is_interleaved() || core.bypass);
    [(0, Side::Left), (1, Side::Right)].map(|(bank, side)| {
        let is_bypassed = m.before(Phase::Fetch, &format!("is_bypassed{bank}"), op.bypasses_beta(side));
        let is_constant = &needs_constants & (!&fetched.reads | &is_bypassed);
        let is_constant = m.flop(&format!("is_constant{bank}"), is_constant);
        let is_in_register = &fetched.reads & &fetched.is_recent[bank] & is_fresh(core, has_beta);
        let skips_ram = m.flop(&format!("skips_ram{bank}"), is_in_register | is_bypassed);
        let stored = mux(&skips_ram, &result[bank], &fetched.words[bank]);
        let word = m.wire(&format!("word{bank}"), mux(is_constant, skips_ram.repeat(stored.width()), stored));
        m.carry(Phase::Fetch, Phase::Select, &format!("word{bank}"), word)
    })
}

fn intake(m: &mut Module, core: &Capacity, op: &ControlWord, loaded: &Loaded, is_taken: &Expr) -> Intake {
    let arrives = &m.wire("step_arrives", &loaded.valid & !is_taken);
    let parts = core.elements / core.lanes();
    let word = loaded.step.above(index_bits(parts));

    m.comment("Lambda for a wide child goes to the half in which that child will look for it.");
    let has_wide_child = !op.stage.is(core.top + 1) & Expr::from(core.wide_stages() > 1);
    let descends = m.wire("descends", op.wide_beat() & !&op.returns & has_wide_child);
    Intake {
        descends: [0, 1].map(|bank| {
            m.strobe_at(Phase::Execute, &format!("descends{bank}"), &descends & op.child_high.is(bank))
        }),
        loads: [0, 1].map(|bank| m.wire(&format!("loads{bank}"), arrives & word.msb().is(bank))),
        llrs: loaded.llrs.clone(),
        takes_llrs: !is_taken,
        parts,
        part: loaded.step.slice(0, index_bits(parts)),
        root_row: word.slice(0, word.width() - 1),
        root_page: loaded.page.clone(),
    }
}

/// Returns λc and λd of a wide beat, in its select phase.
fn lambda_stack(
    m: &mut Module,
    core: &Capacity,
    op: &ControlWord,
    intake: &Intake,
    result: &[Expr; 2],
) -> [Expr; 2] {
    m.comment("The lambda stack.");
    let pages = Pages { core, context_rows: core.root_beats, holds_root: true };
    let child_row = m.at(Phase::Execute, "child_row", pages.of_context(op, &op.child_row));
    let root_row = pages.of_root(&intake.root_page, &intake.root_row);
    let write_row = mux(&intake.loads[0] | &intake.loads[1], root_row, child_row);
    let write_addr = m.carry(Phase::Execute, Phase::Write, "lambda_row", write_row);
    let read_addr = m.wire("own_address", pages.of_own_node(op, &op.own_row));
    let read_addr = m.at(Phase::Read, "address", read_addr);
    let read = m.strobe_at(Phase::Read, "is_wide", op.wide_beat());
    let is_wanted = if core.is_interleaved() {
        m.carry(Phase::Read, Phase::Fetch, "is_wide", &read)
    } else {
        true.into()
    };
    // A beat may come between two steps of a load, so each part of a word is written alone.
    let rams = intake.parts;
    [(0, "c", &op.forward_c), (1, "d", &op.forward_d)].map(|(bank, letter, forwards)| {
        let stored = concat(result[bank].split(rams).iter().enumerate().map(|(index, write_data)| {
            let name = format!("stack_{letter}{index}");
            let loads = &intake.loads[bank] & intake.part.is(index);
            let write = &m.carry_strobe(Phase::Execute, Phase::Write, &name, &intake.descends[bank] | loads);
            let ports =
                RamPorts { write, write_addr: &write_addr, write_data, read: &read, read_addr: &read_addr };
            m.ram(&name, "lambda of the wide stages", pages.depth(), &ports)
        }));
        let name = format!("forwards_{letter}");
        let forwards = m.at(Phase::Read, &name, forwards) & is_fresh(core, &intake.descends[bank]);
        let word = mux(m.carry(Phase::Read, Phase::Fetch, &name, forwards), &result[bank], stored);
        let word = mux(&is_wanted, word, zeros(core.word_bits()));
        m.carry(Phase::Fetch, Phase::Select, &format!("lambda_{letter}"), word)
    })
}
