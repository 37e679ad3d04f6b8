//! The CRC check of each graph's candidate.

use itertools::Itertools;

use super::{
    chunks::Reader,
    packer::pack,
    reorder::Gathered,
    result_memory::{ResultMemory, Written},
    stream_register::Beat,
};
use crate::{
    code::{RNTI_BITS, crc::Crc},
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, concat, constant, when, zeros},
        links::{BankWrite, CrcOrder, CrcResult, Storing, Tags},
        lookup::Lookup,
        shape::{Row, Shape},
    },
    schedule::{packing::Packing, pipeline::Drain},
};

pub fn module(shape: &Shape) -> Module {
    let crcs = shape
        .table
        .rows
        .iter()
        .filter_map(|row| row.code.crc)
        .map(|crc| crc.to_string())
        .unique()
        .join(" or ");
    let mut m = Module::new(
        "crc_check",
        &format!(
            "Checks a candidate against CRC {crcs}. The write-back puts its bits in natural order; they are then \
             packed and divided 32 at a time. The zeros that pad the last word leave a zero remainder zero, \
             and any other nonzero."
        ),
    );
    let start = CrcOrder::inputs(&mut m, shape).start;
    let step = BankWrite::inputs(&mut m, shape);
    let storing = Storing::inputs(&mut m, shape);
    let code = m.flop("code", &storing.code);
    let rows = shape.by_code(&code, shape.lookup()).only(|row| row.design.code.crc.is_some());
    let packing = |row: Row| Packing::message(shape.table, row.design, shape.banking);
    let runs = Expr::from(true);
    let memory = ResultMemory {
        holds: "the candidate under the CRC check",
        step: &Written::new(&step, &step.checks, &step.bits),
        write_slot: &zeros(0),
        read_slot: &zeros(0),
        rows: &rows,
        lanes: rows.most(|row| packing(row).lanes),
        runs: &runs,
    };
    let starts = m.strobe("starts", &start);
    let reader = Reader::new(&mut m, &rows, |row| packing(row).read_chunks(), &starts, &runs);
    let chunk = memory.read(&mut m, shape, &reader);
    let packed = pack(&mut m, shape, &rows, &packing, &chunk, &runs);
    let (packed, parity_is_wrong) = match Gathered::new(&mut m, &rows, &packing, &packed, &runs) {
        Some(gathered) => {
            let rnti = rnti(&mut m, shape, &storing.slot);
            let [message, wrong_checks] = unmasked(&mut m, &rows, &packing, &gathered, &rnti);
            (gathered.send(&mut m, &message, &packed, &runs), m.flop("parity_is_wrong", wrong_checks.any()))
        }
        None => (packed, false.into()),
    };
    let Beat { valid, data, last } = packed;
    let valid = m.carry_strobe(Drain::Append, Drain::Word, "valid", valid);
    let word = m.carry(Drain::Append, Drain::Word, "data", data);
    let last = m.carry(Drain::Append, Drain::Word, "last", last);

    let width = rows.most(|row| row.design.code.crc.map_or(0, Crc::bits));
    let remainder = m.register("remainder", width);
    m.comment("32 steps of the division at once.");
    let crc = rows.choice(&mut m, "polynomial", |row| row.design.code.crc);
    let divided = crc.select(|crc| crc.map_or(zeros(0), |crc| divided(crc, &remainder, &word)).resize(width));
    let divided = m.wire("divided", divided);
    m.update(&remainder, when(start, zeros(width)).when(&valid, divided));
    let passes = !remainder.any() & !parity_is_wrong;
    CrcResult { done: m.strobe("crc_done", valid & last), passes }.outputs(&mut m, shape);
    m
}

/// The remainder after one more `word`. The division is linear, so each bit is the parity of some bits of the two.
fn divided(crc: Crc, remainder: &Expr, word: &Expr) -> Expr {
    let after =
        |register: u64, word: u64| (0..WORD_BITS).fold(register, |r, bit| crc.step(r, word >> bit & 1 == 1));
    let taps = |width: usize, bit: usize, response: &dyn Fn(u64) -> u64| {
        constant((0..width).map(|source| (response(1 << source) as usize >> bit & 1) << source).sum(), width)
    };
    concat((0..crc.bits()).map(|bit| {
        (remainder.slice(0, crc.bits()) & taps(crc.bits(), bit, &|unit| after(unit, 0))).parity()
            ^ (word & taps(WORD_BITS, bit, &|unit| after(0, unit))).parity()
    }))
}

/// The RNTI of the frame in `slot`, as it masks the CRC: its highest bit first. A single code has it built in.
pub fn rnti(m: &mut Module, shape: &Shape, slot: &Expr) -> Expr {
    let rnti = match shape.table.is_tagged() {
        true => Tags::inputs(m, shape).rntis.part(slot).resize(RNTI_BITS),
        false => constant(shape.table.rows[0].code.rnti.map_or(0, usize::from), RNTI_BITS),
    };
    concat(m.flop("rnti", rnti).split(RNTI_BITS).iter().rev())
}

/// What sets the checks of one reordered code apart.
#[derive(PartialEq)]
struct Checks {
    order: Vec<usize>,
    /// The bits of the CRC that the leading ones flip. Only a downlink code has them, and an RNTI.
    flips: Option<Vec<bool>>,
    /// For each parity-check bit, the message bits that it sums.
    sums: Vec<Vec<usize>>,
}

/// The message in its own order, with a plain CRC. And for each parity-check bit, whether it is wrong.
fn unmasked(
    m: &mut Module,
    rows: &Lookup<Row>,
    packing: &dyn Fn(Row) -> Packing,
    gathered: &Gathered,
    rnti: &Expr,
) -> [Expr; 2] {
    m.comment("The message in its own order. A downlink CRC loses its RNTI, and the share of the ones in front of the message.");
    let checks = rows.choice(m, "order", |row| {
        let code = &row.design.code;
        Some(Checks {
            order: packing(row).order?,
            flips: code.rnti.map(|_| code.flips_of_leading_ones()),
            sums: code.parity_checks.iter().map(|&position| code.summed_by(position).collect()).collect(),
        })
    });
    let message = |Checks { order, flips, sums }: &Checks| {
        let bits = gathered.in_order(&order[..order.len() - sums.len()]);
        let Some(flips) = flips else { return bits };
        let mask = concat([zeros(flips.len() - RNTI_BITS), rnti.clone()])
            ^ concat(flips.iter().copied().map(Expr::from));
        let covered = bits.width() - flips.len();
        concat([bits.slice(0, covered), bits.above(covered) ^ mask])
    };
    let wrong = |Checks { order, sums, .. }: &Checks| {
        let own_bits = order.len() - sums.len()..order.len();
        let terms = sums
            .iter()
            .zip(own_bits)
            .map(|(sum, own)| sum.iter().chain([&own]).map(|&bit| order[bit]).collect_vec());
        concat(terms.map(|sources| gathered.in_order(&sources).parity()))
    };
    let most_checks = rows.most(|row| row.design.code.parity_checks.len());
    let message = checks.select(|checks| checks.as_ref().map_or(zeros(0), message).resize(gathered.width()));
    let wrong = checks.select(|checks| checks.as_ref().map_or(zeros(0), wrong).resize(most_checks));
    [m.wire("message", message), m.wire("wrong_checks", wrong)]
}
