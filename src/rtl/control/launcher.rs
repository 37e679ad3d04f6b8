//! Loads a graph or a retry into a context, and sends its token to the root.

use crate::{
    design::retries::{CHECKPOINTS, PAUSES},
    rtl::{
        builder::{Expr, Module, RegisterFiles, concat, index_bits, mux, when, zeros},
        codes::Codes,
        datapath::stage::{Stage, Token},
        io::slots::slot_of,
        links::{Arrival, Claim, Launch, Loading, NextFrame, Opening, Progress, Settlement, Work},
    },
    schedule::{
        capacity::Capacity,
        control::load_tail,
        descriptor::Descriptor,
        pipeline::{LOOKUP, Launching, Pipeline},
    },
};

/// What is being launched. Each field stands from its phase until the next choice.
struct Job {
    /// From the find phase.
    context_index: Expr,
    home: Expr,
    is_new_frame: Expr,
    /// From the recall phase. The `frame` is the number of a new one.
    frame: Expr,
    slot: Expr,
    seat: Expr,
    place: Expr,
    is_retry: Expr,
    tag: Opening,
    /// From the lookup phase.
    code: Expr,
    graph: Expr,
}

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "launcher",
        "Loads one graph or retry at a time into a context, and then sends its token to the root. It serves a home that has \
         more to do first, then a new frame, and then a helper. A launch is abandoned if its frame's list ends meanwhile.",
    );
    let (work, next) = (Work::inputs(&mut m, core), NextFrame::inputs(&mut m, core));
    let (ends_list, listed_home) =
        (Settlement::inputs(&mut m, core).ends_list, Progress::inputs(&mut m, core).home);
    let [goes_on, launches] = ["goes_on", "launch_valid"].map(|name| m.net(name, 1));

    m.comment("The phases before the load. Nothing is chosen while a list ends, since that changes what there is to do.");
    let is_busy = m.register("is_busy", 1);
    let has_work = &work.reloads | (&work.has_free_context & (&next.may_begin | &work.wants_help));
    let chooses = m.wire("chooses", !&is_busy & !&ends_list & has_work);
    m.update_from_zero(&is_busy, &chooses | (&is_busy & &goes_on & !&launches));
    let mut moves_on = chooses.clone();
    let [finds, recalls, looks_up] = [Launching::Find, Launching::Recall, Launching::Lookup].map(|phase| {
        let is_in_phase = m.strobe(&format!("in_{}_phase", phase.name()), &moves_on);
        moves_on = &is_in_phase & &goes_on;
        is_in_phase
    });

    let job = Job::new(&mut m, core, [&!is_busy, &finds, &recalls], &launches);
    let is_listed = m.wire("frame_is_listed", listed_home.equals(&job.home));
    m.drive("goes_on", &!(&ends_list & &is_listed));
    let [context_index, home, is_new_frame] =
        [&job.context_index, &job.home, &job.is_new_frame].map(Expr::clone);
    Claim { valid: finds.clone(), is_void: !&goes_on, context_index, home, is_new_frame }
        .outputs(&mut m, core);

    let mut is_loaded = load(&mut m, core, codes, &job, &looks_up, &goes_on);
    m.comment("The token waits until the last step has nearly arrived.");
    for cycle in 1..load_tail(core) {
        is_loaded = m.strobe(&format!("is_loaded{cycle}"), is_loaded & &goes_on);
    }
    m.comment("Both homes have stood for some cycles by now, so their comparison may come from a register.");
    let is_dropped = ends_list & m.flop("frame_was_listed", is_listed);
    m.drive("launch_valid", &(is_loaded & !is_dropped));
    launch(&mut m, core, codes, &job, &launches);
    send_token(&mut m, core, codes, &job, &launches);
    m
}

impl Job {
    /// The choice is made in the last cycle in which the launcher `is_idle`.
    fn new(m: &mut Module, core: &Capacity, [is_idle, finds, recalls]: [&Expr; 3], launches: &Expr) -> Self {
        let (work, next) = (Work::inputs(m, core), NextFrame::inputs(m, core));
        m.comment("The choice.");
        let helps = m.wire("helps", !&work.reloads & !&next.may_begin & Expr::from(core.has_helpers()));
        let chosen = m.wire("chosen", mux(&work.reloads, &work.empty_home, &work.free_context));
        let context_index = m.sample("context_index", is_idle, &chosen);
        let home = mux(helps, work.helped.resize(core.context_bits()), chosen);
        let home = m.sample("home", is_idle, home);
        let is_new_frame = m.sample("is_new_frame", is_idle, !&work.reloads & &next.may_begin);

        m.comment("Each launch leaves a note at its home, for the frame's next one.");
        let [slot, seat, place] =
            [("slot", core.slot_bits()), ("seat", core.seat_bits()), ("place", core.place_bits())]
                .map(|(name, bits)| m.register(name, bits));
        let next_graph = m.register("next_graph", core.graph_bits());
        let note =
            [("slot", &slot), ("seat", &seat), ("place", &place.incremented()), ("graph", &next_graph)];
        let notes = RegisterFiles::new("next graphs of the frames", core.contexts, &home);
        let [noted_slot, noted_seat, noted_place, noted_graph] =
            m.as_one_word("noted_", note, |m, word| notes.sample(m, "note", launches, word));

        m.comment("The frame, and the place in its list or in its search.");
        let of_home = |flags: &Expr| if core.has_retries() { flags.pick(&home) } else { false.into() };
        let retries = m.wire("retries", of_home(&work.is_retrying));
        let frame = m.sample("frame", finds, &next.number);
        let is_retry = m.sample("is_retry", finds, retries);
        m.update(&slot, when(finds, mux(&is_new_frame, slot_of(&next.number), noted_slot)));
        m.update(&seat, when(finds, mux(&is_new_frame, &next.seat, noted_seat)));
        let is_first_place = &is_new_frame | of_home(&work.begins_search);
        m.update(&place, when(finds, mux(is_first_place, zeros(place.width()), noted_place)));

        m.comment("The code, and the graph. The list starts with the graph that the tag names, and a retry runs on graph 0.");
        let tag = Opening::of_slot(m, core, &slot);
        let code = m.sample("code", recalls, &tag.code);
        let bits = core.graph_bits();
        let graph = when(&is_retry, zeros(bits)).when(&is_new_frame, tag.first_graph.resize(bits));
        let graph = m.sample("graph", recalls, graph.otherwise(noted_graph));
        Self { context_index, home, is_new_frame, frame, slot, seat, place, is_retry, tag, code, graph }
    }
}

/// Counts the steps of the load, from the cycle after it `begins`. Returns a pulse with the last.
fn load(m: &mut Module, core: &Capacity, codes: Codes, job: &Job, begins: &Expr, goes_on: &Expr) -> Expr {
    let lookup = codes.by_code(&job.code, LOOKUP);
    let (is_loading, count) = (m.register("is_loading", 1), m.register("count", core.step_bits()));
    m.comment("A step needs its LLRs. The identity takes them in the order in which they arrive, so it can follow the input.");
    let arrival = Arrival::inputs(m, core);
    let is_whole = m.across("frames_arrived", arrival.frames).differs(&job.frame);
    let follows_input = lookup.flag(m, "follows_input", |own| own.follows_input) & job.graph.is(0);
    let has_step = follows_input & count.less_than(&m.across("steps_arrived", arrival.steps));
    let steps = m.wire("steps", &is_loading & (!&job.is_new_frame | is_whole | has_step));

    m.comment("The load. A short code lies at the end of the root, and a very short one behind some zeros.");
    let last_count = lookup.number(m, "last_count", count.width(), |own| (1 << own.steps.load_bits) - 1);
    if core.has_retries() {
        m.comment("If the context has the LLRs already, the load ends with its first step.");
    }
    let has_llrs = Work::inputs(m, core).has_llrs;
    let is_loaded = m.wire("is_loaded", &steps & (count.equals(&last_count) | has_llrs));
    m.update_from_zero(&is_loading, (begins | (&is_loading & !&is_loaded)) & goes_on);
    m.update(&count, count.counts(begins, &steps));
    let step = m.wire("step", count | !last_count);
    let own_steps = lookup.number(m, "own_steps", step.width(), |own| (1 << own.steps.frame_bits) - 1);
    let pads = !(&step | own_steps).all();
    let [context_index, slot, code, graph] =
        [&job.context_index, &job.slot, &job.code, &job.graph].map(Expr::clone);
    Loading { context_index, slot, code, graph, steps, step, pads }.outputs(m, core);
    is_loaded
}

/// Tells the other blocks of the job, as it `launches`.
fn launch(m: &mut Module, core: &Capacity, codes: Codes, job: &Job, launches: &Expr) {
    let lookup = codes.by_code(&job.code, LOOKUP);
    let may_give_up = job.tag.may_give_up(m, core, &lookup, &job.is_retry);
    m.comment("The frame's effort, and the graph that follows. A retry has one iteration.");
    if core.may_give_up {
        m.comment("While other frames are being decoded, a search that may be given up also pauses at each checkpoint.");
    }
    let last_graph = lookup.number(m, "last_graph", core.graph_bits(), |own| own.graphs.len() - 1);
    let next_graph = m.net("next_graph", job.graph.width());
    let wraps = job.graph.equals(&last_graph);
    m.update(&next_graph, mux(wraps, zeros(job.graph.width()), job.graph.incremented()));
    let (last_place, last_iteration) = match core.frame_control {
        true => (job.tag.last_place.clone(), job.tag.last_iteration.clone()),
        false => (
            last_graph,
            lookup.number(m, "last_iteration", core.iteration_bits(), |own| own.max_iterations - 1),
        ),
    };
    let last_retry = match core.frame_control {
        true => job.tag.last_retry.clone(),
        false => lookup.number(m, "last_retry", index_bits(core.retries), Descriptor::last_retry),
    };
    let [last_retry, last_place] = [last_retry, last_place].map(|last| last.resize(core.place_bits()));
    let completes = |counts: &[usize]| concat(counts.iter().map(|count| job.place.is(count - 1))).any();
    let yields =
        Work::inputs(m, core).is_shared & may_give_up & completes(&CHECKPOINTS.map(|(count, _)| count));
    let is_before_pause = completes(&PAUSES) | yields;
    let last_place = mux(&job.is_retry, last_retry, last_place);
    let last_iteration = mux(&job.is_retry, zeros(last_iteration.width()), &last_iteration);
    Launch {
        valid: launches.clone(),
        context_index: job.context_index.clone(),
        home: job.home.clone(),
        slot: job.slot.clone(),
        seat: job.seat.clone(),
        code: job.code.clone(),
        graph: job.graph.clone(),
        place: job.place.clone(),
        is_retry: job.is_retry.clone(),
        is_last: m.flop("launch_is_last", job.place.equals(&last_place)),
        pauses: m.flop("launch_pauses", &job.is_retry & is_before_pause),
        last_iteration: m.flop("launch_last_iteration", last_iteration),
    }
    .outputs(m, core);
}

/// The token leaves a cycle after the job `launches`, when its context is known to be running.
fn send_token(m: &mut Module, core: &Capacity, codes: Codes, job: &Job, launches: &Expr) {
    m.comment("The token.");
    let lookup = codes.by_code(&job.code, LOOKUP);
    let program = match core.takes_any_code() {
        true => lookup.entry.clone(),
        false => {
            let programs = codes.by_program(&job.code, &job.graph, &job.is_retry);
            programs.number(m, "own_program", core.program_bits, |index| index)
        }
    };
    let correction = |(index, levels): (usize, &[usize; 3])| {
        lookup.flag(m, &format!("has_correction{index}"), |own| own.correction == Some(*levels))
    };
    let varying = core.corrections.iter().enumerate().take(core.correction_bits());
    let corrections = concat(varying.map(correction));
    let stage_bits = core.stage_bits();
    Token {
        valid: m.strobe("token_leaves", launches),
        context_index: job.context_index.clone(),
        node: zeros(0),
        program,
        has_history: false.into(),
        is_retry: job.is_retry.clone(),
        has_llrs: Work::inputs(m, core).has_llrs,
        corrections,
        code_stages: lookup.number(m, "code_stages", stage_bits, |own| own.code.stages() % (1 << stage_bits)),
    }
    .outputs(m, &Stage::root(core));
}
