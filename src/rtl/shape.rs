//! The sizes that the hardware modules share.

use super::builder::index_bits;
use crate::{
    design::{
        Design, limit,
        options::{EarlyStop, Metric},
    },
    error::Result,
    schedule::{
        Schedule,
        banking::Banking,
        program::{Op, bypasses},
    },
};

/// A design and its schedule, with the widths that follow from them.
pub struct Shape<'a> {
    pub design: &'a Design,
    pub schedule: &'a Schedule,
    pub banking: &'a Banking,
    /// The bits of a message, and of a channel LLR.
    pub q: usize,
    pub qc: usize,
    /// P.
    pub lanes: usize,
    /// log2 P: the highest narrow stage.
    pub top: usize,
    /// log2 N: the root's stage.
    pub root: usize,
    /// The beats of an operation at the root: N / 2P.
    pub root_beats: usize,
    /// The cycles in which a graph moves a whole frame.
    pub steps: usize,
    /// Whether results go straight to the wide operands.
    pub bypass: bool,
    /// Whether graphs are loaded and written back while another one iterates.
    pub prefetch: bool,
}

impl<'a> Shape<'a> {
    pub fn new(design: &'a Design, schedule: &'a Schedule) -> Result<Self> {
        let (q, qc) = design.widths()?;
        Ok(Self {
            design,
            schedule,
            banking: &schedule.banking,
            q,
            qc,
            lanes: design.elements,
            top: index_bits(design.elements),
            root: design.code.stages(),
            root_beats: design.n() / (2 * design.elements),
            steps: design.n() / schedule.banking.lanes(),
            bypass: bypasses(design),
            prefetch: schedule.timing.prefetch,
        })
    }

    pub fn graph_bits(&self) -> usize {
        index_bits(self.design.l())
    }

    pub fn step_bits(&self) -> usize {
        index_bits(self.steps)
    }

    /// The bits of a row of the wide stacks. A stage of b beats has rows b to 2b − 1.
    pub fn row_bits(&self) -> usize {
        self.root - self.top
    }

    /// The bits of a row within a bank of the frame.
    pub fn bank_row_bits(&self) -> usize {
        self.root - self.banking.bank_bits
    }

    /// The first β row that is kept for the right children of a wide `stage`. These rows follow the left
    /// children's stack. Each stage has N/4P, from the root down; the lowest has half rows, so twice as many.
    pub fn keep_base(&self, stage: usize) -> usize {
        let stack = if self.design.soft_out { 2 * self.root_beats } else { self.root_beats };
        stack + (self.root - stage) * self.root_beats / 2
    }

    pub fn beta_rows(&self) -> usize {
        self.keep_base(self.top + 1) + self.root_beats
    }

    /// The most operations of one graph at `stage` that pass `test`.
    pub fn count(&self, stage: usize, test: impl Fn(&Op) -> bool) -> usize {
        let counts = self
            .schedule
            .programs
            .iter()
            .map(|p| p.ops.iter().filter(|op| op.stage == stage && test(op)).count());
        counts.max().unwrap_or(0)
    }

    /// Whether the metric can be negative. It is then held with its top bit inverted.
    pub fn metric_is_signed(&self) -> bool {
        self.design.rules.metric == Metric::Paper && self.design.rules.early_stop == EarlyStop::Off
    }

    /// Enough bits for the largest possible metric.
    pub fn metric_bits(&self) -> usize {
        let largest = match self.design.rules.metric {
            Metric::Correlation => self.design.n() * limit(self.qc) as usize,
            Metric::Paper => {
                let frozen = self.design.n() - self.design.code.unfrozen.len();
                frozen.max(2) * self.design.max_iterations * limit(self.q) as usize
            }
        };
        index_bits(largest + 1) + usize::from(self.metric_is_signed())
    }
}
