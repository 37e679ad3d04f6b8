//! What the hardware can hold and do, whichever code it works on. Each size is what the most demanding code needs.

use std::sync::Arc;

use itertools::Itertools;

use super::{
    banking::Banking,
    descriptor::Descriptor,
    encoding,
    engines::Engines,
    listing::PART_BITS,
    matching::Runs,
    program::{Program, Pruning},
};
use crate::{
    code::{address_map::image, crc::Crc},
    design::{
        Design, limit,
        options::{EarlyStop, Metric},
        queueing::{LEAST_ENTRIES, Queueing},
        retries::Share,
        status::Field,
        table::{Table, WORD_BITS},
    },
};

/// The bits that tell `count` things apart.
pub fn index_bits(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

/// The capacity of a core.
#[derive(Clone)]
pub struct Capacity {
    /// The bits of a message, and of a channel LLR.
    pub q: usize,
    pub qc: usize,
    pub engines: Engines,
    /// The stages of the longest code, and of the shortest.
    pub root: usize,
    pub least_stages: usize,
    /// The lowest stage that has an engine. Pruning can spare those below.
    pub bottom: usize,
    /// C: the graphs and retries that can be in the array at once.
    pub contexts: usize,
    /// The slots for frames, and the cores behind the streams.
    pub queue: usize,
    pub cores: usize,
    pub queueing: Queueing,
    /// The most frames between the input stream and the outputs.
    pub frames: usize,
    /// The bits by which the blocks know a code: its label, and above that its entry among the recent codes. Only a core
    /// for any code has entries.
    pub code_bits: usize,
    pub entry_bits: usize,
    /// The most unfrozen bits of a code, and the most parity checks.
    pub unfrozen: usize,
    pub parity_checks: usize,
    /// The bits of the longest CRC.
    pub syndrome_bits: usize,
    /// The most graphs and iterations of a code.
    pub graphs: usize,
    pub iterations: usize,

    /// The streams. An encoder has payload bits for its input.
    pub is_encoder: bool,
    pub io_lanes: usize,
    pub stream_bits: usize,
    pub input_beats: usize,
    /// The positions that an encoder transforms in a cycle.
    pub encoder_lanes: usize,
    pub soft_out: bool,
    /// The `tuser` words of the input, of the bits, and of the soft values.
    pub tag: Vec<Field>,
    pub status: Vec<Field>,
    pub soft_user: Vec<Field>,
    /// A frame brings its own effort, and leaves with its id and its fit.
    pub frame_control: bool,
    /// The bits of the sum of a frame's magnitudes, if the status or a rule needs it.
    pub magnitude_bits: usize,
    /// The most retries of a code, and the bits by which a message is shifted down to its cost.
    pub retries: usize,
    pub cost_shift: usize,
    /// Some code needs the correlation of its candidates, and some sets it against the frame's magnitude.
    pub weighs_candidates: bool,
    pub bounds_share: bool,
    /// The bits of a frame's evidence, with its fraction.
    pub evidence_bits: usize,
    /// The most candidates that wait for a place.
    pub waiting_places: usize,
    /// Some code can give its retries up.
    pub may_give_up: bool,
    /// The RNTIs that one check tests, those that a tag brings, and whether the status names the one that fits.
    pub rntis: usize,
    pub tag_rntis: usize,
    pub reports_rnti: bool,
    /// The core scales each frame. An LLR has so many bits before that.
    pub agc: bool,
    pub input_bits: usize,

    /// Frames pass through rate recovery, in these runs. A position has up to `laps` copies.
    pub is_matched: bool,
    pub runs: Runs,
    pub sent_runs: usize,
    pub laps: usize,

    /// log2 of the banks that hold a frame, and of the values that a transfer moves in a step.
    pub bank_bits: usize,
    pub lane_bits: usize,
    /// The banks, in classes that have the same row in every step of every graph.
    pub row_classes: Vec<Vec<usize>>,
    /// The distinct patterns of banks that the lanes of a step can have.
    pub bank_patterns: Vec<Vec<usize>>,

    /// The bits that tell the programs apart. In a core for any code, each entry has one tree for both its programs.
    pub program_bits: usize,
    /// How such a core prunes that tree for an iteration, and for a retry.
    pub prunings: [Pruning; 2],
    /// The most decision nodes of a retry.
    pub decision_nodes: usize,
    /// The offsets, reaches and floors that the elements know, and whether the codes differ in them.
    pub corrections: Vec<[usize; 3]>,
    pub corrections_vary: bool,
    /// The least and the largest margin.
    pub margins: Option<(usize, usize)>,

    pub metric: Metric,
    /// Enough bits for the largest metric. One that can be negative is held with its top bit inverted.
    pub metric_bits: usize,
    pub metric_is_signed: bool,
    pub early_stop: EarlyStop,
    pub list_exit: usize,
    /// Some code has a CRC, and every code has.
    pub has_crc: bool,
    pub always_has_crc: bool,
    /// The soft output needs every graph's values, and not only the winner's.
    pub averages: bool,
    /// The write-back takes the candidate codeword, and not the decisions.
    pub returns_codeword: bool,
}

impl Capacity {
    pub fn new(table: &Table, banking: &Banking, codes: &[Descriptor], programs: &[Arc<Program>]) -> Self {
        let (limits, rules, takes_any_code) = (table.limits(), table.rules(), table.any.is_some());
        // Float has no core, but its cycles are counted like a core's.
        let (q, qc) = limits.format.widths().map_or((16, 16), |widths| (widths.q, widths.qc));
        let (length, engines) = (table.most(|row| row.code.length()), Engines::of(table));
        let graphs = || codes.iter().flat_map(|code| &code.graphs);
        let runs = Runs::new(table, if table.is_encoder { WORD_BITS } else { limits.io_lanes });

        let row_maps = graphs().map(|graph| &graph.row_columns).unique().collect_vec();
        let row_offsets = |&bank: &usize| row_maps.iter().map(|columns| image(columns, bank)).collect_vec();
        let queue = if table.is_encoder { table.capacity() } else { limits.queue };
        let queueing = Queueing::of(table);
        let stages = programs.iter().flat_map(|program| &program.ops).map(|op| op.stage);
        let retry_programs = codes.iter().flat_map(|code| &code.retry_program);
        let decision_nodes = retry_programs.map(|program| program.decision_nodes()).fold(0, usize::max);
        let entries = if table.is_encoder { LEAST_ENTRIES } else { queueing.held.max(LEAST_ENTRIES) };
        let entry_bits = if takes_any_code { index_bits(entries) } else { 0 };
        let metric_is_signed = rules.metric == Metric::Paper && rules.early_stop == EarlyStop::Off;
        let largest_magnitude = length * limit(qc) as usize;
        let largest_metric = table.most(|row| match rules.metric {
            Metric::Correlation => largest_magnitude,
            Metric::Paper => {
                let frozen = row.code.length() - row.code.unfrozen.len();
                frozen.max(2) * row.max_iterations * limit(q) as usize
            }
        });
        let weighs_candidates = !table.is_encoder && table.any(|row| row.rules.retries.weighs_candidates());
        let needs_magnitude = table.has_frame_control() || weighs_candidates;
        let has_rnti = table.any(|row| row.code.rnti.is_some());
        Self {
            q,
            qc,
            engines,
            root: engines.root,
            least_stages: table.least(|row| row.code.stages()),
            bottom: if takes_any_code { 1 } else { stages.fold(engines.root, usize::min) },
            contexts: limits.contexts,
            queue,
            queueing,
            cores: limits.cores,
            frames: table.capacity(),
            code_bits: index_bits(codes.iter().map(|code| code.label + 1).fold(0, usize::max)) + entry_bits,
            entry_bits,
            unfrozen: table.most(|row| row.code.unfrozen.len()),
            parity_checks: table.most(|row| row.code.parity_checks.len()),
            syndrome_bits: table.most(|row| row.code.crc.map_or(0, Crc::bits)),
            graphs: table.most(Design::l),
            iterations: table.most(|row| row.max_iterations),
            is_encoder: table.is_encoder,
            io_lanes: limits.io_lanes,
            stream_bits: limits.stream_bits(),
            input_beats: table.most(|row| table.input_beats(row)),
            encoder_lanes: encoding::lanes(table),
            soft_out: limits.soft_out,
            tag: table.tag_fields(),
            status: table.status_fields(),
            soft_user: table.soft_fields(),
            frame_control: table.has_frame_control(),
            magnitude_bits: if needs_magnitude { index_bits(largest_magnitude + 1) } else { 0 },
            retries: if table.has_retries() { table.most(|row| row.rules.retries.limit) } else { 0 },
            cost_shift: limits.format.cost_unit().log2().max(0.0) as usize,
            weighs_candidates,
            bounds_share: weighs_candidates && table.any(|row| row.rules.retries.accept != Share::WHOLE),
            evidence_bits: index_bits(length * table.most(|row| row.rules.retries.levels.fine_bit()) + 1),
            waiting_places: table.most(|row| row.rules.retries.places.map_or(0, |places| places - 1)),
            may_give_up: table.has_retries()
                && (table.has_frame_control() || table.any(|row| row.rules.retries.gives_up)),
            rntis: if has_rnti { table.tag_rntis().max(1) } else { 0 },
            tag_rntis: table.tag_rntis(),
            reports_rnti: has_rnti && table.has_long_status(),
            agc: table.has_agc(),
            input_bits: if table.has_agc() { limits.stream_bits() } else { qc },
            is_matched: table.is_matched(),
            runs,
            sent_runs: table.most(|row| runs.sent(&row.code)),
            laps: table.most(|row| row.code.matching.laps()),
            bank_bits: banking.bank_bits,
            lane_bits: banking.lane_bits,
            row_classes: (0..banking.banks()).into_group_map_by(row_offsets).into_values().sorted().collect(),
            bank_patterns: graphs().map(|graph| &graph.lane_banks).unique().cloned().collect(),
            program_bits: if takes_any_code { entry_bits } else { index_bits(programs.len()) },
            prunings: [Pruning::of_iteration, Pruning::of_retry].map(|of| of(&table.rows[0], engines)),
            decision_nodes: if takes_any_code { length / 2 } else { decision_nodes },
            corrections: codes.iter().filter_map(|code| code.correction).unique().collect(),
            corrections_vary: !codes.iter().map(|code| code.correction).all_equal(),
            margins: codes.iter().filter_map(|code| code.margin).minmax().into_option(),
            metric: rules.metric,
            metric_bits: index_bits(largest_metric + 1) + usize::from(metric_is_signed),
            metric_is_signed,
            early_stop: rules.early_stop,
            list_exit: rules.list_exit,
            has_crc: table.any(|row| row.code.crc.is_some()),
            always_has_crc: !table.any(|row| row.code.crc.is_none()),
            averages: table.averages(),
            returns_codeword: table.any(|row| row.code.systematic || row.has_affine_graphs()),
        }
    }

    /// Whether the core builds its descriptors itself.
    pub fn takes_any_code(&self) -> bool {
        self.entry_bits > 0
    }

    pub fn label_bits(&self) -> usize {
        self.code_bits - self.entry_bits
    }

    /// The bits of a word of the list of unfrozen bits.
    pub fn listed_bits(&self) -> usize {
        self.root + PART_BITS + self.parity_checks
    }

    /// Whether a frame's graphs or retries can run side by side.
    pub fn has_helpers(&self) -> bool {
        (self.graphs > 1 || self.retries > 1) && self.contexts > 1
    }

    pub fn can_converge(&self) -> bool {
        self.early_stop != EarlyStop::Off
    }

    /// Whether the check sums the correlation: to choose the winner, or to set it against the magnitude.
    pub fn correlates(&self) -> bool {
        self.metric == Metric::Correlation || self.magnitude_bits > 0
    }

    pub fn correlation_bits(&self) -> usize {
        if self.metric == Metric::Correlation { self.metric_bits } else { self.magnitude_bits }
    }

    /// The bits by which a token tells its code's correction, and its code's length. Each is 0 if the codes agree.
    pub fn correction_bits(&self) -> usize {
        if self.corrections_vary { self.corrections.len() } else { 0 }
    }

    pub fn stage_bits(&self) -> usize {
        if self.least_stages < self.root { index_bits(self.root + 1) } else { 0 }
    }

    pub fn has_retries(&self) -> bool {
        self.retries > 0
    }

    /// The bits that name a frame's seat. If each context has one, the frame's home names it.
    pub fn seat_bits(&self) -> usize {
        if self.queueing.seats < self.contexts { self.retried(index_bits(self.queueing.seats)) } else { 0 }
    }

    /// The bits of a count of retries.
    pub fn retry_bits(&self) -> usize {
        index_bits(self.retries + 1)
    }

    /// The bits of a count of a retry's offers.
    pub fn offer_bits(&self) -> usize {
        self.retried(index_bits(self.decision_nodes + 1))
    }

    /// So many `bits`, for a signal that only retries need.
    pub fn retried(&self, bits: usize) -> usize {
        if self.has_retries() { bits } else { 0 }
    }

    /// The same for one that only a status with the RNTI needs.
    pub fn reported(&self, bits: usize) -> usize {
        if self.reports_rnti { bits } else { 0 }
    }

    /// So many `bits`, for a signal that only frame control needs.
    pub fn controlled(&self, bits: usize) -> usize {
        if self.frame_control { bits } else { 0 }
    }

    pub fn iteration_bits(&self) -> usize {
        index_bits(self.iterations)
    }

    pub fn context_bits(&self) -> usize {
        index_bits(self.contexts)
    }

    pub fn slot_bits(&self) -> usize {
        index_bits(self.queue)
    }

    /// The bits of a count of frames: the slot, and one more to tell a full queue from an empty one.
    pub fn frame_count_bits(&self) -> usize {
        self.slot_bits() + 1
    }

    pub fn graph_bits(&self) -> usize {
        index_bits(self.graphs)
    }

    /// The bits that number a frame's graphs, or its retries.
    pub fn place_bits(&self) -> usize {
        index_bits(self.graphs.max(self.retries))
    }

    pub fn banks(&self) -> usize {
        1 << self.bank_bits
    }

    pub fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    /// The bits that number the steps of a transfer, and the rows of a bank.
    pub fn step_bits(&self) -> usize {
        self.root - self.lane_bits
    }

    pub fn bank_row_bits(&self) -> usize {
        self.root - self.bank_bits
    }

    /// The bits of a sum over the copies of a position.
    pub fn sum_bits(&self) -> usize {
        self.input_bits + index_bits(self.laps)
    }
}
