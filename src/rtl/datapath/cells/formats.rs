//! Between the streams' two's complement and the messages' sign and magnitude.

use super::message::{certain, magnitude};
use crate::rtl::builder::{Expr, Module, concat, mux};

/// The same `count` messages, each with more or fewer magnitude bits.
pub fn rescaled(m: &mut Module, name: &str, count: usize, messages: &Expr, width: usize) -> Expr {
    if messages.width() == count * width {
        return messages.clone();
    }
    m.each_lane(name, count, [messages], |[value]| concat([magnitude(&value).resize(width - 1), value.msb()]))
}

/// Two's complement at a greater width.
pub fn sign_extended(number: &Expr, width: usize) -> Expr {
    concat([number.clone(), number.msb().repeat(width - number.width())])
}

/// `value`, negated if `negates`.
pub fn negated(value: &Expr, negates: &Expr) -> Expr {
    value ^ concat((0..value.width()).map(|bit| negates & value.slice(0, bit).any()))
}

/// From two's complement to a clamped sign and magnitude. Each pair of widths in a core needs its own `name`.
pub fn clamp(name: &str, stream_bits: usize, qc: usize) -> Module {
    let mut m =
        Module::new(name, "Clamps an input LLR symmetrically, and converts it to sign and magnitude.");
    let llr = m.input("llr", stream_bits, "two's complement; any value");
    m.comment("Negation flips each bit above the lowest that is set.");
    let size = m.wire("size", negated(&llr, &llr.msb()));
    let held = mux(size.above(qc - 1).any(), magnitude(&certain(qc)), size.slice(0, qc - 1));
    m.output("clamped", concat([held, llr.msb()]), "sign and magnitude");
    m
}

/// From sign and magnitude to two's complement.
pub fn twos(q: usize) -> Module {
    twos_of("twos", q)
}

/// The same for values that are not as wide as a message.
pub fn twos_of(name: &str, q: usize) -> Module {
    let mut m = Module::new(name, "Converts sign and magnitude to two's complement.");
    let message = m.input("message", q, "sign and magnitude");
    let size = m.wire("size", magnitude(&message).resize(q));
    m.comment("Negation flips each bit above the lowest that is set.");
    m.output("number", negated(&size, &message.msb()), "two's complement");
    m
}
