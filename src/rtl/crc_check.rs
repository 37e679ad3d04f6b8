//! The CRC check of each graph's candidate.

use super::{
    builder::{Expr, Module, concat, constant, when, zeros},
    packer::pack,
    result_memory::ResultMemory,
    shape::Shape,
};
use crate::{code::crc::Crc, schedule::timing::Packing};

pub fn module(shape: &Shape, crc: Crc) -> Module {
    let mut m = Module::new(
        "crc_check",
        &format!(
            "Checks a candidate against CRC {crc}. The write-back puts its bits in natural order; they are then \
             packed and divided 32 at a time. The zeros that pad the last word leave a zero remainder zero, \
             and any other nonzero."
        ),
    );
    let positions = &shape.design.code.unfrozen;
    let packing = Packing::new(shape.design, shape.banking, positions);
    let start = m.input("crc_start", 1, "the candidate is written; check it");
    let run = Expr::from(true);
    let group = ResultMemory {
        holds: "the candidate under the CRC check",
        data: &m.input("bank_bits", shape.banking.banks(), "a bit for each bank"),
        write: &m.input("bank_checks", 1, "write a step of the candidate"),
        write_slot: &zeros(0),
        read_slot: &zeros(0),
        lanes: packing.lanes,
        groups: packing.read_groups(),
        start: &m.strobe("begins", &start, 1),
        run: &run,
    };
    let group = group.build(&mut m, shape);
    let valid = m.register("word_valid", 1);
    let words = pack(&mut m, &packing, positions, &group, &run, &valid);

    // The division is linear, so each next bit is the parity of some register bits and some word bits.
    let after = |register: u64, word: u64| {
        (0..Packing::WORD).fold(register, |r, bit| crc.step(r, word >> bit & 1 == 1))
    };
    let taps = |width: usize, bit: usize, response: &dyn Fn(u64) -> u64| {
        constant((0..width).map(|source| (response(1 << source) as usize >> bit & 1) << source).sum(), width)
    };
    let remainder = m.register("remainder", crc.bits());
    m.comment("32 steps of the division at once.");
    let divided = (0..crc.bits()).map(|bit| {
        (&remainder & taps(crc.bits(), bit, &|unit| after(unit, 0))).parity()
            ^ (&words.data & taps(Packing::WORD, bit, &|unit| after(0, unit))).parity()
    });
    let divided = m.wire("divided", concat(divided));
    m.next(&remainder, when(start, zeros(crc.bits())).when(&valid, divided).otherwise(&remainder));
    let done = m.strobe("crc_done", &valid & words.last, 1);
    m.output("crc_done", done, "the check ends");
    m.output("crc_passes", !remainder.any(), "the candidate passes");
    m
}
