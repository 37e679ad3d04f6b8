//! The list of a code's unfrozen bits, a bit a cycle, and the checks that go along it.

use super::{
    chunks::{Chunk, Reader},
    result_memory::ResultMemory,
    stream_register::Beat,
};
use crate::{
    code::{Code, crc::Crc},
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, named, when, zeros},
        links::{Built, BuiltBit},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        listing::{self, PART_BITS, Part},
        numbers::Number,
        pipeline::{LOOKUP, Message},
    },
};

const PARTS: [&str; 4] = ["PART_PAYLOAD", "PART_FILLER", "PART_CRC", "PART_PARITY_CHECK"];

/// A word of the list, without its position.
pub struct Role(Expr);

impl Role {
    pub fn is(&self, part: Part) -> Expr {
        self.0.slice(0, PART_BITS).equals(&named(PARTS[part as usize], part as usize, PART_BITS))
    }
}

/// The bit of the list whose turn it is.
pub struct Listed {
    /// In the count phase.
    pub count: Reader,
    /// These come in the form phase.
    pub valid: Expr,
    pub position: Expr,
    pub role: Role,
}

impl Listed {
    /// Goes through the list up to the `last` bit, from the cycle after `start`, whenever it `runs`.
    pub fn new(
        m: &mut Module,
        core: &Capacity,
        lookup: &Lookup<&Descriptor>,
        last: Number,
        start: &Expr,
        runs: &Expr,
    ) -> Self {
        let last_index = lookup.sized(m, core, "last_listed", index_bits(core.unfrozen), last);
        let count = Reader::between(m, &zeros(last_index.width()), &last_index, start, runs);
        m.comment("What each bit is, and where it lies.");
        // All bits up to the payload's last have the same role.
        let width = if last == Number::LastPayload { core.root } else { core.listed_bits() };
        let word = match core.takes_any_code() {
            true => built_word(m, core, lookup, width, &count.index, &(&count.reading & runs)),
            false => rom_word(m, core, lookup, &count.reading),
        };
        m.stalled_by(runs, |m| {
            let word = m.carry(Message::Fetch, Message::Form, "word", word);
            let valid = m.strobe_at(Message::Form, "is_listed", &count.reading);
            Self { valid, position: word.slice(0, core.root), role: Role(word.above(core.root)), count }
        })
    }

    /// The bit that `memory` has at the position, in the pick phase.
    pub fn read(&self, m: &mut Module, core: &Capacity, memory: &ResultMemory) -> Chunk {
        let last = m.stalled_by(memory.runs, |m| m.at(Message::Form, "is_last_listed", &self.count.last));
        memory.read(m, core, &Reader { reading: self.valid.clone(), index: self.position.clone(), last })
    }
}

fn built_word(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    width: usize,
    index: &Expr,
    read: &Expr,
) -> Expr {
    let (entry, bit) = (Built::inputs(m, core).entry, BuiltBit::inputs(m, core));
    let ports = RamPorts {
        write: &bit.valid,
        write_addr: &concat([&entry, &bit.index]),
        write_data: &bit.word.slice(0, width),
        read,
        read_addr: &concat([&lookup.entry, index]),
    };
    m.ram("listed", "lists of the recent codes", core.unfrozen << core.entry_bits, &ports)
}

/// Only an encoder has its lists in ROM, and it never holds them up.
fn rom_word(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, is_counting: &Expr) -> Expr {
    let (mut all, mut firsts) = (Vec::new(), Vec::new());
    for (index, code) in lookup.keys(|own| &own.code) {
        firsts.push((index, all.len()));
        all.extend(listing::words(code, core.root));
    }
    let address = m.register("address", index_bits(all.len()));
    let firsts = Lookup::new(lookup.selector.clone(), firsts, LOOKUP);
    let first = firsts.number(m, "first_address", address.width(), |first| first);
    m.update(&address, mux(is_counting, address.incremented(), first));
    let about = "A word for each unfrozen bit. From the lowest bit: its position; whether it is payload (0), a zero that \
                 fills that up (1), CRC (2) or a parity check (3); and the parity checks that sum it.";
    m.rom("message", about, &all, core.listed_bits(), &address)
}

/// The words of the `bits` of a payload, in the use phase. One counts as taken when `runs` is set.
pub fn words(m: &mut Module, listed: &Listed, bits: &Chunk, runs: &Expr) -> Beat {
    m.comment("The bits fill a word, from its lowest place.");
    let place = listed.count.index.resize(index_bits(WORD_BITS));
    let place = m.stalled_by(runs, |m| m.at(Message::Pick, "place", place));
    let word = m.register("payload_word", WORD_BITS);
    let earlier = mux(place.is(0), zeros(WORD_BITS), &word);
    m.update(&word, when(runs & &bits.valid, earlier | bits.values.resize(WORD_BITS).shifted_left(&place)));
    m.stalled_by(runs, |m| Beat {
        valid: m.carry_strobe(
            Message::Pick,
            Message::Use,
            "is_full",
            &bits.valid & (place.all() | &bits.last),
        ),
        last: m.carry(Message::Pick, Message::Use, "is_last", &bits.last),
        data: word,
    })
}

/// The registers from which a message's check bits follow.
pub struct Checks {
    remainder: Expr,
    sums: Expr,
}

impl Checks {
    pub fn new(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>) -> Self {
        let width = lookup.most(|own| own.code.crc.map_or(0, Crc::bits));
        Self {
            remainder: m.register("remainder", width),
            sums: m.register("parity_sums", core.parity_checks),
        }
    }

    /// The bits of the longest CRC.
    pub fn crc_bits(&self) -> usize {
        self.remainder.width()
    }

    /// The next bit of the CRC, before an RNTI masks it.
    pub fn crc_bit(&self) -> Expr {
        self.remainder.above(self.crc_bits().saturating_sub(1)).any()
    }

    /// The next parity-check bit.
    pub fn parity_bit(&self) -> Expr {
        self.sums.resize(1)
    }

    /// From a `start` on, takes in each bit of the list that is `valid`.
    pub fn follow(
        &self,
        m: &mut Module,
        lookup: &Lookup<&Descriptor>,
        [start, valid]: [&Expr; 2],
        role: &Role,
        bit: &Expr,
    ) {
        m.comment("The CRC takes in the payload, and is then shifted out. A shorter one has the register's top bits.");
        let (Self { remainder, sums }, width) = (self, self.crc_bits());
        let at_top = |code: &Code, register: fn(&Code, Crc) -> u64| {
            code.crc.map_or(0, |crc| (register(code, crc) as usize) << (width - crc.bits()))
        };
        let polynomial =
            lookup.number(m, "polynomial", width, |own| at_top(&own.code, |_, crc| crc.step(0, true)));
        let initial =
            lookup.number(m, "initial_remainder", width, |own| at_top(&own.code, after_leading_ones));
        let feeds_back = m.wire("feeds_back", !role.is(Part::Crc) & (self.crc_bit() ^ bit));
        let next = concat([&zeros(1), remainder]).resize(width) ^ mux(feeds_back, polynomial, zeros(width));
        m.update(remainder, when(start, initial).when(valid, next));

        m.comment("The sums of the parity checks move down as they are used.");
        let shifted = sums.resize(sums.width() + 1).above(1);
        let summed = sums ^ (role.0.above(PART_BITS) & bit.repeat(sums.width()));
        m.update(
            sums,
            when(start, zeros(sums.width())).when(valid, mux(role.is(Part::ParityCheck), shifted, summed)),
        );
    }
}

/// The CRC of a code with an RNTI also covers ones in front of the message.
fn after_leading_ones(code: &Code, crc: Crc) -> u64 {
    (0..crc.bits()).fold(0, |register, _| crc.step(register, code.rnti.is_some()))
}
