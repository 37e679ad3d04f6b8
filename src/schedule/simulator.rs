//! Follows frames through the queue, the launcher, the array and the list of one core, from one event to the next.
//!
//! With the exact model of the array it gives the latency of an idle core to the cycle. Runs that are launched but never
//! needed are younger than all that are, so they do not change that latency.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use super::{
    array::{Array, Token},
    timing::Timing,
    visit::Visit,
};
use crate::design::{
    effort::limited,
    retries::{CHECKPOINTS, PAUSES},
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

/// A frame goes through these in turn. The *runs* of one, its graphs or its retries, may be side by side.
#[derive(Clone, Copy, PartialEq)]
enum Series {
    List,
    Search,
    Replay,
}

struct Frame<'a> {
    visit: &'a Visit,
    /// The cycle of its first input beat.
    opens: u64,
    series: Series,
    /// These count the runs of that series: those that it may launch for now, that it has launched, and that have their verdict.
    most: usize,
    launched: usize,
    judged: usize,
    /// Those that wait for the verdict on an earlier one.
    behind: VecDeque<Launched>,
    /// It may have helpers from this cycle on.
    is_slow_from: u64,
    /// When the runs that are needed have all ended, as far as they have been launched.
    needed_end: u64,
    /// When the outputs may start on it, if no frame is before it.
    released: u64,
}

impl Frame<'_> {
    /// The runs of a `series` that turn out to be needed.
    fn needed(&self, series: Series) -> usize {
        match series {
            Series::List => self.visit.iterations.len(),
            Series::Search => self.visit.retried.count,
            Series::Replay => self.visit.retried.replays.into(),
        }
    }

    /// All retries that it may launch in its present series. Unless the core `speculates`, those are the needed ones.
    fn most_retries(&self, speculates: bool, timing: &Timing) -> usize {
        match self.series {
            Series::Search if speculates => limited(self.visit.most_retries, timing.max_retries),
            _ => self.needed(self.series),
        }
    }

    fn next_series(&self) -> Option<Series> {
        let next = match self.series {
            Series::List => Series::Search,
            Series::Search => Series::Replay,
            Series::Replay => return None,
        };
        (self.needed(next) > 0).then_some(next)
    }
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
    /// Whether it launches runs that turn out not to be needed.
    speculates: bool,
    frames: Vec<Frame<'a>>,
    begun: usize,
    /// The frames that are being searched.
    searched: Vec<usize>,
    /// When each frame is decoded, and when it has left, as far as that is known.
    pub decoded: Vec<u64>,
    pub sent: Vec<u64>,
    /// When each free context and each free seat is free, and when each empty home that has work is empty.
    free_contexts: BinaryHeap<Reverse<u64>>,
    free_seats: BinaryHeap<Reverse<u64>>,
    empty_homes: Vec<(u64, usize)>,
    /// The free contexts that still hold the LLRs of a search: when each is free, and its frame.
    loaded: VecDeque<(u64, usize)>,
    /// The next of each frame that the list is to take.
    due: BinaryHeap<Reverse<Launched>>,
    /// The launcher is free from this cycle on, after a job for this frame.
    launcher: (u64, usize),
    list_is_free: u64,
    /// When the list has settled its latest run.
    pub settled: u64,
}

impl<'a, A: Array<'a>> Core<'a, A> {
    /// For one frame. It leaves out the runs that turn out not to be needed.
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
            searched: Vec::new(),
            decoded: Vec::with_capacity(room),
            sent: Vec::with_capacity(room),
            free_contexts: vec![Reverse(0); timing.contexts].into(),
            free_seats: vec![Reverse(0); timing.seats].into(),
            empty_homes: Vec::new(),
            loaded: VecDeque::new(),
            due: BinaryHeap::with_capacity(timing.contexts),
            launcher: (0, 0),
            list_is_free: 0,
            settled: 0,
        }
    }

    /// The first cycle in which the core has room for the next frame.
    pub fn has_slot_from(&self) -> u64 {
        let (number, Timing { slots, held, .. }) = (self.frames.len(), self.timing);
        earlier(&self.decoded, number, *slots).max(earlier(&self.sent, number, *held))
    }

    /// Gives it a frame, whose first beat it takes when that `opens`.
    pub fn take(&mut self, visit: &'a Visit, opens: u64) {
        let most_graphs = self.timing.effort(visit).graphs;
        self.frames.push(Frame {
            visit,
            opens,
            series: Series::List,
            most: if self.speculates { most_graphs } else { visit.iterations.len() },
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
                let Frame { series, launched, .. } = self.frames[frame];
                self.launch(now, frame, true, series == Series::Search && launched > 0);
            }
            Event::Begin(frame) | Event::Help(frame) => {
                self.free_contexts.pop();
                let begins = event == Event::Begin(frame);
                if begins {
                    self.begun += 1;
                    self.free_seats.pop();
                }
                // The launcher takes the lowest free context. In an idle core that is a loaded one, if any is.
                let is_free = self.loaded.front().is_some_and(|&(from, _)| from <= now);
                let has_llrs = is_free && self.loaded.pop_front().is_some_and(|(_, owner)| owner == frame);
                self.launch(now, frame, begins, has_llrs);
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
        if let Some((frame, &Reverse(has_seat))) = self.frames.get(self.begun).zip(self.free_seats.peek()) {
            let jobs = &self.timing.jobs;
            // A load follows the input only into an empty core.
            let is_empty = earlier(&self.decoded, self.begun, 1);
            let is_there = is_empty.clamp(frame.opens + jobs.opening, frame.opens + jobs.arrival);
            let has_room = earlier(&self.sent, self.begun, self.timing.slots).max(has_seat);
            next = next.min((launcher.max(is_free).max(is_there).max(has_room), Event::Begin(self.begun)));
        }
        let oldest = self.decoded.len();
        let searched = self.searched.iter().map(|&number| (number, 0));
        for (number, is_its_turn) in searched.chain([(oldest, earlier(&self.decoded, oldest, 1))]) {
            if let Some(frame) = self.frames.get(number).filter(|frame| frame.launched < frame.most) {
                next = next.min((
                    launcher.max(is_free).max(frame.is_slow_from).max(is_its_turn),
                    Event::Help(number),
                ));
            }
        }
        next
    }

    fn launch(&mut self, now: u64, number: usize, is_at_home: bool, has_llrs: bool) {
        let (timing, jobs, frame) = (self.timing, &self.timing.jobs, &mut self.frames[number]);
        let (place, iterations) = (frame.launched, &frame.visit.iterations);
        let retry = timing.retry.as_ref().filter(|_| frame.series != Series::List);
        let retry = retry.map(|routes| &routes[usize::from(has_llrs)]);
        let graph = if retry.is_some() { 0 } else { timing.graph(frame.visit, place) };
        let last_step =
            (now + jobs.loading(has_llrs)).max(frame.opens + jobs.last_step[usize::from(graph > 0)]);
        self.launcher = (last_step + jobs.start - 1, number);

        let is_needed = place < frame.needed(frame.series);
        let [first_end, ends] = self.array.run(Token {
            route: retry.unwrap_or(&timing.routes[graph]),
            is_retry: retry.is_some(),
            start: last_step + jobs.start,
            iterations: if retry.is_some() { 1 } else { iterations[place.min(iterations.len() - 1)].into() },
            dropped: if is_needed { UNKNOWN } else { frame.needed_end + jobs.verdict(jobs.of_graph(false)) },
        });
        if is_needed {
            frame.needed_end = frame.needed_end.max(ends);
        }
        if place == 0 && retry.is_none() && (timing.needs_all_graphs || first_end < ends) {
            frame.is_slow_from = if timing.needs_all_graphs { 0 } else { first_end };
        }
        let launched = Launched { ends, frame: number, is_at_home };
        if place == frame.judged {
            self.due.push(Reverse(launched))
        } else {
            frame.behind.push_back(launched)
        }
        frame.launched += 1;
        let is_shared = timing.seats - self.free_seats.len() > 1;
        let may_give_up = frame.visit.give_up.unwrap_or(timing.gives_up);
        let yields =
            is_shared && may_give_up && CHECKPOINTS.iter().any(|&(count, _)| count == frame.launched);
        if retry.is_some() && (PAUSES.contains(&frame.launched) || yields) {
            frame.most = frame.launched;
        }
        if frame.launched == frame.most {
            self.empty_homes.retain(|&(_, other)| other != number);
        }
    }

    fn judge(&mut self, now: u64) {
        let Some(Reverse(Launched { frame: number, is_at_home, .. })) = self.due.pop() else { return };
        let (timing, jobs, frame) = (self.timing, &self.timing.jobs, &mut self.frames[number]);
        let (place, next_series) = (frame.judged, frame.next_series());
        let ends_series = place + 1 == frame.needed(frame.series);
        let case = match frame.series {
            Series::List => jobs.of_graph(place == 0),
            _ => jobs.of_retry(place, ends_series && next_series.is_none() && frame.visit.retried.wins),
        };
        let settles = now + jobs.verdict(case);
        let stored = settles + jobs.storing(case);
        (self.settled, self.list_is_free) = (settles, stored + 1);
        frame.judged += 1;
        self.free_contexts.extend((!is_at_home).then_some(Reverse(stored + 1)));

        if !ends_series {
            self.due.extend(frame.behind.pop_front().map(Reverse));
            let is_searched = frame.series == Series::Search;
            self.loaded.extend((is_searched && !is_at_home).then_some((stored + 1, number)));
            let ends_pause = is_searched && frame.judged == frame.most;
            if ends_pause {
                frame.most = frame.most_retries(self.speculates, timing);
            }
            frame.is_slow_from = if ends_pause { settles + 1 } else { frame.is_slow_from.min(settles + 1) };
            let home_reloads = (is_at_home || ends_pause) && frame.launched < frame.most;
            return self.empty_homes.extend(home_reloads.then_some((settles + 1, number)));
        }
        // The series is over, so all else that the frame has under way is dropped.
        (frame.most, frame.launched, frame.judged, frame.is_slow_from) = (0, 0, 0, UNKNOWN);
        let helpers = frame.behind.drain(..).filter(|other| !other.is_at_home);
        self.free_contexts.extend(helpers.map(|_| Reverse(settles + 1)));
        self.empty_homes.retain(|&(_, other)| other != number);
        self.loaded.retain(|&(_, other)| other != number);
        self.searched.retain(|&other| other != number);
        if self.launcher.1 == number {
            self.launcher.0 = self.launcher.0.min(settles + 1);
        }
        if let Some(series) = next_series {
            frame.series = series;
            frame.most = frame.most_retries(self.speculates, timing);
            self.searched.extend((series == Series::Search).then_some(number));
            return self.empty_homes.push((settles + 1, number));
        }
        let home_is_free = Reverse(if is_at_home { stored } else { settles } + 1);
        self.free_contexts.push(home_is_free);
        self.free_seats.push(home_is_free);
        let is_natural = frame.series != Series::List || timing.graph(frame.visit, place) == 0;
        frame.released = stored - if case.is_stored && is_natural { jobs.head_start } else { 0 };
        while let Some(oldest) = self.frames.get(self.decoded.len()).filter(|frame| frame.released < UNKNOWN)
        {
            let after_last = self.decoded.last().map_or(0, |last| last + 1);
            self.decoded.push(after_last.max(oldest.released + jobs.release));
        }
    }
}

/// The entry of `cycles` for the frame that lies so many `frames` before that of this `number`.
fn earlier(cycles: &[u64], number: usize, frames: usize) -> u64 {
    number.checked_sub(frames).map_or(0, |frame| cycles.get(frame).copied().unwrap_or(UNKNOWN))
}
