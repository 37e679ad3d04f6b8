//! The sizes that the hardware modules share.

use itertools::Itertools;

use super::builder::{Expr, Module, index_bits};
use crate::{
    code::address_map::image,
    design::{
        Design,
        format::Widths,
        limit,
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
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub design: &'a Design,
    pub schedule: &'a Schedule,
    pub banking: &'a Banking,
    /// The bits of a message, and of a channel LLR.
    pub q: usize,
    pub qc: usize,
    /// P.
    pub elements: usize,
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
    /// C: the contexts that take turns, a cycle each.
    pub turn: usize,
}

impl<'a> Shape<'a> {
    pub fn new(design: &'a Design, schedule: &'a Schedule) -> Result<Self> {
        let Widths { q, qc } = design.format.core_widths()?;
        Ok(Self {
            design,
            schedule,
            banking: &schedule.banking,
            q,
            qc,
            elements: design.elements,
            top: index_bits(design.elements),
            root: design.code.stages(),
            root_beats: design.n() / (2 * design.elements),
            steps: design.n() / schedule.banking.lanes(),
            bypass: bypasses(design),
            prefetch: schedule.timing.prefetch,
            turn: design.rules.interleave,
        })
    }

    /// A new module of this core.
    pub fn module(&self, name: &str, about: &str) -> Module {
        Module::new(name, about).interleaved(self.turn)
    }

    pub fn is_interleaved(&self) -> bool {
        self.turn > 1
    }

    /// Whether loads and write-backs go on while the array works, and so must leave its beats the RAMs.
    pub fn transfers_meet_beats(&self) -> bool {
        self.prefetch || self.is_interleaved()
    }

    pub fn context_bits(&self) -> usize {
        index_bits(self.turn)
    }

    /// The bits of a frame's slot in the queue.
    pub fn slot_bits(&self) -> usize {
        index_bits(self.design.queue)
    }

    /// The bits of a count of frames: the slot, and one more to tell a full queue from an empty one.
    pub fn frame_count_bits(&self) -> usize {
        self.slot_bits() + 1
    }

    /// The bits that choose among the copies of the root's results. An interleaved core has one for each slot.
    pub fn result_page_bits(&self) -> usize {
        if self.is_interleaved() { self.slot_bits() } else { 0 }
    }

    /// The same for the root's λ, of which the prefetch needs two.
    pub fn root_page_bits(&self) -> usize {
        self.result_page_bits() + usize::from(self.prefetch)
    }

    /// The copy of the root's λ that a graph of the frame in `slot` uses.
    pub fn root_page(&self, slot: &Expr, graph: &Expr) -> Expr {
        if self.prefetch { graph } else { slot }.resize(self.root_page_bits())
    }

    /// Whether the correction covers the nodes of `stage`.
    pub fn corrects_at(&self, stage: usize) -> bool {
        self.design.rules.correct.covers(1 << stage)
    }

    /// Whether a graph that clears the margin can end the list.
    pub fn has_margin(&self) -> bool {
        self.design.rules.margin > 0.0 && self.design.exits_on_convergence() && self.design.l() > 1
    }

    /// Whether the write-back takes the candidate codeword, and not the decisions.
    pub fn returns_codeword(&self) -> bool {
        self.design.code.systematic || self.design.has_affine_graphs()
    }

    /// The shape as a group of so many elements sees it.
    pub fn narrowed_to(&self, elements: usize) -> Self {
        Self { elements, ..*self }
    }

    pub fn has_crc(&self) -> bool {
        self.design.code.crc.is_some()
    }

    pub fn can_converge(&self) -> bool {
        self.design.rules.early_stop != EarlyStop::Off
    }

    /// Whether any β outlives its iteration.
    pub fn keeps_beta(&self) -> bool {
        self.design.max_iterations > 1
    }

    /// The bits of one message for each element.
    pub fn word_bits(&self) -> usize {
        self.elements * self.q
    }

    pub fn wide_stages(&self) -> usize {
        self.root - self.top
    }

    /// The beats of a frame on the input stream.
    pub fn stream_beats(&self) -> usize {
        self.design.n() / self.design.io_lanes
    }

    /// The bits that number a graph's iterations from 0.
    pub fn iteration_bits(&self) -> usize {
        index_bits(self.design.max_iterations)
    }

    /// The bits that count the iterations of all graphs.
    pub fn total_iteration_bits(&self) -> usize {
        index_bits(self.design.l() * self.design.max_iterations + 1)
    }

    /// The banks of a frame, in classes that have the same row in every step of every graph.
    pub fn row_classes(&self) -> Vec<Vec<usize>> {
        let by_graph = self.design.maps().map(|map| self.banking.row_columns(map)).collect_vec();
        let offsets = |&bank: &usize| by_graph.iter().map(|columns| image(columns, bank)).collect_vec();
        (0..self.banking.banks()).into_group_map_by(offsets).into_values().sorted().collect()
    }

    /// Whether any operation of any graph passes `test`.
    pub fn any_op(&self, test: impl Fn(&Op) -> bool) -> bool {
        self.schedule.programs.iter().flat_map(|program| &program.ops).any(test)
    }

    pub fn graph_bits(&self) -> usize {
        index_bits(self.design.l())
    }

    pub fn step_bits(&self) -> usize {
        index_bits(self.steps)
    }

    /// The bits of a row of the wide stacks. A stage of b beats has rows b to 2b − 1.
    pub fn row_bits(&self) -> usize {
        self.wide_stages()
    }

    /// The bits of a row within a bank of the frame.
    pub fn bank_row_bits(&self) -> usize {
        self.root - self.banking.bank_bits
    }

    /// The first β row that is kept for the right children of a wide `stage`. These rows follow the left
    /// children's stack. Each stage has N/4P, from the root down; the lowest has half rows, so twice as many.
    pub fn keep_base(&self, stage: usize) -> usize {
        self.root_beats + (self.root - stage) * self.root_beats / 2
    }

    /// The β rows of one context.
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
