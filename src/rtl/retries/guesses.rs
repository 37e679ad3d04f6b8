//! Draws each frame's next guesses, and hands one to each retry that is launched.

use super::stacks::{self, Cheapest, POPPING, Request};
use crate::{
    design::retries::{COSTS, MAX_FLIPS, PAUSES, WINDOW},
    rtl::{
        builder::{Expr, Module, RamPorts, RegisterFiles, concat, index_bits, mux, when, zeros},
        links::{Draw, Guess, Holding, Launch, Loading, Offer, Progress, Settlement},
    },
    schedule::{capacity::Capacity, control::DRAW},
};

/// From the settlement that begins a search or a replay until its first guess is given. The last draw arrives no later.
const RESTART: usize = POPPING - 2;

/// A guess that has been drawn. The top bit of its cost says that none was left.
struct Drawn {
    flips: Expr,
    cost: Expr,
}

/// The draws of one verdict.
struct Draws {
    happens: Expr,
    ends: Expr,
    /// The place in the window for the guess of one, as that arrives.
    place: Expr,
}

pub fn module(core: &Capacity) -> Module {
    let about = format!(
        "A guess is up to {MAX_FLIPS} flips. At its verdict a retry pushes the guesses that it offers. The cheapest one is \
         then drawn into its frame's window, for the retry that comes {WINDOW} later. Where the search pauses, one verdict draws for several."
    );
    let mut m = Module::new("guesses", &about);
    let (progress, launch) = (Progress::inputs(&mut m, core), Launch::inputs(&mut m, core));
    let frame = m.wire("frame", seat_of(&progress.home, &progress.seat));
    let launched = m.register("launched_guess", MAX_FLIPS * (core.root + 1) + index_bits(COSTS) + 1);

    m.comment("The guess of the list's retry.");
    let guesses = RegisterFiles::new("guesses under way", core.contexts, &progress.context_index);
    let present = guesses.sample_at(&mut m, "stored_guess", &launch.context_index, &launch.valid, &launched);
    let present = Drawn::of_word(core, &m.flop("present_guess", present));

    m.comment("Each graph's verdict clears the guesses.");
    let clears = m.wire("clears", &progress.deciding & !&progress.is_retry);
    let draws = Draws::new(&mut m, core, &progress);
    let drawn = push_and_pop(&mut m, core, [&frame, &clears, &draws.happens], &present, &progress.opens);
    let arrives = m.strobe_after(POPPING, "draw_arrives", &draws.happens);

    m.comment("A search begins with no flip. A replay has those of the pass that waits.");
    let holds = &progress.deciding & Holding::inputs(&mut m, core).is_new;
    let held = m.register("held_flips", present.flips.width());
    let update = when(&clears, zeros(held.width())).when(holds, &present.flips);
    progress.frame_state(core).update(&mut m, &held, update);
    let settlement = Settlement::inputs(&mut m, core);
    let restarts = m.strobe_after(RESTART, "restarts", settlement.retries);
    let first = Drawn { flips: held, cost: zeros(drawn.cost.width()) };

    m.comment("The windows. A retry's number tells its place, and it takes its guess from there while it is loaded.");
    let place = mux(&restarts, zeros(index_bits(WINDOW)), &draws.place);
    let launched_frame = seat_of(&launch.home, &launch.seat);
    let ports = RamPorts {
        write: &m.strobe("writes_window", arrives | &restarts),
        write_addr: &m.flop("window_address", concat([place, frame])),
        write_data: &m.flop("window_guess", mux(restarts, first.word(), drawn.word())),
        read: &(Loading::inputs(&mut m, core).steps & &launch.is_retry),
        read_addr: &concat([launch.place.resize(index_bits(WINDOW)), launched_frame]),
    };
    let word = m.ram("drawn_guess", "windows of the guesses", core.queueing.seats * WINDOW, &ports);
    m.update(&launched, word);

    Guess { flips: Drawn::of_word(core, &launched).flips }.outputs(&mut m, core);
    Draw { ends: draws.ends, was_blank: present.cost.msb() }.outputs(&mut m, core);
    m
}

/// A frame's seat. If each context has one, it is that of the frame's home.
fn seat_of(home: &Expr, seat: &Expr) -> Expr {
    if seat.width() == 0 { home } else { seat }.clone()
}

impl Drawn {
    fn word(&self) -> Expr {
        concat([&self.flips, &self.cost])
    }

    fn of_word(core: &Capacity, word: &Expr) -> Self {
        let flip_bits = MAX_FLIPS * (core.root + 1);
        Self { flips: word.slice(0, flip_bits), cost: word.above(flip_bits) }
    }
}

impl Draws {
    fn new(m: &mut Module, core: &Capacity, progress: &Progress) -> Self {
        m.comment("A draw waits until the stacks have taken the last offer, or the last draw. A graph takes that time too.");
        let repeats = m.net("draws_again", 1);
        let offers_end = Offer::inputs(m, core).ends;
        let is_due = m.strobe_after(DRAW, "draw_is_due", offers_end | &repeats);

        m.comment("A retry before a pause draws for those that follow it. A late one draws for its own place in the window.");
        let (place, last_pause) = (m.register("drawn_place", index_bits(WINDOW)), PAUSES[PAUSES.len() - 1]);
        let is_late = m.flop("is_late", &progress.is_retry & !progress.place.is_below(last_pause));
        let fills = m.wire("fills_window", &is_due & &progress.pauses & !&is_late);
        m.update(
            &place,
            when(&progress.opens, progress.place.resize(place.width())).when(&fills, place.incremented()),
        );
        m.drive("draws_again", &(&fills & !place.is(last_pause - 2)));
        Self {
            happens: m.strobe("is_drawing", fills | (&is_due & is_late)),
            ends: m.strobe("draw_ends", is_due & !repeats),
            place: m.flop("arriving_place", place),
        }
    }
}

/// Pushes the offers of the `present` retry, from when the list `opens` it. Returns the guess of a draw, as that arrives.
fn push_and_pop(
    m: &mut Module,
    core: &Capacity,
    [frame, clears, draws]: [&Expr; 3],
    present: &Drawn,
    opens: &Expr,
) -> Drawn {
    let (offer, bits) = (Offer::inputs(m, core), index_bits(COSTS));
    m.comment("The cost so far starts at the present guess's. Each weak decision adds a step, until no guess can be kept.");
    let so_far = m.register("cost_so_far", bits + 1);
    let stepped = m.wire("stepped", &so_far + offer.step.resize(so_far.width()));
    m.update(&so_far, when(opens, &present.cost).when(&offer.valid & !so_far.msb(), stepped));

    m.comment(
        "A node's two offers have stacks of their own, so both are pushed at once. A first offer wins a tie.",
    );
    let [first, second] = ["first", "second"].map(|kind| Cheapest {
        least_cost: m.net(&format!("{kind}_least_cost"), bits + 1),
        popped: m.net(&format!("{kind}_popped"), present.flips.width() - 1),
    });
    let takes_second = m.wire("takes_second", second.least_cost.less_than(&first.least_cost));
    for (kind, cheapest, position, own_cost, is_taken) in [
        ("first", &first, &offer.first_position, &offer.first_cost, !&takes_second),
        ("second", &second, &offer.second_position, &offer.second_cost, takes_second.clone()),
    ] {
        let wide = |value: &Expr| value.resize(bits + 3);
        let cost = m.wire(&format!("{kind}_cost"), wide(&so_far) + wide(&offer.step) + wide(own_cost));
        let request = Request {
            frame: frame.clone(),
            clears: clears.clone(),
            pushes: m.wire(&format!("pushes_{kind}"), &offer.valid & !cost.above(bits).any()),
            cost: mux(draws, cheapest.least_cost.slice(0, bits), cost.slice(0, bits)),
            position: position.clone(),
            earlier_flips: present.flips.slice(0, (MAX_FLIPS - 1) * (core.root + 1)),
            pops: m.wire(&format!("pops_{kind}"), draws & is_taken & !cheapest.least_cost.msb()),
        };
        m.attach_as(
            &format!("u_{kind}_stacks"),
            stacks::module(core),
            &[request.joins(), cheapest.joins()].concat(),
        );
    }

    m.comment("The guess that is drawn. If none was left, it has no flip.");
    let took_second = m.sample("took_second", draws, &takes_second);
    let cost = m.sample("drawn_cost", draws, mux(takes_second, second.least_cost, first.least_cost));
    let word = m.wire("popped", mux(took_second, second.popped, first.popped));
    let flips = concat([word.slice(0, core.root), true.into(), word.above(core.root)]);
    Drawn { flips: m.wire("drawn_flips", mux(cost.msb(), zeros(flips.width()), &flips)), cost }
}
