//! Gain control: the factor of each frame, and the multiplier that applies it.

use super::{
    magnitude::{RunningSum, Terms},
    slots::{Sender, slot_of},
};
use crate::{
    design::{
        limit,
        scale::{GAIN_BITS, GAIN_FRACTION_BITS},
    },
    rtl::{
        builder::{Expr, Module, RamPorts, concat, index_bits, mux, when, zeros},
        datapath::cells,
        links::Gains,
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor, numbers::Number},
};

/// The cycles from the start of a frame's recovery until the sum of its magnitudes is in RAM, with any number of lanes.
const SUMMING: usize = 4;

/// The gain of the frame that `sender` recovers. It is there before the first sums are, and stands until the next frame.
///
/// `received` are the runs as they are scattered, and `frame` counts the frames before theirs.
pub fn find(
    m: &mut Module,
    core: &Capacity,
    lookup: &Lookup<&Descriptor>,
    (received, frame): (&Terms, &Expr),
    sender: &Sender,
) -> Expr {
    m.comment("Gain control. First the sum of each frame's magnitudes, as it comes in.");
    let bits = index_bits(core.sent_runs * core.runs.lanes * limit(core.input_bits) as usize + 1);
    let RunningSum { sum, is_new } = RunningSum::new(m, received, &zeros(bits));
    let write_addr = &m.after(received.delay() + 1, "summed_slot", slot_of(frame));
    let read = &m.strobe_after(SUMMING, "reads_sum", &sender.starts);
    let ports = RamPorts {
        write: &is_new,
        write_addr,
        write_data: &sum,
        read,
        read_addr: &slot_of(&sender.frames_sent),
    };
    let divisor = m.ram("frame_sum", "sums of the received magnitudes", core.queue, &ports);

    m.comment("Then the wanted sum is divided by it, a bit in each cycle. The first bit says that the gain is too large.");
    // Rounding may take a calculated dividend a little above that of the codes which size the core.
    let dividend_bits =
        index_bits(lookup.most(|own| own.gain_dividend) + 1).max(GAIN_BITS + 1) + core.described(1);
    let dividend = lookup.sized(m, core, "wanted_sum", dividend_bits, Number::GainDividend).above(1);
    let begins = m.strobe("division_begins", read);
    let rest = m.register("remainder", bits.max(dividend_bits - GAIN_BITS));
    let quotient = m.register("quotient", GAIN_BITS);
    let shifted = m.wire("shifted", concat([&quotient.msb(), &rest]));
    let reduced = m.wire("reduced", shifted.resize(rest.width() + 2) - divisor.resize(rest.width() + 2));
    let next_rest = mux(reduced.msb(), shifted.resize(rest.width()), reduced.resize(rest.width()));
    m.update(&rest, mux(&begins, dividend.above(GAIN_BITS).resize(rest.width()), next_rest));
    let next_quotient = concat([!reduced.msb(), quotient.slice(0, GAIN_BITS - 1)]);
    m.update(&quotient, mux(&begins, dividend.slice(0, GAIN_BITS), next_quotient));

    m.comment("The gain's lowest bit is always set, so that it is never zero.");
    let is_found = m.strobe_after(GAIN_BITS + 1, "gain_is_found", begins);
    let high_bits = m.register("gain_high", GAIN_BITS - 1);
    m.update(
        &high_bits,
        when(&is_found, quotient.slice(0, GAIN_BITS - 1) | quotient.msb().repeat(GAIN_BITS - 1)),
    );
    let gain = m.wire("gain_factor", concat([true.into(), high_bits]));
    let valid = m.strobe("gain_valid", is_found);
    Gains { valid, frame: sender.frames_sent.clone(), factor: gain.clone() }.outputs(m, core);
    gain
}

/// The gain of the frame that an output's `sender` sends. It has no bits without gain control.
pub fn of_output(m: &mut Module, core: &Capacity, sender: &Sender) -> Expr {
    let Gains { valid, frame, factor } = Gains::inputs(m, core);
    sender.record(m, "gain", [&valid, &frame, &factor])
}

/// The multiplier. It gives a message of `width` bits. Each such width in a core needs its own `name`.
pub fn multiplier(name: &str, core: &Capacity, width: usize) -> Module {
    let about = "Multiplies a number by a gain, rounds half away from zero, and clamps. Only zero gives zero. That takes three cycles.";
    let mut m = Module::new(name, about);
    let runs = m.input("runs", 1, "low to hold the pipeline");
    let gain = m.input("gain", GAIN_BITS, &format!("with {GAIN_FRACTION_BITS} fraction bits"));
    let number = m.input("number", core.sum_bits(), "two's complement");
    let scaled = m.stalled_by(&runs, |m| {
        let size = m.flop("size", cells::negated(&number, &number.msb()));
        let (factor, bits) =
            (m.flop("factor", gain), (size.width() + GAIN_BITS).max(GAIN_FRACTION_BITS + width));
        let product = m.flop("product", size.resize(bits) * factor.resize(bits));

        m.comment("Half a step rounds up, unless the magnitude is at full scale already.");
        let whole = product.slice(GAIN_FRACTION_BITS, width - 1);
        let overflows =
            m.wire("overflows", whole.all() | product.above(GAIN_FRACTION_BITS + width - 1).any());
        let rounded = m.wire("rounded", &whole + product.bit(GAIN_FRACTION_BITS - 1).resize(width - 1));

        m.comment("A number that is not zero keeps one step at least, and so its sign.");
        let is_present = m.after(2, "is_present", number.any());
        let is_raised = m.wire("is_raised", is_present & !whole.any());
        let rounded = rounded | is_raised.resize(width - 1);
        let is_negative = m.after(2, "is_negative", number.msb());
        m.flop("scaled", concat([rounded | overflows.repeat(width - 1), is_negative]))
    });
    m.output("scaled", scaled, "sign and magnitude");
    m
}
