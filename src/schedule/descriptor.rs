//! A code as data: all that a core must know to decode or encode it. A core holds a table of these.

use std::{ops::Range, sync::Arc};

use super::{
    banking::{Banking, Steps},
    encoding,
    engines::Engines,
    packing::Packing,
    program::{Program, Programs},
};
use crate::{
    code::{Code, address_map::AddressMap, nr::Chain},
    design::{Design, agc, retries::Retries, table::Table},
};

/// One code: its sizes, maps, programs, checks and levels.
pub struct Descriptor {
    /// See [`Table::labels`].
    pub label: usize,
    pub chain: Option<Chain>,
    /// The frozen set, the checks and the rate matching.
    pub code: Code,
    /// The beats of a frame on the input stream, and the steps of its transfers.
    pub input_beats: usize,
    pub steps: Steps,
    /// What each address bit does to the bank that holds a position.
    pub bank_columns: Vec<usize>,
    pub graphs: Vec<GraphDescriptor>,
    /// The first graph takes the LLRs in the order in which they arrive, so its load can follow them.
    pub follows_input: bool,
    /// The cycles by which the outputs may start before that graph's write-back has ended.
    pub head_start: usize,
    pub max_iterations: usize,
    /// The correction's offset, reach and floor.
    pub correction: Option<[usize; 3]>,
    pub margin: Option<usize>,
    /// Where the bits of the output lie, and those that the CRC check reads.
    pub payload: Packing,
    pub message: Packing,
    /// The chunks of an encoder's transform.
    pub transform: Packing,
    /// The RNTIs, where no tag brings any.
    pub own_rntis: Vec<u16>,
    pub retries: Retries,
    pub retry_program: Option<Arc<Program>>,
    /// See [`agc::gain_exponent`]. It is 0 without gain control.
    pub gain_exponent: usize,
}

/// Picks one of a descriptor's packings.
pub type Packed = fn(&Descriptor) -> &Packing;

/// One graph of a code.
pub struct GraphDescriptor {
    /// What each bit of a step's number does to the bank of its first lane, and above that to its row.
    pub step_columns: Vec<usize>,
    /// The bank of each lane in the first step, and what each bit of that bank does to the lane's row.
    pub lane_banks: Vec<usize>,
    pub row_columns: Vec<usize>,
    pub program: Arc<Program>,
}

impl Descriptor {
    /// `design` is a code of `table`.
    pub fn new(table: &Table, label: usize, design: &Design, banking: &Banking) -> Self {
        let (engines, programs, correct) =
            (Engines::of(table), Programs::new(design, table), design.rules.correct);
        let (steps, payload) = (banking.steps(design, engines), Packing::payload(table, design, banking));
        let is_natural = design.graphs[0].map.is_identity();
        let graph = |(map, program): (&AddressMap, Arc<Program>)| GraphDescriptor {
            step_columns: (banking.lane_bits..engines.root)
                .map(|bit| step_column(map, banking, bit))
                .collect(),
            lane_banks: banking.lane_banks(map),
            row_columns: banking.row_columns(map),
            program,
        };
        let levels = [correct.offset, correct.near, correct.floor].map(|level| level as usize);
        Self {
            label,
            chain: design.chain,
            code: design.code.clone(),
            input_beats: table.input_beats(design),
            steps,
            bank_columns: banking.columns.clone(),
            graphs: design.maps().zip(programs.of_graphs).map(graph).collect(),
            follows_input: is_natural && steps.load_bits == steps.frame_bits,
            head_start: if is_natural && !table.is_matched() {
                head_start(design, banking, &payload)
            } else {
                0
            },
            max_iterations: design.max_iterations,
            correction: design.is_corrected().then_some(levels),
            margin: design.has_margin().then_some(design.rules.margin as usize),
            payload,
            message: Packing::message(table, design, banking),
            transform: encoding::pass(&design.code, encoding::lanes(table)),
            own_rntis: design.code.rntis().filter(|_| !table.is_indexed()).collect(),
            retries: design.rules.retries,
            retry_program: programs.of_retry,
            gain_exponent: design.rules.agc.map_or(0, agc::gain_exponent),
        }
    }

    /// The number of the last retry that a frame may have. The first is 0.
    pub fn last_retry(&self) -> usize {
        self.retries.limit.saturating_sub(1)
    }

    pub fn programs(&self) -> impl Iterator<Item = &Arc<Program>> {
        self.graphs.iter().map(|graph| &graph.program).chain(&self.retry_program)
    }
}

/// What a `bit` of a position does to its bank and its row. A bit that the code lacks does nothing.
fn step_column(map: &AddressMap, banking: &Banking, bit: usize) -> usize {
    let address = map.columns().get(bit).copied().unwrap_or(0);
    address >> banking.bank_bits << banking.bank_bits | banking.bank(address)
}

/// A write-back in natural order never pauses. So a reader may start early, as long as no chunk overtakes it.
fn head_start(design: &Design, banking: &Banking, payload: &Packing) -> usize {
    let (length, io_lanes) = (design.code.length(), design.limits.io_lanes);
    let of_reader = |lanes: usize, chunks: Range<usize>| {
        let later_steps = |chunk: usize| length.saturating_sub((chunk + 1) * lanes) / banking.lanes();
        chunks.enumerate().map(|(cycle, chunk)| cycle + later_steps(chunk)).fold(usize::MAX, usize::min)
    };
    of_reader(io_lanes, 0..length / io_lanes).min(of_reader(payload.lanes, payload.read_chunks()))
}
