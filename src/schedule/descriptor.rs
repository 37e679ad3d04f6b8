//! A code as data: all that a core must know to decode or encode it. A core holds a table of these.

use super::{
    banking::{Banking, Steps},
    encoding,
    packing::Packing,
    program::{Program, Programs, root_length},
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
    /// The stage of the root that holds the code, and the positions of that root in front of the code.
    pub root: usize,
    pub padding: usize,
    /// The beats of a frame on the input stream, and the steps of its transfers.
    pub input_beats: usize,
    pub steps: Steps,
    /// What each address bit does to the bank that holds a position.
    pub bank_columns: Vec<usize>,
    pub graphs: Vec<GraphDescriptor>,
    /// The first graph takes the LLRs in the order in which they arrive, so its load can follow them.
    pub follows_input: bool,
    pub max_iterations: usize,
    /// The correction's offset, reach and floor, and the lowest stage that it covers.
    pub correction: Option<([usize; 3], usize)>,
    pub margin: Option<usize>,
    /// Where the bits of the output lie, and those that the CRC check reads.
    pub payload: Packing,
    pub message: Packing,
    /// The chunks of an encoder's transform.
    pub transform: Packing,
    /// The RNTIs, where no tag brings any.
    pub own_rntis: Vec<u16>,
    pub retries: Retries,
    pub retry_program: Option<Opcodes>,
    /// See [`agc::gain_exponent`]. It is 0 without gain control.
    pub gain_exponent: usize,
}

/// The operations of an iteration or of a retry, and the turns that they take.
pub struct Opcodes {
    pub list: Vec<u8>,
    pub turns: usize,
}

impl From<&Program> for Opcodes {
    fn from(program: &Program) -> Self {
        Self { list: program.ops.iter().map(|op| op.opcode()).collect(), turns: program.turns() }
    }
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
    pub program: Opcodes,
}

impl Descriptor {
    /// `design` is a code of `table`.
    pub fn new(table: &Table, label: usize, design: &Design, banking: &Banking, programs: &Programs) -> Self {
        let (length, steps, correct) = (design.code.length(), banking.steps(design), design.rules.correct);
        let step_bits = table.most(|row| banking.steps(row).root_bits);
        let graph = |(map, program): (&AddressMap, &Program)| GraphDescriptor {
            step_columns: (0..step_bits)
                .map(|bit| step_column(map, banking, steps, bit, step_bits))
                .collect(),
            lane_banks: banking.lane_banks(map),
            row_columns: banking.row_columns(map),
            program: program.into(),
        };
        let levels = [correct.offset, correct.near, correct.floor].map(|level| level as usize);
        Self {
            label,
            chain: design.chain,
            code: design.code.clone(),
            root: root_length(design).ilog2() as usize,
            padding: root_length(design) - length,
            input_beats: table.input_beats(design),
            steps,
            bank_columns: banking.columns.clone(),
            graphs: design.maps().zip(&programs.of_graphs).map(graph).collect(),
            follows_input: design.graphs[0].map.is_identity() && root_length(design) == length,
            max_iterations: design.max_iterations,
            correction: design.is_corrected().then(|| (levels, correct.size.ilog2() as usize)),
            margin: design.has_margin().then_some(design.rules.margin as usize),
            payload: Packing::payload(table, design, banking),
            message: Packing::message(table, design, banking),
            transform: encoding::pass(&design.code, encoding::lanes(table)),
            own_rntis: design.code.rntis().filter(|_| !table.is_indexed()).collect(),
            retries: design.rules.retries,
            retry_program: programs.of_retry.as_ref().map(Opcodes::from),
            gain_exponent: design.rules.agc.map_or(0, agc::gain_exponent),
        }
    }
}

/// Steps are numbered as in the largest root, with `step_bits`: the top bit tells the halves apart, whatever the size.
fn step_column(map: &AddressMap, banking: &Banking, steps: Steps, bit: usize, step_bits: usize) -> usize {
    let half = steps.root_bits - 1;
    let own_bit = if bit + 1 == step_bits { Some(half) } else { (bit < half).then_some(bit) };
    let address = own_bit.and_then(|bit| map.columns().get(banking.lane_bits + bit)).copied().unwrap_or(0);
    address >> banking.bank_bits << banking.bank_bits | banking.bank(address)
}
