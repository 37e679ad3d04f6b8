//! The cycles that tokens take through the engines.
//!
//! In each cycle an engine serves the oldest of its tokens. So no token is ever delayed by a younger one, and the end of
//! each is known as soon as it starts.

use serde::Serialize;

use super::{
    capacity::Capacity,
    control::checking,
    pipeline::{Hop, Pipeline},
    program::{Op, Program},
};

/// One operation of a token.
#[derive(Clone, Copy, Debug)]
struct Stop {
    /// A bit for the engine.
    engine: u16,
    beats: u16,
    /// The cycles after its last beat in which no engine can pick the token.
    gap: u16,
}

/// The way of a token through one iteration, or one retry.
#[derive(Clone, Debug, Serialize)]
pub struct Route {
    #[serde(skip)]
    stops: Vec<Stop>,
    /// The cycles from its first pick to that of the next iteration, if no other token is in its way.
    pub cycles: u64,
    pub beats: u64,
}

impl Route {
    /// For a code of so many `stages`. If the context `has_llrs`, the nodes above the code need not pass them down.
    pub fn new(core: &Capacity, program: &Program, stages: usize, has_llrs: bool) -> Self {
        let (engines, hop) = (core.engines, Hop::Arrive.since(Hop::Pick));
        let stop = |op: &Op| {
            let until_next_pick = match op.returns() {
                true if op.stage == core.root => checking(core),
                true => hop,
                false => hop + engines.holding(op.stage),
            };
            let is_brief = has_llrs && op.stage > stages && !op.returns();
            let beats =
                if is_brief { engines.least_beats(op.stage) } else { engines.beats_for(op.stage, stages) };
            Stop { engine: 1 << op.stage, beats: beats as u16, gap: until_next_pick as u16 - 1 }
        };
        let stops: Vec<_> = program.ops.iter().map(stop).collect();
        let sum = |cycles: fn(&Stop) -> u16| stops.iter().map(|stop| u64::from(cycles(stop))).sum();
        Self { cycles: sum(|stop| stop.beats + stop.gap), beats: sum(|stop| stop.beats), stops }
    }
}

/// A graph or a retry, as it enters the root.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub route: &'a Route,
    pub is_retry: bool,
    pub start: u64,
    pub iterations: u64,
    /// It is no longer needed from about this cycle on. Only the model of a busy core meets such a token.
    pub dropped: u64,
}

/// When a token has finished its first iteration, and its last.
pub type Ends = [u64; 2];

/// A model of the engines.
pub trait Array<'a> {
    /// Adds the youngest token.
    fn run(&mut self, token: Token<'a>) -> Ends;
}

/// The exact model: it follows every beat.
#[derive(Default)]
pub struct Beats<'a> {
    /// For each cycle from `origin` on, the engines that are taken.
    taken: Vec<u16>,
    origin: u64,
    /// A token that has the array to itself. Its beats are only placed if another comes.
    alone: Option<Token<'a>>,
    is_empty_from: u64,
}

impl<'a> Array<'a> for Beats<'a> {
    fn run(&mut self, token: Token<'a>) -> Ends {
        let ends = if token.start >= self.is_empty_from {
            self.taken.clear();
            self.alone = Some(token);
            [1, token.iterations].map(|count| token.start + count * token.route.cycles)
        } else {
            self.alone.take().map(|older| self.place(older));
            self.place(token)
        };
        self.is_empty_from = self.is_empty_from.max(ends[1]);
        ends
    }
}

impl Beats<'_> {
    fn place(&mut self, Token { route, start, iterations, .. }: Token) -> Ends {
        self.taken.drain(..self.taken.len().min((start - self.origin) as usize));
        self.origin = start;
        let mut iterate = |now: usize| route.stops.iter().fold(now, |now, stop| self.stop(stop, now));
        let first_end = iterate(0);
        [first_end, (1..iterations).fold(first_end, |now, _| iterate(now))].map(|end| start + end as u64)
    }

    /// Gives each beat of a `stop` the first cycle from `now` in which its engine is free. Returns when the token can be
    /// picked again.
    fn stop(&mut self, stop: &Stop, mut now: usize) -> usize {
        const GROWTH: usize = 4096;
        let mut beats = stop.beats;
        while beats > 0 {
            if now >= self.taken.len() {
                self.taken.resize(now + GROWTH, 0);
            }
            beats -= u16::from(self.taken[now] & stop.engine == 0);
            self.taken[now] |= stop.engine;
            now += 1;
        }
        now + usize::from(stop.gap)
    }
}

/// The speed of a token that is alone.
const FULL_SPEED: u64 = 1 << 12;

/// How fast a token moves behind each count of older ones.
pub struct Speeds(Vec<u64>);

impl Speeds {
    /// They are measured for as long as the oldest token takes for so many iterations.
    const ITERATIONS: usize = 16;

    /// Lets so many `tokens` follow a `route` over and over, in the exact model.
    pub fn measure(route: &Route, tokens: usize) -> Self {
        let (mut array, cycles) = (Beats::default(), route.cycles as usize);
        let end = (Self::ITERATIONS + 1) * cycles;
        let speed = |rank: usize| {
            let start = rank * cycles / tokens;
            let (mut now, mut progress) = (start, 0);
            for stop in route.stops.iter().cycle() {
                now = array.stop(stop, now);
                if now >= end {
                    break;
                }
                progress += usize::from(stop.beats + stop.gap);
            }
            if rank == 0 { FULL_SPEED } else { FULL_SPEED * progress as u64 / (end - start) as u64 }
        };
        Self((0..tokens).map(speed).collect())
    }
}

/// A quick model for a busy core: each token flows at the speed that the older ones leave it.
pub struct Flow<'a> {
    /// Those of a graph, and those of a retry.
    speeds: &'a [Speeds; 2],
    /// When each token that is under way leaves, the latest first.
    ends: Vec<u64>,
}

impl<'a> Flow<'a> {
    pub fn new(speeds: &'a [Speeds; 2]) -> Self {
        Self { speeds, ends: Vec::new() }
    }

    /// When the youngest token has done the `work` of so many cycles.
    fn end(&self, token: &Token, work: u64) -> u64 {
        let Speeds(speeds) = &self.speeds[usize::from(token.is_retry)];
        let (mut now, mut work) = (token.start, work * FULL_SPEED);
        for (index, &next) in self.ends.iter().enumerate().rev() {
            let speed = speeds[(index + 1).min(speeds.len() - 1)];
            let done = speed * (next - now);
            if done >= work {
                return now + work / speed;
            }
            (now, work) = (next, work - done);
        }
        now + work / FULL_SPEED
    }
}

impl<'a> Array<'a> for Flow<'a> {
    fn run(&mut self, token: Token<'a>) -> Ends {
        self.ends.truncate(self.ends.partition_point(|&end| end > token.start));
        let end_of = |iterations: u64| self.end(&token, iterations * token.route.cycles);
        let first_end = end_of(1);
        let last_end = if token.iterations == 1 { first_end } else { end_of(token.iterations) };
        let leaves = last_end.min(token.dropped);
        self.ends.insert(self.ends.partition_point(|&end| end > leaves), leaves);
        [first_end, last_end]
    }
}
