//! Networks on words of single bits.

use crate::rtl::builder::{Expr, Module, concat};

/// Combines each position with all whose index covers its own. With XOR this is the polar transform.
fn butterfly(m: &mut Module, name: &str, word: &Expr, combine: fn(&Expr, &Expr) -> Expr) -> Expr {
    (0..word.width().ilog2()).fold(word.clone(), |word, stage| {
        m.each_lane(&format!("{name}_{stage}"), word.width() >> (stage + 1), [&word], |[node]| {
            let [left, right] = node.halves();
            concat([combine(&left, &right), right])
        })
    })
}

/// `word`·G.
pub fn transform(m: &mut Module, name: &str, word: &Expr) -> Expr {
    butterfly(m, name, word, |a, b| a ^ b)
}

/// û of a node without frozen bits, from the signs and zero flags of its λ.
///
/// With every β at 0, leaf i gets f over the positions that cover i. It decides 1 if their signs are
/// odd, or if one of them is zero. So this equals the full recursion, zeros included.
pub fn rate1_decisions(m: &mut Module, name: &str, negative: &Expr, zero: &Expr) -> Expr {
    let odd = transform(m, &format!("{name}_odd"), negative);
    let erased = butterfly(m, &format!("{name}_erased"), zero, |a, b| a | b);
    m.wire(name, odd | erased)
}
