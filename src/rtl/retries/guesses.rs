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

/// One push or pop on its way through the block. Each of its steps takes a turn.
struct Access {
    pushes: Expr,
    pops: Expr,
    cost: Expr,
    /// The flip that a push adds to the present guess.
    position: Expr,
}

impl Access {
    fn next_turn(&self, m: &mut Module, core: &Capacity, step: &str) -> Self {
        Self {
            pushes: m.strobe_after(core.turn, &format!("{step}_pushes"), &self.pushes),
            pops: m.strobe_after(core.turn, &format!("{step}_pops"), &self.pops),
            cost: m.next_turn(&format!("{step}_cost"), &self.cost),
            position: m.next_turn(&format!("{step}_position"), &self.position),
        }
    }
}

pub fn module(core: &Capacity) -> Module {
    let about = format!(
        "Keeps the guesses of each context's frame. A guess is up to {MAX_FLIPS} flips. Each of the {COSTS} costs has a \
         stack of {STACK_DEPTH} guesses, and a guess that finds no room is dropped. A retry pushes a guess for each \
         decision that it offers. When it has been weighed, the top of the cheapest stack becomes the present guess. \
         The guess of a pass that waits is kept apart, for its replay."
    );
    let mut m = Module::of(core, "guesses", &about);
    let Progress { is_retry, is_weighed, deciding, new_graph, context_index, .. } =
        Progress::inputs(&mut m, core);
    let offer = Offer::inputs(&mut m, core);
    let (cost_bits, flip_bits) = (index_bits(COSTS), core.root + 1);
    let flips = m.context_register("guess_flips", MAX_FLIPS * flip_bits);
    let is_filled = m.context_register("is_filled", COSTS);
    let (is_left, cheapest) = cheapest(&mut m, &is_filled);

    m.comment("The cost so far starts at the present guess's. Each weak decision adds a step, until no guess can be kept.");
    let so_far = m.context_register("cost_so_far", cost_bits + 1);
    let stepped = m.wire("stepped", &so_far + offer.step.resize(so_far.width()));
    let update = when(!&is_retry, zeros(so_far.width())).when(&is_weighed, cheapest.resize(so_far.width()));
    m.update(&so_far, update.when(&offer.valid & !so_far.msb(), &stepped));
    let wide = |value: &Expr| value.resize(cost_bits + 3);
    let cost = m.wire("offered_cost", wide(&so_far) + wide(&offer.step) + wide(&offer.cost));
    let asked = Access {
        pushes: &offer.valid & !cost.above(cost_bits).any(),
        pops: &is_weighed & &is_left,
        cost: mux(&is_weighed, cheapest, cost.slice(0, cost_bits)),
        position: offer.position,
    };

    let looking = asked.next_turn(&mut m, core, "look");
    let moving = looking.next_turn(&mut m, core, "move");
    let (top, has_room) = move_top(&mut m, core, [&looking, &moving], &is_filled, &is_retry, &context_index);

    m.comment("The guesses. Each has its latest flip first. That one is always there, and the others have a bit on top for that.");
    let keeping = Access { pushes: &moving.pushes & has_room, ..moving }.next_turn(&mut m, core, "keep");
    let top = m.next_turn("keep_top", top);
    let address = m.wire("guess_address", concat([&context_index, &top, &keeping.cost]));
    let ports = RamPorts {
        write: &keeping.pushes,
        write_addr: &address,
        write_data: &concat([keeping.position, flips.slice(0, (MAX_FLIPS - 1) * flip_bits)]),
        read: &keeping.pops,
        read_addr: &address,
    };
    let word = m.ram("stored_guess", "guesses of the retries", 1 << address.width(), &ports);
    let word = m.after(core.turn - 1, "popped_guess", word);
    let arrives = m.strobe_after(core.turn, "guess_arrives", &keeping.pops);
    let popped = concat([word.slice(0, core.root), true.into(), word.above(core.root)]);

    m.comment(
        "The next guess arrives before the CRC check has spoken, so the weighed one is kept until then.",
    );
    let holding = Holding::inputs(&mut m, core);
    let is_held = deciding & holding.is_new;
    let weighed =
        m.context_sample("weighed_flips", &(&is_weighed & Expr::from(core.waiting_places > 0)), &flips);
    let held = m.context_sample("held_flips", &is_held, weighed);
    let update = when(!&is_retry, zeros(flips.width())).when(new_graph & holding.is_replayed, held);
    m.update(&flips, update.when(arrives, popped));

    let is_left = m.context_sample("guess_is_left", &is_weighed, is_left);
    Guess { flips, is_left }.outputs(&mut m, core);
    m
}

/// Whether any stack is filled, and the cost of the first that is. Both come two turns later.
fn cheapest(m: &mut Module, is_filled: &Expr) -> (Expr, Expr) {
    let first_set = |bits: &Expr| {
        let index = |place: usize| constant(place, index_bits(bits.width()));
        let last = bits.width() - 1;
        (0..last).rev().fold(index(last), |later, place| mux(bits.bit(place), index(place), later))
    };
    m.comment("The cheapest filled stack: first within each group of stacks, and then among the groups.");
    let groups = m.each_lane("filled_groups", COSTS / GROUP, [is_filled], |[group]| group.any());
    let firsts = m.each_lane("group_firsts", COSTS / GROUP, [is_filled], |[group]| first_set(&group));
    let (groups, firsts) = (m.next_turn("group_is_filled", groups), m.next_turn("first_in_group", firsts));
    let group = m.wire("first_group", first_set(&groups));
    (
        m.next_turn("any_is_filled", groups.any()),
        m.next_turn("cheapest", concat([firsts.part(&group), group])),
    )
}

/// Looks up the top of a stack, and moves it a turn later. Returns the place of the guess that is pushed or popped,
/// and whether a push has room.
fn move_top(
    m: &mut Module,
    core: &Capacity,
    [looking, moving]: [&Access; 2],
    is_filled: &Expr,
    is_retry: &Expr,
    context_index: &Expr,
) -> (Expr, Expr) {
    m.comment("The top of each filled stack. Nothing needs clearing but the flags.");
    let meets_push = m.wire("meets_push", &moving.pushes & moving.cost.equals(&looking.cost));
    let was_filled = m.next_turn("was_filled", is_filled.pick(&looking.cost) | &meets_push);
    let (new_top, writes) = (m.net("new_top", index_bits(STACK_DEPTH)), m.net("writes_top", 1));
    let ports = RamPorts {
        write: &writes,
        write_addr: &concat([context_index, &moving.cost]),
        write_data: &new_top,
        read: &((&looking.pushes | &looking.pops) & !&meets_push),
        read_addr: &concat([context_index, &looking.cost]),
    };
    let top = m.ram("stored_top", "tops of the stacks of guesses", COSTS << core.context_bits(), &ports);
    let top = m.after(core.turn - 1, "old_top", top);

    m.comment("A push that directly follows another on its stack takes the top from that one.");
    let (follows_push, pushed_top) =
        (m.next_turn("follows_push", meets_push), m.net("pushed_top", top.width()));
    let last_top = m.next_turn("last_top", pushed_top);
    let top = m.wire("top", mux(follows_push, last_top, top));

    let has_room = m.wire("has_room", !&was_filled | !top.all());
    let raised = m.wire("raised", mux(&was_filled, top.incremented(), zeros(top.width())));
    m.drive("pushed_top", &mux(&has_room, &raised, &top));
    m.drive("new_top", &mux(&moving.pops, &top - constant(1, top.width()), &raised));
    m.drive("writes_top", &(&moving.pops | (&moving.pushes & &has_room)));
    let empties = m.wire("empties", &moving.pops & !top.any());
    let chosen = m.wire("chosen_stack", constant(1, COSTS).shifted_left(&moving.cost));
    let changed = when(&moving.pushes, is_filled | &chosen).when(empties, is_filled & !&chosen);
    m.update(is_filled, mux(is_retry, changed.otherwise(is_filled), zeros(COSTS)));
    (mux(&moving.pops, top, raised), has_room)
}
