//! The guesses that wait to be drawn: a stack for each cost, so that nothing is ever sorted.

use crate::{
    design::retries::{COSTS, MAX_FLIPS, STACK_DEPTH},
    rtl::builder::{
        Expr, Field, Module, RamPorts, RegisterFiles, concat, constant, index_bits, links, mux, when, zeros,
    },
    schedule::capacity::Capacity,
};

/// The stacks are searched in groups of so many.
const GROUP: usize = 8;
/// The cycles from a pop until its guess is there.
pub const POPPING: usize = 5;

links! {
    core: &Capacity;

    Request "" "What is asked of the stacks" {
        frame: index_bits(core.queueing.seats), "the frame whose stacks these are; it stands until a pop has been answered";
        clears: 1, "empty them all";
        pushes: 1, "push a guess";
        pops: 1, "pop one";
        cost: index_bits(COSTS), "the stack for either";
        position: core.root, "the latest flip of the guess that is pushed";
        earlier_flips: (MAX_FLIPS - 1) * (core.root + 1), "its other flips, which stand like the frame";
    }

    Cheapest "" "What the stacks answer" {
        least_cost: index_bits(COSTS) + 1, "the cheapest that is filled; the top bit says that none is";
        popped: MAX_FLIPS * (core.root + 1) - 1, "the flips that the last pop has taken";
    }
}

/// One push or pop on its way through the block. Each of its steps takes a cycle.
struct Access {
    pushes: Expr,
    pops: Expr,
    cost: Expr,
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
        "For each frame and each of {COSTS} costs, a stack of {STACK_DEPTH} guesses. A guess that finds no room is dropped."
    );
    let mut m = Module::new("stacks", &about);
    let Request { frame, clears, pushes, cost, position, earlier_flips, pops } =
        Request::inputs(&mut m, core);
    let is_filled = m.register("is_filled", COSTS);
    let (is_left, cheapest) = cheapest(&mut m, &is_filled);

    m.comment("An access looks its stack's top up, moves it, and then keeps or fetches its guess.");
    let asked = Access { cost, pushes, pops, position };
    let looking = asked.delayed(&mut m, "look");
    let moving = looking.delayed(&mut m, "move");
    let (top, has_room) =
        move_top(&mut m, core.queueing.seats, [&looking, &moving], &is_filled, &clears, &frame);

    m.comment(
        "The guesses. The latest flip of one is always there, and the others have a bit on top for that.",
    );
    let keeping = Access { pushes: &moving.pushes & has_room, ..moving }.delayed(&mut m, "keep");
    let top = m.flop("keep_top", top);
    let address = m.wire("guess_address", concat([&top, &keeping.cost, &frame]));
    let ports = RamPorts {
        write: &keeping.pushes,
        write_addr: &address,
        write_data: &concat([keeping.position, earlier_flips]),
        read: &keeping.pops,
        read_addr: &address,
    };
    let popped = m.registered_ram(
        "stored_guess",
        "guesses of the retries",
        core.queueing.seats * COSTS * STACK_DEPTH,
        &ports,
    );
    Cheapest { least_cost: concat([cheapest, !is_left]), popped }.outputs(&mut m, core);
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
    frames: usize,
    [looking, moving]: [&Access; 2],
    is_filled: &Expr,
    clears: &Expr,
    frame: &Expr,
) -> (Expr, Expr) {
    m.comment("The top of each filled stack. Nothing needs clearing but the flags. A block RAM would answer too late.");
    let meets_push = m.wire("meets_push", &moving.pushes & moving.cost.equals(&looking.cost));
    let was_filled = m.flop("was_filled", is_filled.pick(&looking.cost) | &meets_push);
    let (new_top, writes) = (m.net("new_top", index_bits(STACK_DEPTH)), m.net("writes_top", 1));
    let tops =
        RegisterFiles::new("tops of the stacks of guesses", COSTS * frames, &concat([&looking.cost, frame]));
    let stored = tops.sample_at(m, "stored_top", &concat([&moving.cost, frame]), &writes, &new_top);

    m.comment("A push that directly follows another on its stack takes the top from that one.");
    let pushed_top = m.net("pushed_top", stored.width());
    let top = m.flop("top", mux(meets_push, pushed_top, stored));

    let has_room = m.wire("has_room", !&was_filled | !top.all());
    let raised = m.wire("raised", mux(&was_filled, top.incremented(), zeros(top.width())));
    m.drive("pushed_top", &mux(&has_room, &raised, &top));
    m.drive("new_top", &mux(&moving.pops, &top - constant(1, top.width()), &raised));
    m.drive("writes_top", &(&moving.pops | (&moving.pushes & &has_room)));
    let empties = m.wire("empties", &moving.pops & !top.any());
    let chosen = m.wire("chosen_stack", constant(1, COSTS).shifted_left(&moving.cost));
    let update = when(clears, zeros(COSTS)).when(&moving.pushes, is_filled | &chosen);
    RegisterFiles::new("filled stacks of guesses", frames, frame).update(
        m,
        is_filled,
        update.when(empties, is_filled & !&chosen),
    );
    (mux(&moving.pops, top, raised), has_room)
}
