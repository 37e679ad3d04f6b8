//! Comparisons and sums of magnitudes.
//!
//! Those of middle width are written as gates, each in a small module. Under the ECP5 flow the element is then
//! 6, 7 and 9 LUTs deep at q = 5, 6 and 8, against 7, 8 and 12 with `<` and `+`, for an eighth more LUTs at
//! q = 6. At q = 4 the two are level, and wide operands are best left to a carry chain.

use crate::rtl::builder::{Expr, Module, concat, mux, zeros};

/// The narrowest and the widest operands that get gates.
const NARROWEST: usize = 4;
const WIDEST: usize = 8;
const REASON: &str =
    "It is written as gates, since at this width they map to fewer levels of logic than the operator.";

/// A module of two unsigned operands, `width` bits each.
fn cell(job: &str, about: &str, width: usize, logic: fn(&mut Module, &Expr, &Expr) -> Expr) -> Module {
    let mut m = Module::new(&format!("{job}{width}"), &format!("{about} {REASON}"));
    let (x, y) = (
        m.input("x", width, "the first operand, unsigned"),
        m.input("y", width, "the second operand, unsigned"),
    );
    let result = logic(&mut m, &x, &y);
    m.output("result", result, about.split('.').next().unwrap_or_default());
    m
}

/// x < y.
pub fn below(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    match x.width() {
        width @ NARROWEST..=WIDEST => m.apply(cell("below", "x < y.", width, below_gates), name, &[x, y]),
        _ => m.wire(name, x.less_than(y)),
    }
}

/// The lesser of x and y.
pub fn least(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    let about = "x < y ? x : y. Each bit depends only on that bit and the higher ones, so the top bits do not wait \
                 for the whole comparison, and several of these in series overlap.";
    match x.width() {
        width @ NARROWEST..=WIDEST => m.apply(cell("least", about, width, least_gates), name, &[x, y]),
        _ => m.wire(name, mux(x.less_than(y), x, y)),
    }
}

/// x + y, with the carry on top.
pub fn sum(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    let about = "x + y, with the carry on top. That carry chooses among later results, so it skips a bit of the chain.";
    match x.width() {
        width @ NARROWEST..=WIDEST => m.apply(cell("sum", about, width, sum_gates), name, &[x, y]),
        width => m.wire(name, x.resize(width + 1) + y.resize(width + 1)),
    }
}

fn below_gates(m: &mut Module, x: &Expr, y: &Expr) -> Expr {
    let less = m.wire("less", !x & y);
    let same = m.wire("same", !(x.above(1) ^ y.above(1)));
    m.comment("Pairs of bits from the top, so that each term fits a 4-input LUT.");
    let tie = |bit: usize| same.bit(bit - 1);
    (x.width() % 2..x.width()).step_by(2).fold(less.slice(0, x.width() % 2).any(), |lower, bit| {
        let pair = less.bit(bit + 1) | (tie(bit + 1) & less.bit(bit));
        if bit == 0 { pair } else { pair | (tie(bit + 1) & tie(bit) & lower) }
    })
}

fn least_gates(m: &mut Module, x: &Expr, y: &Expr) -> Expr {
    m.comment(
        "Whether x is below y and whether it is above: in each bit, and then from the top down to a bit.",
    );
    let bits = [m.wire("less", !x & y), m.wire("more", x & !y)];
    let at = |bit: usize| bits.each_ref().map(|flags| flags.bit(bit));
    let then =
        |high: &[Expr; 2], low: &[Expr; 2]| [0, 1].map(|side| &high[side] | (!&high[1 - side] & &low[side]));
    let mut higher = vec![[zeros(1), zeros(1)]];
    for (count, bit) in (1..x.width()).rev().enumerate() {
        let [less, more] = match count % 2 {
            0 => then(&higher[count], &at(bit)),
            _ => then(&higher[count - 1], &then(&at(bit + 1), &at(bit))),
        };
        higher.push([m.wire(&format!("below{bit}"), less), m.wire(&format!("above{bit}"), more)]);
    }

    m.comment("A bit of an operand counts unless the higher bits have ruled that operand out.");
    let [y_is_out, x_is_out] = [0, 1].map(|side| concat(higher.iter().rev().map(|verdicts| &verdicts[side])));
    (x | x_is_out) & (y | y_is_out)
}

fn sum_gates(m: &mut Module, x: &Expr, y: &Expr) -> Expr {
    let makes = m.wire("makes", x & y);
    let passes = concat([zeros(1), m.wire("passes", x.above(1) | y.above(1))]);
    let mut carries = vec![zeros(1)];
    for bit in 0..x.width() - 1 {
        let carry = makes.bit(bit) | (passes.bit(bit) & &carries[bit]);
        carries.push(m.wire(&format!("carry{}", bit + 1), carry));
    }
    let (high, low) = (x.width() - 1, x.width() - 2);
    let out = makes.bit(high)
        | (passes.bit(high) & makes.bit(low))
        | (passes.bit(high) & passes.bit(low) & &carries[low]);
    let out = m.wire("carry_out", out);
    concat([x ^ y ^ concat(carries), out])
}
