//! The sizes that the hardware modules share.

use itertools::Itertools;

use super::builder::{Expr, Module, index_bits};
use crate::{
    code::address_map::{AddressMap, image},
    design::{
        Design, Rules,
        correction::Correction,
        format::Widths,
        limit,
        limits::Limits,
        options::{EarlyStop, Metric},
        table::Table,
    },
    error::Result,
    schedule::{
        Plan, Schedule,
        banking::{Banking, Steps},
        matching::Runs,
        program::{Op, Program, bypasses, root_length},
        timing,
    },
};

/// One code of the core.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub design: &'a Design,
    pub plan: &'a Plan,
}

impl Row<'_> {
    pub fn steps(self) -> Steps {
        self.plan.banking.steps(self.design)
    }

    /// The stage of the root that holds the code.
    pub fn root(self) -> usize {
        index_bits(root_length(self.design))
    }

    /// The positions of that root in front of the code.
    pub fn padding(self) -> usize {
        root_length(self.design) - self.design.code.length()
    }
}

/// One graph of one code.
#[derive(Clone, Copy)]
pub struct RowGraph<'a> {
    pub row: Row<'a>,
    pub map: &'a AddressMap,
    pub program: &'a Program,
}

impl RowGraph<'_> {
    pub fn lane_banks(self) -> Vec<usize> {
        self.row.plan.banking.lane_banks(self.map)
    }

    pub fn row_columns(self) -> Vec<usize> {
        self.row.plan.banking.row_columns(self.map)
    }
}

/// A table and its schedule, with the widths that follow from them. Each is what the most demanding row needs.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub table: &'a Table,
    pub schedule: &'a Schedule,
    pub limits: &'a Limits,
    /// The correction and the margin are each row's own.
    pub rules: &'a Rules,
    /// The banks and the lanes. The bank function is each row's own.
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
    /// The cycles by which a frame ends before its last write-back is over.
    pub head_start: usize,
    /// C: the contexts that take turns, a cycle each.
    pub turn: usize,
}

impl<'a> Shape<'a> {
    pub fn new(table: &'a Table, schedule: &'a Schedule) -> Result<Self> {
        let (limits, first) = (table.limits(), &schedule.plans[0]);
        let Widths { q, qc } = limits.format.core_widths()?;
        let length = table.most(|row| row.code.length());
        Ok(Self {
            table,
            schedule,
            limits,
            rules: table.rules(),
            banking: &first.banking,
            q,
            qc,
            elements: limits.elements,
            top: index_bits(limits.elements),
            root: index_bits(length),
            root_beats: length / (2 * limits.elements),
            steps: length / first.banking.lanes(),
            bypass: bypasses(&table.rows[0]),
            prefetch: first.timing.prefetch,
            head_start: first.timing.head_start,
            turn: table.rules().interleave,
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        self.table.rows.iter().zip(&self.schedule.plans).map(|(design, plan)| Row { design, plan })
    }

    /// Every graph of every row, with its label: the graph's index, and the row's on top.
    pub fn graphs(&self) -> impl Iterator<Item = (usize, RowGraph<'a>)> + Clone + use<'a> {
        let graph_bits = self.graph_bits();
        self.rows().enumerate().flat_map(move |(code, row)| {
            let graphs = row.design.graphs.iter().zip(&row.plan.programs).enumerate();
            graphs.map(move |(index, (graph, program))| {
                (code << graph_bits | index, RowGraph { row, map: &graph.map, program })
            })
        })
    }

    /// Whether the rows differ in `key`.
    pub fn varies<K: PartialEq>(&self, key: impl Fn(Row) -> K) -> bool {
        !self.rows().map(key).all_equal()
    }

    /// The bits of a row's index.
    pub fn code_bits(&self) -> usize {
        index_bits(self.table.rows.len())
    }

    /// `bits` in a core whose frames have a tag, and none in another.
    pub fn if_tagged(&self, bits: usize) -> usize {
        if self.table.is_tagged() { bits } else { 0 }
    }

    /// The bits of a tag's RNTI.
    pub fn rnti_bits(&self) -> usize {
        self.table.tag_fields().get(1).map_or(0, |field| field.width)
    }

    /// How a rate-matched decoder's streams are cut.
    pub fn runs(&self) -> Runs {
        Runs::of_llrs(self.table)
    }

    /// The most times that a position is sent.
    pub fn laps(&self) -> usize {
        self.table.most(|row| row.code.matching.laps())
    }

    /// The bits of a sum over the copies of a position.
    pub fn sum_bits(&self) -> usize {
        self.qc + index_bits(self.laps())
    }

    /// The cycles that a block takes to look up what depends on its frame's code.
    pub fn lookup(&self) -> usize {
        timing::lookup(self.table)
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
        index_bits(self.limits.queue)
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

    /// Whether the correction of any row covers the nodes of `stage`.
    pub fn corrects_at(&self, stage: usize) -> bool {
        self.table.any(|row| row.is_corrected() && row.rules.correct.covers(1 << stage))
    }

    /// The offsets and reaches that the elements know. The control word has a bit for each.
    pub fn corrections(&self) -> Vec<[usize; 2]> {
        let used = self.table.rows.iter().filter(|row| row.is_corrected()).map(|row| row.rules.correct);
        used.map(Self::levels).unique().collect()
    }

    pub fn levels(correction: Correction) -> [usize; 2] {
        [correction.offset as usize, correction.near as usize]
    }

    /// Whether a graph that clears the margin can end the list.
    pub fn has_margin(&self) -> bool {
        self.table.any(Design::has_margin)
    }

    /// Whether a frozen left child can be skipped above the leaves.
    pub fn skips_frozen_nodes(&self) -> bool {
        self.rules.prune || self.rows().any(|row| row.padding() > 0)
    }

    /// Whether the write-back takes the candidate codeword, and not the decisions.
    pub fn returns_codeword(&self) -> bool {
        self.table.any(|row| row.code.systematic || row.has_affine_graphs())
    }

    /// The shape as a group of so many elements sees it.
    pub fn narrowed_to(&self, elements: usize) -> Self {
        Self { elements, ..*self }
    }

    pub fn has_crc(&self) -> bool {
        self.table.any(|row| row.code.crc.is_some())
    }

    pub fn can_converge(&self) -> bool {
        self.rules.early_stop != EarlyStop::Off
    }

    /// Whether any β outlives its iteration.
    pub fn keeps_beta(&self) -> bool {
        self.table.any(|row| row.max_iterations > 1)
    }

    /// The bits of one message for each element.
    pub fn word_bits(&self) -> usize {
        self.elements * self.q
    }

    pub fn wide_stages(&self) -> usize {
        self.root - self.top
    }

    /// The beats in which a frame enters the frame memory.
    pub fn frame_beats(&self) -> usize {
        (1 << self.root) / self.limits.io_lanes
    }

    /// The bits that number a graph's iterations from 0.
    pub fn iteration_bits(&self) -> usize {
        index_bits(self.table.most(|row| row.max_iterations))
    }

    /// The bits that count the iterations of all graphs.
    pub fn total_iteration_bits(&self) -> usize {
        index_bits(self.table.most(|row| row.l() * row.max_iterations) + 1)
    }

    /// The banks of a frame, in classes that have the same row in every step of every graph.
    pub fn row_classes(&self) -> Vec<Vec<usize>> {
        let by_graph = self.graphs().map(|(_, graph)| graph.row_columns()).unique().collect_vec();
        let offsets = |&bank: &usize| by_graph.iter().map(|columns| image(columns, bank)).collect_vec();
        (0..self.banking.banks()).into_group_map_by(offsets).into_values().sorted().collect()
    }

    /// Whether any operation of any graph passes `test`.
    pub fn any_op(&self, test: impl Fn(&Op) -> bool) -> bool {
        self.graphs().flat_map(|(_, graph)| &graph.program.ops).any(test)
    }

    pub fn graph_bits(&self) -> usize {
        index_bits(self.table.most(Design::l))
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
            .graphs()
            .map(|(_, graph)| graph.program.ops.iter().filter(|op| op.stage == stage && test(op)).count());
        counts.max().unwrap_or(0)
    }

    /// Whether the metric can be negative. It is then held with its top bit inverted.
    pub fn metric_is_signed(&self) -> bool {
        self.rules.metric == Metric::Paper && self.rules.early_stop == EarlyStop::Off
    }

    /// Enough bits for the largest possible metric.
    pub fn metric_bits(&self) -> usize {
        let largest = self.table.most(|row| match self.rules.metric {
            Metric::Correlation => row.code.length() * limit(self.qc) as usize,
            Metric::Paper => {
                let frozen = row.code.length() - row.code.unfrozen.len();
                frozen.max(2) * row.max_iterations * limit(self.q) as usize
            }
        });
        index_bits(largest + 1) + usize::from(self.metric_is_signed())
    }
}
