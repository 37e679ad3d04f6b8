//! Sums of two messages, and what a decision needs of them.

use super::message::{Form, certain, hard, magnitude, operands};
use crate::rtl::builder::{Expr, Module, concat, index_bits, mux, zeros};

const ONE_ADDER: &str =
    "With unlike signs the adder forms |a| + ~|b|, the complement of |b| - |a|, and carries if |a| > |b|.";

/// a + b.
pub fn add(q: usize, form: Form) -> Module {
    let mut m = form.cell("add", "a + b in sign and magnitude, saturated, with one adder.");
    let (a, b) = operands(&mut m, q);
    m.comment(ONE_ADDER);
    let unlike = m.wire("unlike", a.msb() ^ b.msb());
    let addend = m.wire("addend", mux(&unlike, !magnitude(&b), magnitude(&b)));
    let [a, addend, unlike] = [("a", a), ("addend", addend), ("unlike", unlike)]
        .map(|(name, value)| form.middle(&mut m, name, value));
    let total = m.wire("total", magnitude(&a).resize(q) + addend.resize(q));
    let (carries, low) = (total.msb(), magnitude(&total));

    m.comment("A carry means that a sum has overflowed, or that a difference is one too low.");
    let flips = m.wire("flips", concat((0..q - 1).map(|bit| low.slice(0, bit).all())));
    let with_carry = m.wire("with_carry", mux(&unlike, &low ^ flips, magnitude(&certain(q))));
    let without_carry = m.wire("without_carry", mux(&unlike, !&low, &low));
    let size = m.wire("size", mux(&carries, with_carry, without_carry));
    m.output("result", concat([size, a.msb() ^ (unlike & !carries)]), "the sum");
    m
}

/// The sign and the zero flag of a sum: all that a decision needs of it.
pub fn sum_flags(q: usize) -> Module {
    let mut m = Module::new("sum_flags", "Whether a + b is negative or zero, without forming the sum.");
    let (a, b) = operands(&mut m, q);
    let (x, y) = (magnitude(&a), magnitude(&b));
    m.output("negative", mux(x.less_than(&y), b.msb(), a.msb()), "the sign; either value for a zero");
    m.output("zero", x.equals(&y) & (a.msb().differs(&b.msb()) | !x.any()), "the sum is zero");
    m
}

/// The hard decision of a sum.
pub fn vote(q: usize) -> Module {
    let mut m = Module::new("vote", "The hard decision of a + b: 1 unless the sum is above zero.");
    let (a, b) = operands(&mut m, q);
    m.comment("The signs break a tie between the magnitudes in favour of the negative message.");
    let x = m.wire("weight_a", concat([a.msb(), magnitude(&a)]));
    let y = m.wire("weight_b", concat([b.msb(), magnitude(&b)]));
    m.output("result", mux(x.less_than(&y), b.msb(), hard(&a)), "the hard decision");
    m
}

/// The hard decision of a sum, and whether its magnitude is below `margin`. If that `varies`, it is the largest, and
/// an input gives the present one.
pub fn posterior(q: usize, margin: usize, varies: bool) -> Module {
    let of = if varies { String::new() } else { format!(" of {margin}") };
    let mut m = Module::new(
        "posterior",
        &format!("The hard decision of a + b, and whether the sum's magnitude is below the margin{of}."),
    );
    let (a, b) = operands(&mut m, q);
    m.comment(ONE_ADDER);
    let unlike = m.wire("unlike", a.msb() ^ b.msb());
    let addend = m.wire("addend", mux(&unlike, !magnitude(&b), magnitude(&b)));
    let total = m.wire("total", magnitude(&a).resize(q) + addend.resize(q));
    let (carries, low) = (total.msb(), magnitude(&total));

    m.comment("Without a carry this is the magnitude. With one, a difference is one more than the adder's.");
    let size = m.wire("size", mux(&unlike, !&low, &low));
    let bits = index_bits(margin);
    let is_small = m.wire("is_small", !&carries & !size.above(bits).any());
    let is_small_difference = m.wire("is_small_difference", &carries & unlike & !low.above(bits).any());
    let is_weak = if varies {
        let bound = m.input("bound", bits + 1, "twice the margin, less one");
        let doubled = m.wire(
            "doubled",
            concat([carries.clone(), mux(&carries, low.slice(0, bits), size.slice(0, bits))]),
        );
        (&is_small | is_small_difference) & doubled.less_than(&bound)
    } else {
        (&is_small & size.slice(0, bits).is_below(margin))
            | (is_small_difference & low.slice(0, bits).is_below(margin - 1))
    };
    let is_zero = m.wire("is_zero", is_small & !size.slice(0, bits).any());
    m.output("decision", mux(carries, a.msb(), b.msb()) | is_zero, "1 unless the sum is above zero");
    m.output("is_weak", is_weak, "the sum's magnitude is below the margin");
    m
}

/// What one position adds to the correlation metric.
pub fn cost(qc: usize) -> Module {
    let mut m =
        Module::new("cost", "The magnitude of a channel LLR if the candidate's bit contradicts it, else 0.");
    let (bit, llr) = (m.input("code_bit", 1, "the candidate's bit"), m.input("llr", qc, "the channel LLR"));
    m.output("cost", mux(llr.msb().equals(&bit), zeros(qc - 1), magnitude(&llr)), "the position's cost");
    m
}

/// The sum of `count` unsigned `values`. A register follows each run of so many adders `in_series`.
pub fn adder_tree(m: &mut Module, values: &Expr, count: usize, in_series: usize) -> Expr {
    (1..=index_bits(count)).fold(values.clone(), |sums, level| {
        let width = values.width() / count + level;
        let added = m.each_lane(&format!("added{level}"), count >> level, [&sums], |[pair]| {
            let [a, b] = pair.halves();
            a.resize(width) + b.resize(width)
        });
        m.after(usize::from(level % in_series == 0), &format!("sums{level}"), added)
    })
}
