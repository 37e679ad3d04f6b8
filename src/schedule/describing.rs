//! How a core for any code builds a descriptor: the calculator's program, and the cycles that it all takes.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{
    capacity::Capacity,
    numbers::Number,
    pipeline::{Calculate, Choosing, LOOKUP, Lay, Pipeline, Recall},
};
use crate::{
    code::nr::tables::INPUT_INTERLEAVER,
    design::{
        Design,
        any::{self, AnyCode},
        formula::{Operand, Step, Trace},
        name::Name,
    },
};

/// The cycles from a number on the bus until the choice may begin: one to keep it, and one to look its shape up.
pub const CHOICE_DELAY: usize = 1 + LOOKUP;

/// What the calculator does in one cycle. An operand's step is the cycle in which it was begun.
#[derive(Clone, Copy)]
pub enum Instruction {
    Idle,
    Calculate(Step),
    Send(Number, Operand),
}

/// The calculator's program.
#[derive(Clone)]
pub struct Calculation {
    pub instructions: Vec<Instruction>,
}

impl Instruction {
    /// The steps that it reads.
    fn sources(self) -> impl Iterator<Item = usize> {
        let operands = match self {
            Self::Idle => Vec::new(),
            Self::Calculate(step) => step.operands.into(),
            Self::Send(_, operand) => vec![operand],
        };
        operands
            .into_iter()
            .filter_map(|operand| if let Operand::Step(step) = operand { Some(step) } else { None })
    }

    fn renumbered(self, cycle_of: impl Fn(usize) -> usize) -> Self {
        let moved =
            |operand| if let Operand::Step(step) = operand { Operand::Step(cycle_of(step)) } else { operand };
        match self {
            Self::Idle => self,
            Self::Calculate(step) => Self::Calculate(Step { operands: step.operands.map(moved), ..step }),
            Self::Send(number, operand) => Self::Send(number, moved(operand)),
        }
    }
}

impl Calculation {
    /// `model` has the rules of the core.
    pub fn new(any: AnyCode, model: &Design, core: &Capacity) -> Self {
        let trace = Trace::default();
        let derived = any.derive(&trace, any::STAND_IN, model);
        let send = |&number: &Number| {
            Instruction::Send(number, number.formula(&derived, model.rules.retries.levels, core).operand())
        };
        let sends = Number::calculated(core).iter().map(send).collect_vec();
        let all = trace.steps().into_iter().map(Instruction::Calculate).chain(sends).collect_vec();
        Self { instructions: scheduled(&all) }
    }

    /// The cycle in which a `number` is sent.
    fn cycle_of(&self, number: Number) -> usize {
        let is_other =
            |instruction: &&Instruction| !matches!(instruction, Instruction::Send(own, _) if *own == number);
        self.instructions.iter().take_while(is_other).count()
    }

    /// The number with which the choice of the unfrozen positions has all that it needs.
    pub fn last_of_choice(&self) -> Number {
        Number::OF_CHOICE.into_iter().max_by_key(|&number| self.cycle_of(number)).unwrap_or(Number::Shape)
    }

    /// What a new code of this `length` adds to its frame's latency.
    ///
    /// A decoder lays the positions out while the frame arrives and is recovered, which takes longer. An encoder waits.
    pub fn cycles(&self, core: &Capacity, length: usize) -> usize {
        let chosen = CHOICE_DELAY + length + Choosing::Choose.since(Choosing::Count);
        let ordered = 1 + INPUT_INTERLEAVER.len() + Choosing::Place.since(Choosing::Count);
        let ends = [
            self.instructions.len() - 1,
            self.cycle_of(self.last_of_choice()) + chosen,
            self.cycle_of(Number::LastMessage) + ordered,
        ];
        let laid_out = if core.is_encoder { length + Lay::Write.since(Lay::Count) } else { 0 };
        // It takes a cycle to note that a job has ended, and one to see that all have.
        ends.into_iter().fold(0, usize::max) + Calculate::Second.since(Calculate::Count) + 2 + laid_out
    }
}

/// Puts the instructions that lead to a number into cycles. Of those whose operands are there, the one with the longest
/// way ahead of it goes first.
fn scheduled(all: &[Instruction]) -> Vec<Instruction> {
    let latency = 1 + Calculate::Write.since(Calculate::Read);
    let mut ahead = vec![None; all.len()];
    for (index, &instruction) in all.iter().enumerate().rev() {
        if let Instruction::Send(number, _) = instruction {
            // The choice takes a cycle for each position, so it should begin early.
            ahead[index] = Some(if Number::OF_CHOICE.contains(&number) { 128 } else { 0 });
        }
        let before = ahead[index].map(|cycles| cycles + latency);
        instruction.sources().for_each(|source| ahead[source] = ahead[source].max(before));
    }
    let mut waiting = (0..all.len())
        .filter(|&index| ahead[index].is_some())
        .sorted_by_key(|&index| Reverse(ahead[index]))
        .collect_vec();
    let (mut program, mut cycles) = (Vec::new(), vec![usize::MAX; all.len()]);
    while !waiting.is_empty() {
        let is_there = |source: usize| cycles[source].saturating_add(latency) <= program.len();
        let next = waiting.iter().position(|&index| all[index].sources().all(is_there));
        let next = next.map(|place| waiting.remove(place));
        next.inspect(|&index| cycles[index] = program.len());
        program.push(next.map_or(Instruction::Idle, |index| all[index].renumbered(|step| cycles[step])));
    }
    program
}

/// The cycles for which the first beat of a frame waits if its code is known.
pub fn recalling(core: &Capacity) -> usize {
    if core.takes_any_code() { Recall::Release.since(Recall::Catch) } else { 0 }
}

/// The codes that a core knows, the latest first.
#[derive(Clone)]
pub struct Recent {
    keys: Vec<[usize; 3]>,
    entries: usize,
}

impl Recent {
    /// After a reset.
    pub fn new(core: &Capacity) -> Self {
        Self { keys: Vec::new(), entries: 1 << core.entry_bits }
    }

    /// Notes a frame, and tells whether its code is new.
    pub fn meets(&mut self, name: Name) -> bool {
        let key = any::key(name);
        let is_new = !self.keys.contains(&key);
        self.keys.retain(|&other| other != key);
        self.keys.insert(0, key);
        self.keys.truncate(self.entries);
        is_new
    }
}
