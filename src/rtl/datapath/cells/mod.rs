//! The arithmetic cells, the processing element among them.
//!
//! Inside the core a message is a sign (the top bit) and a magnitude. The range is then symmetric by
//! construction, and f needs one comparison and no negation. A zero may carry either sign.

mod gates;

use crate::rtl::builder::{Expr, Module, concat, constant, mux, zeros};
use gates::{below, least, sum};

pub fn magnitude(value: &Expr) -> Expr {
    value.slice(0, value.width() - 1)
}

/// +M.
pub fn certain(q: usize) -> Expr {
    constant((1 << (q - 1)) - 1, q)
}

/// The hard decision: 1 unless the value is above zero.
pub fn hard(value: &Expr) -> Expr {
    value.msb() | !magnitude(value).any()
}

/// The same number with more or fewer magnitude bits.
pub fn rescaled(value: &Expr, width: usize) -> Expr {
    concat([magnitude(value).resize(width - 1), value.msb()])
}

/// The processing element.
pub fn element(q: usize) -> Module {
    let mut m = Module::new(
        "pe",
        "The processing element: one polar kernel of SCAN, in sign and magnitude. Sums saturate, and f is min-sum.\n\
         Forward:  out_left = f(lambda_c, lambda_d + beta_b), out_right = lambda_d + f(lambda_c, beta_a).\n\
         Backward: out_left = f(beta_a, lambda_d + beta_b), out_right = beta_b + f(lambda_c, beta_a).",
    );
    let backward = m.input("backward", 1, "0: the children's lambda; 1: the node's beta");
    let lambda_c = m.input("lambda_c", q, "lambda from the node's first half");
    let lambda_d = m.input("lambda_d", q, "lambda from its second half");
    let beta_a = m.input("beta_a", q, "beta of the left child");
    let beta_b = m.input("beta_b", q, "beta of the right child");

    m.comment("The left output: a sum, then f.");
    let belief = m.apply(add(q), "belief", &[&lambda_d, &beta_b]);
    let partner = m.wire("partner", mux(&backward, &beta_a, &lambda_c));
    let left = m.apply(min(q), "out_left", &[&partner, &belief]);
    m.comment("The right output: f, then a sum.");
    let checked = m.apply(min(q), "checked", &[&lambda_c, &beta_a]);
    let base = m.wire("base", mux(&backward, &beta_b, &lambda_d));
    let right = m.apply(add(q), "out_right", &[&base, &checked]);
    m.output("out_left", left, "the left child's lambda, or the first half of beta");
    m.output("out_right", right, "the right child's lambda, or the second half of beta");
    m
}

fn binary_cell(
    name: &str,
    about: &str,
    q: usize,
    logic: impl Fn(&mut Module, &Expr, &Expr) -> Expr,
) -> Module {
    let mut m = Module::new(name, about);
    let (a, b) = (m.input("a", q, "the first message"), m.input("b", q, "the second message"));
    let result = logic(&mut m, &a, &b);
    m.output("result", result, "the result");
    m
}

pub fn add(q: usize) -> Module {
    binary_cell("add", "a + b in sign and magnitude, saturated, with one adder.", q, |m, a, b| {
        m.comment("With unlike signs the adder forms |a| + ~|b|, the complement of |b| - |a|, and carries if |a| > |b|.");
        let unlike = m.wire("unlike", a.msb() ^ b.msb());
        let addend = m.wire("addend", mux(&unlike, !magnitude(b), magnitude(b)));
        let total = sum(m, "total", &magnitude(a), &addend);
        let carries = m.wire("carries", total.msb());
        let plain = m.wire("plain", mux(&unlike, !magnitude(&total), magnitude(&total)));

        m.comment("Negating |b| - |a| flips each bit above the lowest in which the two differ.");
        let differs = m.wire("differs", a.slice(0, q - 2) ^ b.slice(0, q - 2));
        let flips = m.wire("flips", concat((0..q - 1).map(|bit| differs.slice(0, bit).any())));
        let size = mux(&carries, mux(&unlike, &plain ^ flips, magnitude(&certain(q))), &plain);
        concat([m.wire("size", size), mux(carries, a.msb(), b.msb())])
    })
}

pub fn min(q: usize) -> Module {
    binary_cell(
        "min",
        "The min-sum check function f(a, b): the product of the signs, and the lesser magnitude.",
        q,
        |m, a, b| concat([least(m, "size", &magnitude(a), &magnitude(b)), a.msb() ^ b.msb()]),
    )
}

/// What one position adds to the correlation metric.
pub fn cost(qc: usize) -> Module {
    let mut m =
        Module::new("cost", "The magnitude of a channel LLR if the candidate's bit contradicts it, else 0.");
    let (bit, llr) = (m.input("code_bit", 1, "the candidate's bit"), m.input("llr", qc, "the channel LLR"));
    m.output("cost", mux(llr.msb().equals(&bit), zeros(qc - 1), magnitude(&llr)), "the position's cost");
    m
}

/// The sign and the zero flag of a sum: all that a decision needs of it.
pub fn sum_flags(q: usize) -> Module {
    let mut m = Module::new("sum_flags", "Whether a + b is negative or zero, without forming the sum.");
    let (a, b) = (m.input("a", q, "the first message"), m.input("b", q, "the second message"));
    let (x, y) = (magnitude(&a), magnitude(&b));
    let b_leads = below(&mut m, "b_leads", &x, &y);
    m.output("negative", mux(b_leads, b.msb(), a.msb()), "the sign; either value for a zero");
    m.output("zero", x.equals(&y) & (a.msb().differs(&b.msb()) | !x.any()), "the sum is zero");
    m
}

/// The hard decision of a sum.
pub fn vote(q: usize) -> Module {
    binary_cell("vote", "The hard decision of a + b: 1 unless the sum is above zero.", q, |m, a, b| {
        m.comment("The signs break a tie between the magnitudes in favour of the negative message.");
        let x = m.wire("weight_a", concat([a.msb(), magnitude(a)]));
        let y = m.wire("weight_b", concat([b.msb(), magnitude(b)]));
        mux(below(m, "b_leads", &x, &y), b.msb(), hard(a))
    })
}

/// From a stream's two's complement to a clamped sign and magnitude.
pub fn clamp(stream_bits: usize, qc: usize) -> Module {
    let mut m =
        Module::new("clamp", "Clamps an input LLR symmetrically, and converts it to sign and magnitude.");
    let llr = m.input("llr", stream_bits, "two's complement; any value");
    let size = m.wire("size", mux(llr.msb(), zeros(stream_bits) - &llr, &llr));
    let held = mux(size.above(qc - 1).any(), magnitude(&certain(qc)), size.slice(0, qc - 1));
    m.output("clamped", concat([held, llr.msb()]), "sign and magnitude");
    m
}

/// From sign and magnitude to two's complement.
pub fn twos(q: usize) -> Module {
    let mut m = Module::new("twos", "Converts sign and magnitude to two's complement.");
    let message = m.input("message", q, "sign and magnitude");
    let size = m.wire("size", magnitude(&message).resize(q));
    m.output("number", mux(message.msb(), zeros(q) - &size, &size), "two's complement");
    m
}

/// Two's complement at a greater width.
pub fn sign_extended(number: &Expr, width: usize) -> Expr {
    concat([number.clone(), number.msb().repeat(width - number.width())])
}
