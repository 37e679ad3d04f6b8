//! The guesses that wait to be tried: a stack for each cost, so that nothing is ever sorted.

use crate::{
    design::retries::{COSTS, MAX_FLIPS, STACK_DEPTH},
    rtl::{
        builder::{Expr, Module, RamPorts, concat, constant, index_bits, mux, when, zeros},
        links::{Guess, Holding, Offer, Progress},
    },
    schedule::capacity::Capacity,
};

/// The stacks are searched in groups of so many.
const GROUP: usize = 8;
/// The cycles from a verdict until the popped guess is surely there. The list still has the frame's home then.
const ARRIVAL: usize = 3;

/// One push or pop on its way through the block. Each of its steps takes a cycle.
struct Access {
    pushes: Expr,
    pops: Expr,
    cost: Expr,
    /// The flip that a push adds to the present guess.
    position: Expr,
}

impl Access {
    fn delayed(&self, m: &mut Module, step: &str) -> Self {
        Self {
            pushes: m.strobe(&format!("{step}_pushes"), &self.pushes),
            pops: m.strobe(&format!("{step}_pops"), &self.pops),
            cost: m.flop(&format!("{step}_cost"), &self.cost),
            position: m.flop(&format!("{step}_position"), &self.position),
        }
    }
}

pub fn module(core: &Capacity) -> Module {
    let about = format!(
        "Keeps the guesses of each frame at its home. A guess is up to {MAX_FLIPS} flips. Each of the {COSTS} costs has a \
         stack of {STACK_DEPTH} guesses, and a guess that finds no room is dropped. A retry pushes a guess for each \
         decision that it offers. When it has been weighed, the top of the cheapest stack becomes the present guess. \
         The guess of a pass that waits is kept apart, for its replay."
    );
    let mut m = Module::new("guesses", &about);
    let progress = Progress::inputs(&mut m, core);
    let (state, offer) = (progress.frame_state(core), Offer::inputs(&mut m, core));
    let (cost_bits, flip_bits) = (index_bits(COSTS), core.root + 1);
    let flips = m.register("flips", MAX_FLIPS * flip_bits);
    let is_filled = m.register("is_filled", COSTS);

    m.comment(
        "Each graph's verdict clears the guesses. A retry's last offer has reached them when it is weighed.",
    );
    let clears = m.wire("clears", &progress.deciding & !&progress.is_retry);
    let is_weighed = m.wire("is_weighed", &progress.is_weighed & &progress.is_retry);
    let (is_left, cheapest) = cheapest(&mut m, &is_filled);

    m.comment("The cost so far starts at the present guess's. Each weak decision adds a step, until no guess can be kept.");
    let so_far = m.register("cost_so_far", cost_bits + 1);
    let stepped = m.wire("stepped", &so_far + offer.step.resize(so_far.width()));
    let update = when(&clears, zeros(so_far.width())).when(&is_weighed, cheapest.resize(so_far.width()));
    state.update(&mut m, &so_far, update.when(&offer.valid & !so_far.msb(), &stepped));
    let wide = |value: &Expr| value.resize(cost_bits + 3);
    let cost = m.wire("offered_cost", wide(&so_far) + wide(&offer.step) + wide(&offer.cost));
    let asked = Access {
        pushes: &offer.valid & !cost.above(cost_bits).any(),
        pops: &is_weighed & &is_left,
        cost: mux(&is_weighed, cheapest, cost.slice(0, cost_bits)),
        position: offer.position,
    };

    let looking = asked.delayed(&mut m, "look");
    let moving = looking.delayed(&mut m, "move");
    let (top, has_room) = move_top(&mut m, core, [&looking, &moving], &is_filled, &clears, &progress);

    m.comment("The guesses. Each has its latest flip first. That one is always there, and the others have a bit on top for that.");
    let keeping = Access { pushes: &moving.pushes & has_room, ..moving }.delayed(&mut m, "keep");
    let top = m.flop("keep_top", top);
    let address = m.wire("guess_address", concat([&top, &keeping.cost, &progress.home]));
    let ports = RamPorts {
        write: &keeping.pushes,
        write_addr: &address,
        write_data: &concat([keeping.position, flips.slice(0, (MAX_FLIPS - 1) * flip_bits)]),
        read: &keeping.pops,
        read_addr: &address,
    };
    let word = m.ram("stored_guess", "guesses of the retries", core.contexts * COSTS * STACK_DEPTH, &ports);
    let popped = concat([word.slice(0, core.root), true.into(), word.above(core.root)]);

    m.comment(
        "The next guess arrives after the verdict. That of a pass which waits is kept, for its replay.",
    );
    let holding = Holding::inputs(&mut m, core);
    let held = state.sample(&mut m, "held_flips", &(&progress.deciding & holding.is_new), &flips);
    let arrives = m.strobe_after(ARRIVAL, "guess_arrives", &progress.deciding & &progress.is_retry);
    let next = when(&clears, zeros(flips.width())).when(holding.is_replayed, held).otherwise(popped);
    let (valid, next) = (m.wire("guess_valid", clears | arrives), m.wire("guess_flips", next));
    state.update(&mut m, &flips, when(&valid, &next));

    let is_left = m.sample("guess_is_left", &is_weighed, is_left);
    Guess { valid, flips: next, is_left }.outputs(&mut m, core);
    m
}

/// Whether any stack is filled, and the cost of the first that is. Both come two cycles later.
fn cheapest(m: &mut Module, is_filled: &Expr) -> (Expr, Expr) {
    m.comment("The cheapest filled stack: first within each group of stacks, and then among the groups.");
    let groups = m.each_lane("filled_groups", COSTS / GROUP, [is_filled], |[group]| group.any());
    let firsts = m.each_lane("group_firsts", COSTS / GROUP, [is_filled], |[group]| group.index_of_lowest());
    let (groups, firsts) = (m.flop("group_is_filled", groups), m.flop("first_in_group", firsts));
    let group = m.wire("first_group", groups.index_of_lowest());
    (m.flop("any_is_filled", groups.any()), m.flop("cheapest", concat([firsts.part(&group), group])))
}

/// Looks up the top of a stack, and moves it a cycle later. Returns the place of the guess that is pushed or popped,
/// and whether a push has room.
fn move_top(
    m: &mut Module,
    core: &Capacity,
    [looking, moving]: [&Access; 2],
    is_filled: &Expr,
    clears: &Expr,
    progress: &Progress,
) -> (Expr, Expr) {
    m.comment("The top of each filled stack. Nothing needs clearing but the flags.");
    let meets_push = m.wire("meets_push", &moving.pushes & moving.cost.equals(&looking.cost));
    let was_filled = m.flop("was_filled", is_filled.pick(&looking.cost) | &meets_push);
    let (new_top, writes) = (m.net("new_top", index_bits(STACK_DEPTH)), m.net("writes_top", 1));
    let ports = RamPorts {
        write: &writes,
        write_addr: &concat([&moving.cost, &progress.home]),
        write_data: &new_top,
        read: &((&looking.pushes | &looking.pops) & !&meets_push),
        read_addr: &concat([&looking.cost, &progress.home]),
    };
    let top = m.ram("stored_top", "tops of the stacks of guesses", COSTS * core.contexts, &ports);

    m.comment("A push that directly follows another on its stack takes the top from that one.");
    let (follows_push, pushed_top) = (m.flop("follows_push", meets_push), m.net("pushed_top", top.width()));
    let last_top = m.flop("last_top", pushed_top);
    let top = m.wire("top", mux(follows_push, last_top, top));

    let has_room = m.wire("has_room", !&was_filled | !top.all());
    let raised = m.wire("raised", mux(&was_filled, top.incremented(), zeros(top.width())));
    m.drive("pushed_top", &mux(&has_room, &raised, &top));
    m.drive("new_top", &mux(&moving.pops, &top - constant(1, top.width()), &raised));
    m.drive("writes_top", &(&moving.pops | (&moving.pushes & &has_room)));
    let empties = m.wire("empties", &moving.pops & !top.any());
    let chosen = m.wire("chosen_stack", constant(1, COSTS).shifted_left(&moving.cost));
    let update = when(clears, zeros(COSTS)).when(&moving.pushes, is_filled | &chosen);
    progress.frame_state(core).update(m, is_filled, update.when(empties, is_filled & !&chosen));
    (mux(&moving.pops, top, raised), has_room)
}
