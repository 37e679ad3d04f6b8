//! The retries of a batch. Each lane has a frame with its own guesses, and takes the next frame when that one ends.

use super::{
    Engine, GraphEnd,
    cancellation::{Cancellation, Decider},
    kernel::{Frames, Rules},
    round::correlations,
    simd::{Element, Job, Ops, Portable, Row},
};
use crate::{
    code::bits::Packed,
    design::{Design, correction::Correction, options::Boxplus, retries::DECISION_SIZE},
    model::{
        guesses::Guesses,
        list::{List, Report},
    },
};

/// The working memory of the retries.
pub struct RetryLanes {
    walk: Cancellation,
    guesses: Vec<Guesses>,
    /// For each position, the lanes whose guess flips it.
    flips: Vec<u64>,
}

impl RetryLanes {
    pub fn new<T: Element>(design: &Design) -> Self {
        let length = design.code.length();
        let guesses = (0..T::LANES).map(|_| Guesses::new(design)).collect();
        Self { walk: Cancellation::new(length), guesses, flips: vec![0; length] }
    }
}

impl<T: Element> Engine<T> {
    /// Retries the `frames` whose `lists` ask for that.
    pub(super) fn retry(
        &mut self,
        frames: &[&[T]],
        lists: &mut [List],
        mut soft: Option<&mut [f32]>,
        on_end: &mut impl FnMut(GraphEnd),
    ) {
        let Some(memory) = &mut self.retry_lanes else { return };
        let (code, plan) = (&self.design.code, &self.plans[0]);
        let open: Vec<_> = (0..frames.len()).filter(|&frame| lists[frame].wants_retry()).collect();
        let (mut queue, mut owners, mut active) = (open.into_iter(), vec![0; T::LANES], 0u64);
        while !self.cancel.is_set() {
            let resumed = active;
            for (lane, frame) in (0..T::LANES).filter(|lane| resumed >> lane & 1 == 0).zip(&mut queue) {
                owners[lane] = frame;
                memory.guesses[lane].restart();
                active |= 1 << lane;
            }
            if active == 0 {
                return;
            }
            let loaded: Vec<_> = owners.iter().map(|&frame| frames[frame]).collect();
            let round = RetryRound {
                certain: self.certain,
                correction: self.design.rules.correct,
                frozen: &plan.frozen,
                places: &plan.places,
                frames: (active != resumed).then_some(&loaded),
                active,
                memory,
                io: &mut self.io,
                correlations: &mut self.findings.correlations,
            };
            match self.design.limits.format.boxplus() {
                Boxplus::MinSum => T::dispatch(self.isa, round),
                Boxplus::Exact => round.run(Portable::<T, true>::default()),
            }

            let codeword: Vec<_> = plan.places.iter().map(|&place| self.io.decisions[place]).collect();
            let reading = code.read(codeword.clone());
            let payloads = Packed::from_sliced(&reading.payload);
            for lane in lanes_of(active) {
                let (frame, correlation) = (owners[lane], self.findings.correlations[lane]);
                let report = Report::of_retry(correlation, reading.check(code, lane));
                if lists[frame].offer_retry(report, &mut memory.guesses[lane]) {
                    on_end(GraphEnd { frame, graph_run: None, wins: true, payload: payloads.frame(lane) });
                    let room = soft.iter_mut().flat_map(|soft| &mut soft[frame * codeword.len()..]);
                    let certain: f32 = self.certain.into();
                    for (value, bits) in room.zip(&codeword) {
                        *value = if bits >> lane & 1 == 0 { certain } else { -certain };
                    }
                }
                if !lists[frame].prepare_retry(&mut memory.guesses[lane]) {
                    active &= !(1 << lane);
                }
            }
        }
    }
}

fn lanes_of(lanes: u64) -> impl Iterator<Item = usize> {
    let without_lowest = |&rest: &u64| Some(rest & rest.wrapping_sub(1));
    let rests = std::iter::successors(Some(lanes), without_lowest).take_while(|&rest| rest != 0);
    rests.map(|rest| rest.trailing_zeros() as usize)
}

/// One retry on every active lane. It leaves the codewords in `io.decisions`.
struct RetryRound<'a, T> {
    certain: T,
    correction: Correction,
    frozen: &'a [bool],
    places: &'a [usize],
    /// The frame of each lane, if any lane has a new one.
    frames: Option<&'a [&'a [T]]>,
    active: u64,
    memory: &'a mut RetryLanes,
    io: &'a mut Frames,
    correlations: &'a mut [f64; 64],
}

impl<T: Element> Job<T> for RetryRound<'_, T> {
    #[inline(always)]
    fn run(self, ops: impl Ops<T>) {
        let RetryLanes { walk, guesses, flips } = self.memory;
        if let Some(frames) = self.frames {
            ops.transpose(frames, self.places, &mut self.io.channel);
        }
        flips.fill(0);
        for lane in lanes_of(self.active) {
            guesses[lane].flips().for_each(|position| flips[position] |= 1 << lane);
        }
        let (rules, mut decider) = (
            Rules::new(ops, self.certain, self.correction),
            Flipping { guesses, flips, active: self.active },
        );
        walk.decode(rules, self.correction, self.frozen, self.io, &mut decider);
        *self.correlations = correlations(ops, self.places, &self.io.channel, &self.io.decisions);
    }
}

/// Decides by the signs and each lane's flips, and offers new guesses.
struct Flipping<'a> {
    guesses: &'a mut [Guesses],
    flips: &'a [u64],
    active: u64,
}

impl Decider for Flipping<'_> {
    #[inline(always)]
    fn decide<T: Element>(
        &mut self,
        ops: impl Ops<T>,
        start: usize,
        frozen: &[bool],
        lambda: &[Row],
        word: &mut [u64],
    ) -> bool {
        let lambda = match frozen {
            [false, true] => &lambda[..1],
            _ if frozen.len() <= DECISION_SIZE && !frozen.contains(&true) => lambda,
            _ => return false,
        };
        word.fill(0);
        let mut magnitudes = [Row::ZERO; DECISION_SIZE];
        for (place, &llr) in lambda.iter().enumerate() {
            word[place] = ops.hard(llr) ^ self.flips[start + place];
            magnitudes[place] = ops.magnitude(llr);
        }
        self.offer::<T>(start, lambda.len(), &magnitudes);
        true
    }
}

impl Flipping<'_> {
    fn offer<T: Element>(&mut self, start: usize, size: usize, magnitudes: &[Row; DECISION_SIZE]) {
        for lane in lanes_of(self.active) {
            if self.guesses[lane].takes_offer(start) {
                let own: [f64; DECISION_SIZE] =
                    std::array::from_fn(|place| magnitudes[place].lanes::<T>()[lane].into());
                self.guesses[lane].offer(start, &own[..size]);
            }
        }
    }
}
