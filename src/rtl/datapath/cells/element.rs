//! The processing element, and the check function in it.

use itertools::Itertools;

use super::{
    message::{Form, magnitude, operands},
    sums::add,
};
use crate::{
    rtl::builder::{Expr, Module, concat, constant, index_bits, mux, zeros},
    schedule::pipeline::Phase,
};

/// The processing element. Its inputs are those of the prepare phase, and its outputs those of the execute phase.
///
/// It knows these `corrections`, if any. One that `may_harden` can return the decisions of a retry.
pub fn element(q: usize, corrections: &[[usize; 3]], may_harden: bool) -> Module {
    let mut m = Module::new(
        if corrections.is_empty() { "pe" } else { "corrected_pe" },
        "The processing element: one polar kernel of SCAN, in sign and magnitude. Sums saturate, and f is min-sum.\n\
             Forward:  out_left = f(lambda_c, lambda_d + beta_b), out_right = lambda_d + f(lambda_c, beta_a).\n\
             Backward: out_left = f(beta_a, lambda_d + beta_b), out_right = beta_b + f(lambda_c, beta_a).\n\
             The outputs come one clock edge after the inputs.",
    );
    let backward = m.input("backward", 1, "0: the children's lambda; 1: the node's beta");
    let hardens = m.input(
        "hardens",
        may_harden.into(),
        "both outputs are decisions: they keep their signs, at full scale",
    );
    let corrects = m.input("corrects", corrections.len(), "both f are corrected");
    let lambda_c = m.input("lambda_c", q, "lambda from the node's first half");
    let lambda_d = m.input("lambda_d", q, "lambda from its second half");
    let beta_a = m.input("beta_a", q, "beta of the left child");
    let beta_b = m.input("beta_b", q, "beta of the right child");
    let has_floor = corrections.iter().any(|&[_, _, floor]| floor > 0);
    let f = |m: &mut Module, name: &str, form: Form, keeps_floor: Option<&Expr>, [a, b]: [&Expr; 2]| {
        if corrections.is_empty() {
            return m.apply(min(q, form), name, &[a, b]);
        }
        let inputs = [&corrects].into_iter().chain(keeps_floor).chain([a, b]).collect_vec();
        m.apply(corrected_min(q, corrections, keeps_floor.is_some(), form), name, &inputs)
    };

    let hardens = m.carry(Phase::Prepare, Phase::Execute, "hardens", hardens).any();
    let hardened = |value: Expr| value | concat([hardens.repeat(q - 1), zeros(1)]);

    m.comment("The left output: a sum, then f.");
    let belief = m.apply(add(q, Form::Plain), "belief", &[&lambda_d, &beta_b]);
    let partner = m.wire("partner", mux(&backward, &beta_a, &lambda_c));
    let keeps_floor = has_floor.then(|| m.wire("keeps_floor", !&backward));
    let left = f(&mut m, "left", Form::Pipelined, keeps_floor.as_ref(), [&partner, &belief]);
    m.output("out_left", hardened(left), "the left child's lambda, or the first half of beta");

    m.comment("The right output: f, then a sum.");
    let checked = f(&mut m, "checked", Form::Plain, None, [&lambda_c, &beta_a]);
    let base = m.wire("base", mux(&backward, &beta_b, &lambda_d));
    let right = m.apply(add(q, Form::Pipelined), "right", &[&checked, &base]);
    m.output("out_right", hardened(right), "the right child's lambda, or the second half of beta");
    m
}

/// What both forms of f start from, in their second half.
struct Compared {
    sign: Expr,
    size_b: Expr,
    least: Expr,
    /// |a| − |b|, in two's complement.
    difference: Expr,
}

fn compare(m: &mut Module, form: Form, a: &Expr, b: &Expr) -> Compared {
    let difference = m.wire("difference", magnitude(a).resize(a.width()) - magnitude(b).resize(b.width()));
    let values = [
        ("sign", a.msb() ^ b.msb()),
        ("size_a", magnitude(a)),
        ("size_b", magnitude(b)),
        ("difference", difference),
    ];
    let [sign, x, y, difference] = values.map(|(name, value)| form.middle(m, name, value));
    Compared { sign, least: m.wire("least", mux(difference.msb(), &x, &y)), size_b: y, difference }
}

/// f.
pub fn min(q: usize, form: Form) -> Module {
    let about = "The min-sum check function f(a, b): the product of the signs, and the lesser magnitude.";
    let mut m = form.cell("min", about);
    let (a, b) = operands(&mut m, q);
    let Compared { sign, least, .. } = compare(&mut m, form, &a, &b);
    m.output("result", concat([least, sign]), "f(a, b)");
    m
}

/// As [`min`], with one of the `corrections`: each an offset, a reach and a floor. Only a cell that `has_floor` knows
/// the last.
fn corrected_min(q: usize, corrections: &[[usize; 3]], has_floor: bool, form: Form) -> Module {
    let [offsets, reaches, floors] =
        [0, 1, 2].map(|level| corrections.iter().map(|levels| levels[level]).collect_vec());
    let choice = if corrections.len() > 1 {
        " Each bit of corrects, from the lowest, picks one set of these."
    } else {
        ""
    };
    let floor = match has_floor {
        true => format!(
            " With keeps_floor it is not lowered below {}, and the reach is less by that.",
            floors.iter().format(" or ")
        ),
        false => String::new(),
    };
    let about = format!(
        "Corrected min-sum: the product of the signs, and the lesser magnitude. That loses {}, down to 0, if the \
         magnitudes differ by less than {} and neither is at full scale.{floor}{choice}",
        offsets.iter().format(" or "),
        reaches.iter().format(" or ")
    );
    let mut m = form.cell(if has_floor { "floored_min" } else { "corrected_min" }, &about);
    let corrects = m.input("corrects", corrections.len(), "0: plain min-sum");
    let keeps_floor =
        m.input("keeps_floor", has_floor.into(), "the result is a lambda, which must keep its sign");
    let (a, b) = operands(&mut m, q);
    let Compared { sign, size_b, least, difference } = compare(&mut m, form, &a, &b);
    let takes_one =
        corrections.iter().all(|&[offset, _, floor]| offset == 1 && floor == floors[0] && floor <= 1);
    // An offset of 1 is simply left out at the floor. Any other is cut short there.
    let is_excluded = |size: &Expr, keeps_floor: &Expr| {
        let is_at_floor = !size.above(1).any() & (!size.bit(0) | keeps_floor);
        size.all() | (is_at_floor & Expr::from(takes_one))
    };

    m.comment("The first operand comes early, so it is tested at once. That also gives each cell control bits of its own.");
    let allows = m.wire("a_allows", !is_excluded(&magnitude(&a), &keeps_floor.any()));
    let ignores_floor =
        form.middle(&mut m, "ignores_floor", (&allows & !keeps_floor.any()).resize(keeps_floor.width()));
    let keeps_floor = (!ignores_floor).any();
    let corrects = form.middle(&mut m, "corrects", &corrects & allows.repeat(corrects.width()));

    m.comment("A small difference is all sign above its low bits. If it is negative, their complement is one less than its size.");
    let low = difference.slice(0, index_bits(reaches.iter().copied().fold(1, usize::max)));
    let is_small = m.wire("is_small", are_equal(&difference.above(low.width())));
    let complement = m.wire("complement", !&low);
    let within =
        |near: usize| mux(difference.msb(), complement.is_below(near.saturating_sub(1)), low.is_below(near));
    let is_within = corrections.iter().enumerate().map(|(bit, &[_, near, floor])| {
        corrects.bit(bit) & mux(&keeps_floor, within(near.saturating_sub(floor)), within(near))
    });
    let is_within = m.wire("is_within", is_within.fold(Expr::from(false), |any, one| any | one));
    let lowered = if takes_one {
        m.comment("Taking 1 off flips each bit up to the lowest that is set.");
        &least ^ m.wire("flips", concat((0..q - 1).map(|bit| !least.slice(0, bit).any())))
    } else {
        let down_to = |floor: usize, offset: usize| {
            let at_floor = mux(least.is_below(floor), &least, constant(floor, q - 1));
            mux(least.is_below(floor + offset), at_floor, &least - constant(offset, q - 1))
        };
        let less =
            |&[offset, _, floor]: &[usize; 3]| mux(&keeps_floor, down_to(floor, offset), down_to(0, offset));
        let others = corrections.iter().enumerate().skip(1);
        others.fold(less(&corrections[0]), |rest, (bit, levels)| mux(corrects.bit(bit), less(levels), rest))
    };
    let lowers = m.wire("lowers", is_small & is_within & !is_excluded(&size_b, &keeps_floor));
    let size = m.wire("size", mux(lowers, lowered, least));
    m.output("result", concat([size, sign]), "f(a, b)");
    m
}

/// Whether all of `bits` are 0, or all are 1.
fn are_equal(bits: &Expr) -> Expr {
    bits.all() | !bits.any()
}

/// The weight of a β from the last iteration in a corrected node.
pub fn three_quarters(q: usize) -> Module {
    let mut m = Module::new("three_quarters", "Takes a quarter, rounded towards zero, off a message.");
    let scales = m.input("scales", 1, "0: the message passes as it is");
    let message = m.input("message", q, "sign and magnitude");
    let size = magnitude(&message);
    let quarter = m.wire("quarter", size.above(2).resize(q - 1));
    let [(low, high), (quarter_low, quarter_high)] =
        [&size, &quarter].map(|value| (value.slice(0, 2), value.above(2)));
    let low_result = m.wire("low", mux(&scales, &low - &quarter_low, &low));

    m.comment("The high bits are formed with and without a borrow, so that they need not wait for it.");
    let borrows = m.wire("borrows", low.less_than(&quarter_low));
    let without_borrow = m.wire("without_borrow", mux(&scales, &high - &quarter_high, &high));
    let with_borrow = m.wire("with_borrow", mux(&scales, &high + !quarter_high, &high));
    let high_result = mux(borrows, with_borrow, without_borrow);
    m.output("result", concat([low_result, high_result, message.msb()]), "sign and magnitude");
    m
}
