//! The input interleaver of a downlink code: section 5.3.1.1 of TS 38.212.

use crate::{
    code::nr::tables::INPUT_INTERLEAVER,
    rtl::{
        builder::{Expr, Module, RamPorts, constant, index_bits},
        links::BuiltNumber,
    },
    schedule::{numbers::Number, pipeline::Choosing},
};

/// The bits of the message, in the order in which they fill the unfrozen positions. One comes in a cycle, at most.
pub struct Order {
    valid: Expr,
    rank: Expr,
    bit: Expr,
    /// It comes with the interleaver's last entry.
    pub ends: Expr,
}

/// It begins once the message's size has been on the bus. For an uplink code its result means nothing.
pub fn prepare(m: &mut Module, numbers: &BuiltNumber) -> Order {
    m.comment(
        "The input interleaver is given for the longest message. A shorter one takes the highest entries.",
    );
    let (length, bits) = (INPUT_INTERLEAVER.len(), index_bits(INPUT_INTERLEAVER.len()));
    let start = m.strobe("may_order", numbers.is(Number::LastMessage));
    let last_bit = numbers.kept(m, "last_ordered", bits, Number::LastMessage);
    let unused = m.flop("unused_entries", constant(length - 1, bits) - last_bit);
    let (is_ordering, index) = (m.register("is_ordering", 1), m.register("interleaver_index", bits));
    let is_last = m.wire("is_last_entry", &is_ordering & index.is(length - 1));
    m.update_from_zero(&is_ordering, &start | (&is_ordering & !&is_last));
    m.update(&index, index.counts(&start, &is_ordering));

    let about = "The input interleaver of 5G NR, for 164 bits.";
    let entry = m.rom("interleaver", about, &INPUT_INTERLEAVER.map(usize::from), bits, &index);
    let entry = m.carry(Choosing::Fetch, Choosing::Place, "entry", entry);
    let bit = m.wire("ordered_bit", entry.resize(bits + 1) - unused.resize(bits + 1));
    let has_entry = m.strobe_at(Choosing::Place, "has_entry", is_ordering);
    let valid = m.wire("is_ordered", has_entry & !bit.msb());
    let rank = m.register("ordered", bits);
    m.update(&rank, rank.counts(&start, &valid));
    Order { valid, rank, bit: bit.resize(bits), ends: m.strobe_at(Choosing::Place, "order_ends", is_last) }
}

impl Order {
    /// The bit of the message at the unfrozen position of this `rank`, a cycle after it is `read`.
    pub fn bit_at(&self, m: &mut Module, read: &Expr, rank: &Expr) -> Expr {
        let ports = RamPorts {
            write: &self.valid,
            write_addr: &self.rank,
            write_data: &self.bit,
            read,
            read_addr: rank,
        };
        m.ram("interleaved_bit", "the order of a new code's message", INPUT_INTERLEAVER.len(), &ports)
    }
}
