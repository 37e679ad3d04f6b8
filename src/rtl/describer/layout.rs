//! Goes through the positions of a new code in natural order, and writes its list of unfrozen bits.

use itertools::Itertools;

use super::{choice::Choice, order::Order, tree::Climb};
use crate::{
    code::{
        PARITY_CHECK_PERIOD,
        crc::Crc,
        nr::{MOST_CHECKED_BITS, NrChannel, tables::INPUT_INTERLEAVER},
    },
    rtl::{
        builder::{Expr, Module, RamPorts, case, concat, constant, index_bits, mux, when, zeros},
        links::{BuiltBit, BuiltColumn, BuiltNumber, BuiltRow},
        lookup::Lookup,
    },
    schedule::{
        capacity::Capacity,
        descriptor::Descriptor,
        listing::{PART_BITS, Part},
        numbers::Number,
        pipeline::Lay,
    },
};

/// Returns a pulse that comes with the last write.
pub fn lay_out(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    numbers: &BuiltNumber,
    choice: &Choice,
    order: &Order,
    start: &Expr,
) -> Expr {
    m.comment("The layout goes through the positions in natural order.");
    let (is_counting, position) = (m.register("is_laying_out", 1), m.register("natural_position", core.root));
    let last_position = lookup.number(m, "last_position", core.root, |own| own.code.length() - 1);
    let climb = (!core.is_encoder).then(|| Climb::new(m));
    let steps =
        m.wire("steps", &is_counting & climb.as_ref().map_or(true.into(), |climb| !&climb.is_climbing));
    let is_last = m.wire("is_last_position", &steps & position.equals(&last_position));
    m.update_from_zero(&is_counting, start | (&is_counting & !&is_last));
    m.update(&position, position.counts(start, &steps));
    let ports = RamPorts {
        write: &choice.valid,
        write_addr: &choice.position,
        write_data: &choice.is_chosen,
        read: &steps,
        read_addr: &position,
    };
    let is_unfrozen = m.ram("was_chosen", "the unfrozen positions of a new code", 1 << core.root, &ports);
    let fetched = m.at(Lay::Fetch, "own_position", &position);
    let has_checks = lookup.flag(m, "has_checks", |own| !own.code.parity_checks.is_empty());
    let is_check = choice.checks.iter().map(|check| &has_checks & fetched.equals(&check.resize(core.root)));
    let leaf = Leaf {
        is_check: m.carry(Lay::Fetch, Lay::Rank, "is_check", concat(is_check)),
        valid: m.strobe_at(Lay::Rank, "has_leaf", &steps),
        position: m.carry(Lay::Fetch, Lay::Rank, "own_position", fetched),
        is_unfrozen: m.carry(Lay::Fetch, Lay::Rank, "is_unfrozen", is_unfrozen),
    };

    let index = index(m, lookup, choice, order, start, &leaf);
    let sums = list(m, core, numbers, choice, &has_checks, &leaf, &index);
    if !core.is_encoder {
        column(m, core, lookup, &leaf, [&(&choice.last_message - index), &sums, &last_position]);
    }
    let ends = match climb {
        Some(climb) => climb.build(
            m,
            core,
            [start, &steps],
            &(position | !&last_position),
            [&leaf.valid, &leaf.is_unfrozen],
        ),
        None => {
            rows(m, core, &leaf);
            is_last
        }
    };
    m.strobe_at(Lay::Write, "is_laid_out", ends)
}

/// A position, in the rank phase.
struct Leaf {
    valid: Expr,
    position: Expr,
    is_unfrozen: Expr,
    /// For each parity-check bit, whether it lies here.
    is_check: Expr,
}

/// The index of an unfrozen leaf's bit in the list, in the sort phase.
fn index(
    m: &mut Module,
    lookup: &Lookup<&Descriptor>,
    choice: &Choice,
    order: &Order,
    start: &Expr,
    leaf: &Leaf,
) -> Expr {
    m.comment(
        "The message fills the other unfrozen positions in turn. On the downlink it is interleaved first.",
    );
    let bits = choice.last_message.width();
    let rank = m.register("message_rank", bits);
    m.update(&rank, rank.counts(start, &leaf.valid & &leaf.is_unfrozen & !leaf.is_check.any()));
    let is_downlink = |own: &Descriptor| own.chain.is_some_and(|chain| chain.channel != NrChannel::Uci);
    let is_interleaved = lookup.flag(m, "is_interleaved", is_downlink);
    let interleaved = order.bit_at(m, &leaf.valid, &rank).resize(bits);
    let mut index = m.carry(Lay::Rank, Lay::Order, "rank", rank);

    let is_check = m.carry(Lay::Rank, Lay::Order, "is_check", &leaf.is_check);
    for check in 0..is_check.width() {
        let own = m.flop(&format!("index_of_check{check}"), &choice.last_message + constant(1 + check, bits));
        index = mux(is_check.bit(check), own, index);
    }
    m.carry(Lay::Order, Lay::Sort, "index", mux(is_interleaved, interleaved, index))
}

/// Writes the bit's word. Returns the parity checks that sum it, in the sort phase.
fn list(
    m: &mut Module,
    core: &Capacity,
    numbers: &BuiltNumber,
    choice: &Choice,
    has_checks: &Expr,
    leaf: &Leaf,
    index: &Expr,
) -> Expr {
    m.comment("A parity-check bit sums the earlier bits of the message that lie a multiple of 5 away.");
    let position = m.carry(Lay::Rank, Lay::Sort, "own_position", &leaf.position);
    let check_bits = choice.checks.first().map_or(0, Expr::width);
    let own_residue = residue(m, "own", &leaf.position.resize(check_bits));
    let is_message = m.carry(Lay::Rank, Lay::Sort, "is_message", !leaf.is_check.any());
    let sums = choice.checks.iter().enumerate().map(|(number, check)| {
        let is_aligned = residue(m, &format!("check{number}"), check).equals(&own_residue);
        has_checks & &is_message & is_aligned & position.less_than(&check.resize(core.root))
    });
    let sums = concat(sums.collect_vec());

    m.comment("The bit's word of the list.");
    let [last_payload, last_covered] =
        [("last_payload", Number::LastPayload), ("last_covered", Number::LastCovered)]
            .map(|(name, number)| numbers.kept(m, name, index.width(), number));
    let part = |part: Part| constant(part as usize, PART_BITS);
    let part = when(!is_message, part(Part::ParityCheck))
        .when(last_covered.less_than(index), part(Part::Crc))
        .when(last_payload.less_than(index), part(Part::Filler))
        .otherwise(part(Part::Payload));
    let part = m.wire("part", part);
    BuiltBit {
        valid: m.carry_strobe(Lay::Rank, Lay::Write, "has_bit", &leaf.valid & &leaf.is_unfrozen),
        index: m.flop("built_bit_index", index),
        word: m.flop("built_bit_word", concat([&position, &part, &sums])),
    }
    .outputs(m, core);
    sums
}

/// Writes the position's column of the parity-check matrix. So many bits of the message `follow` its own.
fn column(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    leaf: &Leaf,
    [follow, sums, last_position]: [&Expr; 3],
) {
    m.comment(
        "A bit of the message inverts the bits of the CRC that a ROM gives for its distance from the end.",
    );
    let (mut powers, mut starts) = (Vec::new(), Vec::new());
    for crc in lookup
        .keys(|own| own.code.crc)
        .into_iter()
        .filter_map(|(_, crc)| crc)
        .sorted_by_key(|crc| crc.bits())
        .dedup()
    {
        starts.push((Some(crc), powers.len()));
        powers.extend(crc.powers().take(longest_message(crc).min(core.unfrozen)).map(|power| power as usize));
    }
    let start_of =
        |own: &Descriptor| starts.iter().find(|(crc, _)| *crc == own.code.crc).map_or(0, |found| found.1);
    let start = lookup.number(m, "first_power", index_bits(powers.len()), start_of);
    let address = m.flop("power_address", follow.resize(start.width()) + start);
    let about = "For each CRC of 5G NR, the remainders of 1, x, x^2 and so on.";
    let power = m.rom("remainders", about, &powers, core.syndrome_bits, &address);

    m.comment("The parity checks have the top bits of a column, which their short CRC leaves free.");
    let own_check = m.carry(Lay::Rank, Lay::Sort, "own_check", &leaf.is_check);
    let is_unfrozen = m.carry(Lay::Rank, Lay::Column, "is_unfrozen", &leaf.is_unfrozen);
    let is_message = m.carry(Lay::Sort, Lay::Column, "is_in_message", !own_check.any());
    let parity_checks = m.carry(Lay::Sort, Lay::Column, "parity_checks", sums | own_check);
    let of_parity = concat([zeros(core.syndrome_bits - core.parity_checks), parity_checks]);
    let none = zeros(core.syndrome_bits);
    BuiltColumn {
        valid: m.carry_strobe(Lay::Rank, Lay::Keep, "has_column", &leaf.valid),
        position: m.carry(Lay::Rank, Lay::Keep, "place_in_root", &leaf.position | !last_position),
        checks: m
            .flop("built_column_checks", mux(is_unfrozen, mux(is_message, power, &none) | of_parity, &none)),
    }
    .outputs(m, core);
}

/// The most bits that a `crc` of 5G guards, with its own.
fn longest_message(crc: Crc) -> usize {
    match crc {
        Crc::DOWNLINK => INPUT_INTERLEAVER.len(),
        Crc::SHORT_UPLINK => MOST_CHECKED_BITS + crc.bits(),
        _ => usize::MAX,
    }
}

/// A position of up to 8 bits, modulo 5, two cycles later.
fn residue(m: &mut Module, name: &str, position: &Expr) -> Expr {
    if position.width() == 0 {
        return zeros(0);
    }
    // 16 leaves 1, so the two hex digits have the position's residue.
    let sum = m.flop(&format!("{name}_digits"), position.resize(4).resize(5) + position.above(4).resize(5));
    let residues = (0..1 << sum.width()).map(|sum| (sum, sum % PARITY_CHECK_PERIOD));
    m.flop(
        &format!("{name}_residue"),
        case(&sum, residues, |&residue| constant(residue, index_bits(PARITY_CHECK_PERIOD))),
    )
}

fn rows(m: &mut Module, core: &Capacity, leaf: &Leaf) {
    m.comment("The flags of the unfrozen positions, in the rows of the codeword's memory.");
    let (flags, lane_bits) =
        (m.register("built_row_flags", core.encoder_lanes), index_bits(core.encoder_lanes));
    m.update(&flags, when(&leaf.valid, concat([&flags.above(1), &leaf.is_unfrozen])));
    BuiltRow {
        valid: m.strobe("built_row_valid", &leaf.valid & leaf.position.slice(0, lane_bits).all()),
        index: m.flop("built_row_index", leaf.position.above(lane_bits)),
        flags,
    }
    .outputs(m, core);
}
