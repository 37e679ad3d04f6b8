//! The checks of a candidate in a core for any code. They are linear, so each decision of 1 adds its position's column of
//! the parity-check matrix. The describer works those out.

use itertools::Itertools;

use super::division::Syndrome;
use crate::{
    code::{crc::Crc, nr::tables::INPUT_INTERLEAVER},
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
        links::{Built, BuiltColumn, Candidate, Progress},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor, numbers::Number, pipeline::Store},
};

/// `starts` comes a cycle after the write-back has ended.
pub fn add_up(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, starts: &Expr) -> Syndrome {
    let (candidate, built) = (Candidate::inputs(m, core), BuiltColumn::inputs(m, core));
    let built_entry = Built::inputs(m, core).entry;
    m.comment("The columns of a step's positions. That of a frozen one is 0.");
    let column = |lane: usize| {
        let ports = RamPorts {
            write: &(&built.valid & built.position.slice(0, core.lane_bits).is(lane)),
            write_addr: &concat([&built.position.above(core.lane_bits), &built_entry]),
            write_data: &built.checks,
            read: &candidate.valid,
            read_addr: &concat([&candidate.step, &lookup.entry]),
        };
        m.ram(
            &format!("column{lane}"),
            "checks of the recent codes",
            1 << (core.step_bits() + core.entry_bits),
            &ports,
        )
    };
    let columns = concat((0..core.lanes()).map(column).collect_vec());
    let columns = m.carry(Store::Pattern, Store::Write, "columns", columns);
    let bits = m.carry(Store::Pick, Store::Write, "bits", &candidate.bits);

    m.comment("The sum of those whose decision is 1.");
    let terms = m.each_lane("terms", core.lanes(), [&columns, &bits], |[column, bit]| {
        bit.repeat(column.width()) & column
    });
    let step_sum =
        terms.split(core.lanes()).into_iter().fold(zeros(core.syndrome_bits), |sum, term| sum ^ term);
    let step_sum = m.flop("step_sum", step_sum);
    let valid = m.carry_strobe(Store::Pick, Store::Write, "valid", &candidate.valid);
    let has_sum = m.strobe("has_step_sum", valid);
    let (syndrome, opens) = (m.register("syndrome", core.syndrome_bits), Progress::inputs(m, core).opens);
    m.update(&syndrome, when(opens, zeros(syndrome.width())).when(has_sum, &syndrome ^ step_sum));
    Syndrome {
        ends: starts.clone(),
        mask: syndrome ^ leading_ones(m, core, lookup),
        parity_is_wrong: false.into(),
    }
}

/// What the ones in front of a downlink message add to its syndrome.
fn leading_ones(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>) -> Expr {
    m.comment(
        "A downlink CRC also covers ones in front of the message. Their share depends on its length alone.",
    );
    let (crc, lengths) = (Crc::DOWNLINK, INPUT_INTERLEAVER.len());
    let powers = crc.powers().take(lengths + crc.bits() + 1).collect_vec();
    let shares =
        powers[1..].windows(crc.bits()).map(|ones| ones.iter().fold(0, |sum, &power| sum ^ power as usize));
    let bits = index_bits(lengths);
    let last_bit = lookup.sized(m, core, "last_message", bits, Number::LastMessage);
    let is_downlink = lookup.flag(m, "has_leading_ones", |own| own.code.rnti.is_some());
    let about = "The syndrome of 24 ones that lead a message, by the index of its last bit.";
    let share = m.rom("leading_ones", about, &shares.collect_vec(), core.syndrome_bits, &last_bit);
    m.flop("ones_syndrome", mux(is_downlink, share, zeros(core.syndrome_bits)))
}
