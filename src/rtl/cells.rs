//! The arithmetic cells, the processing element among them.
//!
//! Inside the core a message is a sign (the top bit) and a magnitude. The range is then symmetric by
//! construction, and f needs one comparison and no negation. A zero may carry either sign.

use super::builder::{Expr, Module, concat, constant, mux, when, zeros};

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

/// Up to this width comparisons and sums are written out as gates. An FPGA's carry chain that short is
/// larger and slower.
const GATE_WIDTH: usize = 8;

/// x < y.
fn below(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    if x.width() > GATE_WIDTH {
        return m.wire(name, x.less_than(y));
    }
    let less = m.wire(&format!("{name}_bits"), !x & y);
    let same = m.wire(&format!("{name}_ties"), !(x.above(1) ^ y.above(1)));
    // Pairs of bits from the top, so that each term fits a 4-input LUT.
    let tie = |bit: usize| same.bit(bit - 1);
    let verdict =
        (x.width() % 2..x.width()).step_by(2).fold(less.slice(0, x.width() % 2).any(), |lower, bit| {
            let pair = less.bit(bit + 1) | (tie(bit + 1) & less.bit(bit));
            if bit == 0 { pair } else { pair | (tie(bit + 1) & tie(bit) & lower) }
        });
    m.wire(name, verdict)
}

/// The lesser of two magnitudes. Each of its bits depends only on that bit and the higher ones, so the top
/// bits do not wait for the whole comparison, and several of these in series overlap.
fn least(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    if x.width() > GATE_WIDTH {
        return mux(below(m, &format!("{name}_first"), x, y), x, y);
    }
    // Whether x is below y and whether it is above, in each bit and in all higher bits, two at a time.
    let bits = [m.wire(&format!("{name}_less"), !x & y), m.wire(&format!("{name}_more"), x & !y)];
    let at = |bit: usize| bits.each_ref().map(|flags| flags.bit(bit));
    let then =
        |high: &[Expr; 2], low: &[Expr; 2]| [0, 1].map(|side| &high[side] | (!&high[1 - side] & &low[side]));
    let mut higher = vec![[zeros(1), zeros(1)]];
    for (count, bit) in (1..x.width()).rev().enumerate() {
        let [less, more] = match count % 2 {
            0 => then(&higher[count], &at(bit)),
            _ => then(&higher[count - 1], &then(&at(bit + 1), &at(bit))),
        };
        higher
            .push([m.wire(&format!("{name}_below{bit}"), less), m.wire(&format!("{name}_above{bit}"), more)]);
    }
    concat(
        higher.iter().rev().enumerate().map(|(bit, [less, more])| (x.bit(bit) | more) & (y.bit(bit) | less)),
    )
}

/// f(a, b): the product of the signs, and the smaller magnitude.
fn min_logic(m: &mut Module, name: &str, a: &Expr, b: &Expr) -> Expr {
    let size = least(m, name, &magnitude(a), &magnitude(b));
    m.wire(name, concat([size, a.msb() ^ b.msb()]))
}

/// x + y, with the carry on top. That carry chooses among the results, so it skips a bit of the chain.
fn sum(m: &mut Module, name: &str, x: &Expr, y: &Expr) -> Expr {
    let width = x.width();
    if width > GATE_WIDTH {
        return m.wire(&format!("{name}_total"), x.resize(width + 1) + y.resize(width + 1));
    }
    let makes = m.wire(&format!("{name}_makes"), x & y);
    let passes = m.wire(&format!("{name}_passes"), x.above(1) | y.above(1));
    let passes = concat([zeros(1), passes]);
    let mut carries = vec![zeros(1)];
    for bit in 0..width - 1 {
        let carry = makes.bit(bit) | (passes.bit(bit) & &carries[bit]);
        carries.push(m.wire(&format!("{name}_carry{}", bit + 1), carry));
    }
    let (high, low) = (width - 1, width - 2);
    let out = makes.bit(high)
        | (passes.bit(high) & makes.bit(low))
        | (passes.bit(high) & passes.bit(low) & &carries[low]);
    let carries = m.wire(&format!("{name}_carries"), concat(carries));
    m.wire(&format!("{name}_total"), concat([x ^ y ^ carries, out]))
}

/// a + b, saturated, with one carry chain. With unlike signs the adder forms x + ~y, the complement of
/// y − x, and carries if x > y. Negating y − x then flips each bit above the lowest in which x and y differ.
fn add_logic(m: &mut Module, name: &str, a: &Expr, b: &Expr) -> Expr {
    let q = a.width();
    let unlike = m.wire(&format!("{name}_unlike"), a.msb() ^ b.msb());
    let y = m.wire(&format!("{name}_y"), mux(&unlike, !magnitude(b), magnitude(b)));
    let total = sum(m, name, &magnitude(a), &y);
    let plain = m.wire(&format!("{name}_plain"), mux(&unlike, !magnitude(&total), magnitude(&total)));
    let differs = m.wire(&format!("{name}_differs"), a.slice(0, q - 2) ^ b.slice(0, q - 2));
    let flips = m.wire(&format!("{name}_flips"), concat((0..q - 1).map(|bit| differs.slice(0, bit).any())));
    let size = when(!total.msb(), &plain).when(&unlike, &plain ^ flips).otherwise(magnitude(&certain(q)));
    m.wire(name, concat([size, mux(total.msb(), a.msb(), b.msb())]))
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
    let belief = add_logic(&mut m, "belief", &lambda_d, &beta_b);
    let partner = m.wire("partner", mux(&backward, &beta_a, &lambda_c));
    let left = min_logic(&mut m, "out_left", &partner, &belief);
    m.comment("The right output: f, then a sum.");
    let checked = min_logic(&mut m, "checked", &lambda_c, &beta_a);
    let base = m.wire("base", mux(&backward, &beta_b, &lambda_d));
    let right = add_logic(&mut m, "out_right", &base, &checked);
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
    let (a, b) = (m.input("a", q, "a message"), m.input("b", q, "a message"));
    let result = logic(&mut m, &a, &b);
    m.output("result", result, "the result");
    m
}

pub fn add(q: usize) -> Module {
    binary_cell("add", "a + b in sign and magnitude, saturated.", q, |m, a, b| add_logic(m, "result", a, b))
}

pub fn min(q: usize) -> Module {
    binary_cell("min", "The min-sum check function f(a, b).", q, |m, a, b| min_logic(m, "result", a, b))
}

/// The sign and the zero flag of a sum: all that a decision needs of it.
pub fn sum_flags(q: usize) -> Module {
    let mut m = Module::new("sum_flags", "Whether a + b is negative or zero, without forming the sum.");
    let (a, b) = (m.input("a", q, "a message"), m.input("b", q, "a message"));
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
