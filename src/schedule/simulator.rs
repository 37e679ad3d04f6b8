//! Follows frames through the queue, the launcher, the array and the list of one core, from one event to the next.
//!
//! With the exact model of the array it gives the latency of an idle core to the cycle. Graphs that are launched but never
//! needed are younger than all that are, so they do not change that latency.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use super::{
    array::{Array, Token},
    control::Case,
    timing::Timing,
    visit::Visit,
};

/// A cycle that is not known yet. It lies after every event that is.
pub const UNKNOWN: u64 = u64::MAX / 2;

/// A graph or a retry that has been launched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Launched {
    /// When the list can take it.
    ends: u64,
    frame: usize,
    is_at_home: bool,
}

struct Frame<'a> {
    visit: &'a Visit,
    /// The cycle of its first input beat.
    opens: u64,
    /// It may launch so many graphs. That falls to those that were needed when its list ends.
    graphs: usize,
    /// These count its graphs, and then its retries.
    launched: usize,
    judged: usize,
    /// Those that wait for the verdict on an earlier one.
    behind: VecDeque<Launched>,
    /// It may have helpers from this cycle on.
    is_slow_from: u64,
    /// When the graphs that are needed have all ended, as far as they have been launched.
    needed_end: u64,
    /// When the outputs may start on it, if no frame is before it.
    released: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// The list takes a context.
    Verdict,
    /// The launcher takes one, for the frame of this number. It prefers them in this order.
    Reload(usize),
    Begin(usize),
    Help(usize),
}

pub struct Core<'a, A> {
    timing: &'a Timing,
    array: A,
    /// Whether it launches graphs that turn out not to be needed.
    speculates: bool,
    frames: Vec<Frame<'a>>,
    begun: usize,
    /// When each frame is decoded, and when it has left, as far as that is known.
    pub decoded: Vec<u64>,
    pub sent: Vec<u64>,
    /// When each free context is free, and when each empty home that has work is empty.
    free_contexts: BinaryHeap<Reverse<u64>>,
    empty_homes: Vec<(u64, usize)>,
    /// The next of each frame that the list is to take.
    due: BinaryHeap<Reverse<Launched>>,
    /// The launcher is free from this cycle on, after a job for this frame.
    launcher: (u64, usize),
    list_is_free: u64,
}

impl<'a, A: Array<'a>> Core<'a, A> {
    /// For one frame. It leaves out the graphs that turn out not to be needed.
    pub fn idle(timing: &'a Timing, array: A) -> Self {
        Self { speculates: false, ..Self::busy(timing, array, 1) }
    }

    /// For about so many `frames`.
    pub fn busy(timing: &'a Timing, array: A, frames: usize) -> Self {
        let room = frames + timing.slots;
        Self {
            timing,
            array,
            speculates: true,
            frames: Vec::with_capacity(room),
            begun: 0,
            decoded: Vec::with_capacity(room),
            sent: Vec::with_capacity(room),
            free_contexts: vec![Reverse(0); timing.contexts].into(),
            empty_homes: Vec::new(),
            due: BinaryHeap::with_capacity(timing.contexts),
            launcher: (0, 0),
            list_is_free: 0,
        }
    }

    /// The first cycle in which the next frame has a slot.
    pub fn has_slot_from(&self) -> u64 {
        earlier(&self.decoded, self.frames.len(), self.timing.slots)
    }

    /// Gives it a frame, whose first beat it takes when that `opens`.
    pub fn take(&mut self, visit: &'a Visit, opens: u64) {
        let most_graphs = self.timing.effort(visit).graphs;
        self.frames.push(Frame {
            visit,
            opens,
            graphs: if self.speculates { most_graphs } else { visit.iterations.len() },
            launched: 0,
            judged: 0,
            behind: VecDeque::new(),
            is_slow_from: UNKNOWN,
            needed_end: 0,
            released: UNKNOWN,
        });
    }

    /// Goes through the next event, if that comes `before` this cycle.
    pub fn advance(&mut self, before: u64) -> bool {
        let (now, event) = self.next_event();
        match event {
            _ if now >= before => return false,
            Event::Verdict => self.judge(now),
            Event::Reload(frame) => {
                self.empty_homes.retain(|&(_, other)| other != frame);
                self.launch(now, frame, true);
            }
            Event::Begin(frame) | Event::Help(frame) => {
                self.free_contexts.pop();
                self.begun = self.begun.max(frame + 1);
                self.launch(now, frame, event == Event::Begin(frame));
            }
        }
        true
    }

    pub fn next_cycle(&self) -> u64 {
        self.next_event().0
    }

    fn next_event(&self) -> (u64, Event) {
        let verdict = self.due.peek().map_or(UNKNOWN, |due| due.0.ends.max(self.list_is_free));
        let launcher = self.launcher.0;
        let reloads =
            self.empty_homes.iter().map(|&(from, frame)| (from.max(launcher), Event::Reload(frame)));
        let mut next = reloads.fold((verdict, Event::Verdict), Ord::min);
        let Some(&Reverse(is_free)) = self.free_contexts.peek() else { return next };
        if let Some(frame) = self.frames.get(self.begun) {
            let jobs = &self.timing.jobs;
            // A load follows the input only into an empty core.
            let is_empty = earlier(&self.decoded, self.begun, 1);
            let is_there = is_empty.clamp(frame.opens + jobs.opening, frame.opens + jobs.arrival);
            let has_room = earlier(&self.sent, self.begun, self.timing.slots);
            next = next.min((launcher.max(is_free).max(is_there).max(has_room), Event::Begin(self.begun)));
        }
        let oldest = self.decoded.len();
        if let Some(frame) = self.frames.get(oldest).filter(|frame| frame.launched < frame.graphs) {
            let is_oldest = earlier(&self.decoded, oldest, 1);
            next =
                next.min((launcher.max(is_free).max(frame.is_slow_from).max(is_oldest), Event::Help(oldest)));
        }
        next
    }

    fn launch(&mut self, now: u64, number: usize, is_at_home: bool) {
        let (timing, jobs, frame) = (self.timing, &self.timing.jobs, &mut self.frames[number]);
        let (place, needed) = (frame.launched, &frame.visit.iterations);
        let graph = timing.graph(frame.visit, place);
        let last_step = (now + jobs.load).max(frame.opens + jobs.last_step[usize::from(graph > 0)]);
        self.launcher = (last_step + jobs.start - 1, number);

        let retry = timing.retry.as_ref().filter(|_| place >= frame.graphs);
        let is_needed = place < needed.len() || retry.is_some();
        let [first_end, ends] = self.array.run(Token {
            route: retry.unwrap_or(&timing.routes[graph]),
            is_retry: retry.is_some(),
            start: last_step + jobs.start,
            iterations: if retry.is_some() { 1 } else { needed[place.min(needed.len() - 1)].into() },
            dropped: if is_needed { UNKNOWN } else { frame.needed_end + jobs.verdict(jobs.of_graph(false)) },
        });
        if is_needed {
            frame.needed_end = frame.needed_end.max(ends);
        }
        if place == 0 && (timing.needs_all_graphs || first_end < ends) {
            frame.is_slow_from = if timing.needs_all_graphs { 0 } else { first_end };
        }
        let launched = Launched { ends, frame: number, is_at_home };
        if place == frame.judged {
            self.due.push(Reverse(launched))
        } else {
            frame.behind.push_back(launched)
        }
        frame.launched += 1;
        if frame.launched == frame.graphs {
            self.empty_homes.retain(|&(_, other)| other != number);
        }
    }

    fn judge(&mut self, now: u64) {
        let Some(Reverse(Launched { frame: number, is_at_home, .. })) = self.due.pop() else { return };
        let (timing, jobs, frame) = (self.timing, &self.timing.jobs, &mut self.frames[number]);
        let (place, needed) = (frame.judged, frame.visit.iterations.len());
        let case =
            place.checked_sub(needed).map_or(jobs.of_graph(place == 0), |run| retry_case(frame.visit, run));
        let settles = now + jobs.verdict(case);
        let stored = settles + jobs.storing(case);
        self.list_is_free = stored + 1;
        frame.judged += 1;
        self.free_contexts.extend((!is_at_home).then_some(Reverse(stored + 1)));

        if frame.judged < needed {
            self.due.extend(frame.behind.pop_front().map(Reverse));
            frame.is_slow_from = frame.is_slow_from.min(settles + 1);
            self.empty_homes
                .extend((is_at_home && frame.launched < frame.graphs).then_some((settles + 1, number)));
            return;
        }
        // The list is over, so all else that the frame has under way is dropped.
        (frame.graphs, frame.launched) = (needed, frame.judged);
        let helpers = frame.behind.drain(..).filter(|other| !other.is_at_home);
        self.free_contexts.extend(helpers.map(|_| Reverse(settles + 1)));
        self.empty_homes.retain(|&(_, other)| other != number);
        if self.launcher.1 == number {
            self.launcher.0 = self.launcher.0.min(settles + 1);
        }
        if frame.judged < needed + frame.visit.retried.runs() {
            return self.empty_homes.push((settles + 1, number));
        }
        self.free_contexts.push(Reverse(if is_at_home { stored } else { settles } + 1));
        let is_natural = case.is_stored && (place >= needed || timing.graph(frame.visit, place) == 0);
        frame.released = stored - if is_natural { jobs.head_start } else { 0 };
        while let Some(oldest) = self.frames.get(self.decoded.len()).filter(|frame| frame.released < UNKNOWN)
        {
            let after_last = self.decoded.last().map_or(0, |last| last + 1);
            self.decoded.push(after_last.max(oldest.released + jobs.release));
        }
    }
}

/// What the list has to do for one `run` of a frame's retries. A visit knows only their totals, so those are spread evenly.
fn retry_case(visit: &Visit, run: usize) -> Case {
    let (retried, runs) = (visit.retried, visit.retried.runs());
    let share = |total: usize| (run + 1) * total / runs - run * total / runs;
    Case {
        offers: share(retried.offers),
        is_checked: share(retried.checked) > 0,
        is_stored: retried.wins && run + 1 == runs,
    }
}

/// The entry of `cycles` for the frame that lies so many `frames` before that of this `number`.
fn earlier(cycles: &[u64], number: usize, frames: usize) -> u64 {
    number.checked_sub(frames).map_or(0, |frame| cycles.get(frame).copied().unwrap_or(UNKNOWN))
}
