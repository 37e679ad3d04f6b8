//! The encoder's message, a bit a cycle: the payload, then its checks.

use super::links::{Job, MessageBit};
use crate::{
    code::{RNTI_BITS, crc::Crc},
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
        codes::Codes,
        io::{
            chunks::Reader,
            listed::{Checks, Listed},
            tags,
        },
        links::RawBeat,
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        listing::Part,
        numbers::Number,
        pipeline::{CODE_LOOKUP, LOOKUP, Message},
    },
};

pub fn module(core: &Capacity, codes: Codes) -> Module {
    let mut m = Module::new(
        "message",
        "Gives a frame's unfrozen bits, one a cycle: the payload, any zeros that fill it up, the CRC, then any parity-check \
         bits. The code's list tells what each bit is, and where it goes.",
    );
    let (raw, job) = (RawBeat::inputs(&mut m, core), Job::inputs(&mut m, core));
    let lookup = codes.by_code(&job.code, LOOKUP);
    let start = m.strobe_after(CODE_LOOKUP, "code_is_known", &job.begins);
    let Listed { count, valid, position, role } =
        Listed::new(&mut m, core, &lookup, Number::LastUnfrozen, &start, &true.into());
    let payload_bit = payload_bit(&mut m, core, &raw, &job.slot, &count);
    let checks = Checks::new(&mut m, core, &lookup);
    let mask = mask(&mut m, core, &lookup, &job.slot, [&start, &(&valid & role.is(Part::Crc))]);

    m.comment("The bit.");
    let value = when(role.is(Part::Crc), checks.crc_bit() ^ mask)
        .when(role.is(Part::ParityCheck), checks.parity_bit())
        .otherwise(role.is(Part::Payload) & payload_bit);
    let value = m.wire("value", value);
    checks.follow(&mut m, &lookup, [&start, &valid], &role, &value);
    MessageBit {
        valid: m.strobe("message_valid", valid),
        position: m.flop("message_position", position),
        value: m.flop("message_value", value),
        last: m.at(Message::Write, "last", count.last),
    }
    .outputs(&mut m, core);
    m
}

/// The counted bit of the payload in `slot`, in the form phase.
fn payload_bit(m: &mut Module, core: &Capacity, raw: &RawBeat, slot: &Expr, count: &Reader) -> Expr {
    m.comment("The payload of each slot.");
    let (word_bits, place_bits) = (raw.index.width() - slot.width(), index_bits(WORD_BITS));
    let bit = count.index.resize(place_bits + word_bits);
    let ports = RamPorts {
        write: &raw.valid,
        write_addr: &raw.index,
        write_data: &raw.values,
        read: &count.reading,
        read_addr: &concat([&bit.above(place_bits), slot]),
    };
    let word = m.ram("payload", &format!("payloads, {} frames", core.queue), 1 << raw.index.width(), &ports);
    let place = m.at(Message::Fetch, "place", bit.slice(0, place_bits));
    m.carry(Message::Fetch, Message::Form, "payload_bit", word.pick(&place))
}

/// What the RNTI does to the next bit of the CRC.
fn mask(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    slot: &Expr,
    [start, advances]: [&Expr; 2],
) -> Expr {
    if core.rntis == 0 {
        return false.into();
    }
    m.comment("The RNTI masks the end of the CRC, with its highest bit first.");
    let bits = Crc::DOWNLINK.bits();
    let rnti = tags::rntis(m, core, lookup, slot, &true.into()).resize(RNTI_BITS).resize(bits);
    let has_rnti = lookup.flag(m, "has_rnti", |own| own.code.rnti.is_some());
    let left = m.register("mask_left", bits);
    let shifted = concat([&zeros(1), &left]).resize(bits);
    m.update(&left, when(start, mux(has_rnti, &rnti, zeros(bits))).when(advances, shifted));
    left.msb()
}
