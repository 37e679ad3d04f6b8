//! The CRC check of each graph's candidate.

use super::{
    packer::pack,
    result_memory::{ResultMemory, Written},
};
use crate::{
    code::crc::Crc,
    rtl::{
        builder::{Expr, Module, concat, constant, when, zeros},
        links::{BankWrite, CrcOrder, CrcResult},
        shape::Shape,
    },
    schedule::{packing::Packing, pipeline::Drain},
};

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
    let start = CrcOrder::inputs(&mut m, shape).start;
    let step = BankWrite::inputs(&mut m, shape);
    let runs = Expr::from(true);
    let memory = ResultMemory {
        holds: "the candidate under the CRC check",
        step: &Written::new(&step, &step.checks, &step.bits),
        write_slot: &zeros(0),
        read_slot: &zeros(0),
        lanes: packing.lanes,
        chunks: packing.read_chunks(),
        start: &m.strobe("starts", &start),
        runs: &runs,
    };
    let chunk = memory.build(&mut m, shape);
    let packed = pack(&mut m, &packing, positions, &chunk, &runs);
    let valid = m.carry_strobe(Drain::Append, Drain::Word, "valid", packed.valid);
    let word = m.carry(Drain::Append, Drain::Word, "data", packed.data);
    let last = m.carry(Drain::Append, Drain::Word, "last", packed.last);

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
            ^ (&word & taps(Packing::WORD, bit, &|unit| after(0, unit))).parity()
    });
    let divided = m.wire("divided", concat(divided));
    m.update(&remainder, when(start, zeros(crc.bits())).when(&valid, divided));
    CrcResult { done: m.strobe("crc_done", valid & last), passes: !remainder.any() }.outputs(&mut m, shape);
    m
}
