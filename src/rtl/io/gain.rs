//! Gain control: the factor of each frame, and the multiplier that applies it.

use super::{
    magnitude::{RunningSum, Terms},
    slots::{Sender, slot_of},
};
use crate::{
    design::agc::{
        GAIN_BITS, GAIN_FRACTION_BITS, LOG_FRACTION_BITS, LOG_STEPS, MEAN_LOG_BITS, POWER_BITS, log_step,
        power_step,
    },
    rtl::{
        builder::{Expr, Module, RamPorts, case, concat, constant, index_bits, mux, when, zeros},
        datapath::cells,
        links::Gains,
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor, numbers::Number},
};

/// The cycles from the start of a frame's recovery until the sum of its logarithms is in RAM, with any number of lanes.
const SUMMING: usize = 6;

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
    let read = m.strobe_after(SUMMING, "reads_sums", &sender.starts);
    let [count, log_sum] = sums(m, core, (received, frame), &read, sender);

    m.comment(
        "Then their quotient, the mean logarithm, a bit in each cycle. A frame of zeros is divided by 1.",
    );
    let divisor = m.wire("divisor", &count | (!count.any()).resize(count.width()));
    let begins = m.strobe("division_begins", read);
    let rest = m.register("remainder", count.width());
    let quotient = m.register("quotient", MEAN_LOG_BITS);
    let divisor = m.sample("held_divisor", &begins, divisor);
    let shifted = m.wire("shifted", concat([&quotient.msb(), &rest]));
    let reduced = m.wire("reduced", shifted.resize(rest.width() + 2) - divisor.resize(rest.width() + 2));
    let next_rest = mux(reduced.msb(), shifted.resize(rest.width()), reduced.resize(rest.width()));
    m.update(&rest, mux(&begins, log_sum.above(MEAN_LOG_BITS), next_rest));
    let next_quotient = concat([!reduced.msb(), quotient.slice(0, MEAN_LOG_BITS - 1)]);
    m.update(&quotient, mux(&begins, log_sum.slice(0, MEAN_LOG_BITS), next_quotient));

    m.comment("The gain's logarithm is what the mean lacks. Its fraction picks a power, and its whole part shifts that.");
    let width = MEAN_LOG_BITS + 2;
    let wanted = lookup.sized(m, core, "wanted_exponent", width, Number::GainExponent);
    let exponent = m.flop("exponent", wanted - quotient.resize(width));
    let powers = (0..LOG_STEPS).map(|step| (step, power_step(step)));
    let power = case(&exponent.slice(0, LOG_FRACTION_BITS), powers, |&power| constant(power, POWER_BITS + 1));
    let (power, whole) =
        (m.flop("power", power), m.flop("exponent_whole", exponent.above(LOG_FRACTION_BITS)));
    let shift_bits = index_bits(GAIN_BITS);
    let product = m.wire(
        "shifted_power",
        power.resize(POWER_BITS + GAIN_BITS).shifted_left(&whole.slice(0, shift_bits)),
    );

    m.comment("The gain saturates at both ends. Its lowest bit is always set, so that it is never zero.");
    let (is_too_small, is_too_large) = (whole.msb(), whole.bit(shift_bits));
    let high_bits = when(is_too_small, zeros(GAIN_BITS - 1))
        .when(is_too_large, Expr::from(true).repeat(GAIN_BITS - 1))
        .otherwise(product.above(POWER_BITS + 1));
    let is_found = m.strobe_after(MEAN_LOG_BITS + 3, "gain_is_found", begins);
    let high_bits = m.sample("gain_high", &is_found, high_bits);
    let gain = m.wire("gain_factor", concat([true.into(), high_bits]));
    let valid = m.strobe("gain_valid", is_found);
    Gains { valid, frame: sender.frames_sent.clone(), factor: gain.clone() }.outputs(m, core);
    gain
}

/// The count of a frame's LLRs that are not zero, and the sum of their logarithms. They come a cycle after their `read`.
fn sums(
    m: &mut Module,
    core: &Capacity,
    (received, frame): (&Terms, &Expr),
    read: &Expr,
    sender: &Sender,
) -> [Expr; 2] {
    m.comment("Gain control. First each frame's LLRs that are not zero are counted, and their logarithms are summed.");
    let count_bits = index_bits(core.sent_runs * core.runs.lanes + 1);
    let logs = m.apply(logarithm(core.input_bits), "logs", &[&received.values]);
    let are_heard =
        m.each_lane("are_present", received.lanes, [&received.values], |[llr]| cells::magnitude(&llr).any());
    let (logs, are_heard) = (m.flop("held_logs", logs), m.flop("were_present", are_heard));

    m.comment("One adder serves both: the count has the low bits of its words.");
    let terms = Terms {
        valid: m.strobe("has_logs", &received.valid),
        is_first: m.flop("are_first_logs", &received.is_first),
        values: m.each_lane("counted_logs", received.lanes, [&logs, &are_heard], |[log, is_heard]| {
            concat([is_heard.resize(count_bits), log, zeros(1)])
        }),
        lanes: received.lanes,
    };
    let RunningSum { sum, is_new } = RunningSum::new(m, &terms, &zeros(2 * count_bits + MEAN_LOG_BITS));
    let ports = RamPorts {
        write: &is_new,
        write_addr: &m.after(terms.delay() + 2, "summed_slot", slot_of(frame)),
        write_data: &sum,
        read,
        read_addr: &slot_of(&sender.frames_sent),
    };
    let word = m.ram("frame_sums", "counts and logarithms of the received LLRs", core.queueing.raw, &ports);
    [word.slice(0, count_bits), word.above(count_bits)]
}

/// The cell that takes the logarithm of an LLR of so many `bits`.
fn logarithm(bits: usize) -> Module {
    let about = format!(
        "log2 of an LLR's magnitude, with {LOG_FRACTION_BITS} fraction bits. The leading one gives the whole part, and the \
         bits behind it pick the fraction. Zero gives 0."
    );
    let mut m = Module::new("logarithm", &about);
    let size = cells::magnitude(&m.input("llr", bits, "sign and magnitude"));
    let padded = m.wire("padded", concat([&zeros(LOG_FRACTION_BITS), &size]));
    let led_by =
        |top: usize| concat([padded.slice(top, LOG_FRACTION_BITS), constant(top, index_bits(size.width()))]);
    let leading = (1..size.width()).fold(led_by(0), |lower, top| mux(size.bit(top), led_by(top), lower));
    let leading = m.wire("leading", leading);
    let steps = (0..LOG_STEPS).map(|step| (step, log_step(step)));
    let fraction = case(&leading.slice(0, LOG_FRACTION_BITS), steps, |&log| constant(log, LOG_FRACTION_BITS));
    let fraction = m.wire("fraction", fraction);
    m.output("log", concat([fraction, leading.above(LOG_FRACTION_BITS)]), "the logarithm");
    m
}

/// The gain of the frame that an output's `sender` sends. It has no bits without gain control.
pub fn of_output(m: &mut Module, core: &Capacity, sender: &Sender) -> Expr {
    let Gains { valid, frame, factor } = Gains::inputs(m, core);
    sender.record(m, core, "gain", [&valid, &frame, &factor])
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
