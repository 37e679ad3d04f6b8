//! Multiplexers and tables. Arms that cannot be taken, or that change nothing, fold away.

use std::borrow::Borrow;

use super::expr::{Expr, Node, zeros};

pub fn mux(condition: impl Borrow<Expr>, then: impl Borrow<Expr>, otherwise: impl Borrow<Expr>) -> Expr {
    let (condition, then, otherwise) = (condition.borrow(), then.borrow(), otherwise.borrow());
    assert_eq!((condition.width(), then.width()), (1, otherwise.width()), "widths of a mux");
    let is_flag = then.width() == 1;
    match (condition.value(), then.value(), otherwise.value()) {
        (Some(0), ..) => otherwise.clone(),
        (Some(_), ..) => then.clone(),
        _ if then.is_same(otherwise) => then.clone(),
        (_, Some(1), _) if is_flag => condition | otherwise,
        (_, Some(0), _) if is_flag => !condition & otherwise,
        (_, _, Some(1)) if is_flag => !condition | then,
        (_, _, Some(0)) if is_flag => condition & then,
        _ => Expr::new(Node::Mux(condition.clone(), then.clone(), otherwise.clone()), then.width()),
    }
}

/// Conditions with their values. The first true condition decides.
#[derive(Clone)]
pub struct Priority(pub(super) Vec<(Expr, Expr)>);

/// Starts `when(a, x).when(b, y)`. That is a register's update, which holds if no condition is true;
/// `.otherwise(z)` makes it a value.
pub fn when(condition: impl Borrow<Expr>, value: impl Borrow<Expr>) -> Priority {
    Priority(Vec::new()).when(condition, value)
}

impl Priority {
    pub fn when(mut self, condition: impl Borrow<Expr>, value: impl Borrow<Expr>) -> Self {
        self.0.push((condition.borrow().clone(), value.borrow().clone()));
        self
    }

    pub fn otherwise(self, value: impl Borrow<Expr>) -> Expr {
        self.0
            .into_iter()
            .rev()
            .fold(value.borrow().clone(), |rest, (condition, value)| mux(condition, value, rest))
    }
}

/// An update in every cycle.
impl<T: Borrow<Expr>> From<T> for Priority {
    fn from(value: T) -> Self {
        match &*value.borrow().node {
            Node::Mux(condition, then, otherwise) => {
                Self([when(condition, then).0, Self::from(otherwise).0].concat())
            }
            _ => when(Expr::from(true), value),
        }
    }
}

/// A table indexed by `selector`. Indices with equal `key` share a branch, whose value `value` builds.
/// An index that is not listed gives the last branch.
pub fn case<K: PartialEq>(
    selector: &Expr,
    keys: impl IntoIterator<Item = (usize, K)>,
    mut value: impl FnMut(&K) -> Expr,
) -> Expr {
    let mut branches: Vec<(K, Vec<usize>)> = Vec::new();
    for (index, key) in keys {
        assert_eq!(index >> selector.width(), 0, "case label {index} is out of reach");
        match branches.iter_mut().find(|(other, _)| *other == key) {
            Some((_, labels)) => labels.push(index),
            None => branches.push((key, vec![index])),
        }
    }
    let mut arms: Vec<(Vec<usize>, Expr)> =
        branches.into_iter().map(|(key, labels)| (labels, value(&key))).collect();
    let default = arms.pop().expect("a case has a branch");
    arms.retain(|arm| !arm.1.is_same(&default.1));
    arms.push(default);
    table(selector, arms)
}

/// A table with the given branches, each with its labels. The last is the default.
pub fn table(selector: &Expr, mut arms: Vec<(Vec<usize>, Expr)>) -> Expr {
    let (_, default) = arms.pop().expect("a case has a branch");
    let width = default.width();
    assert!(arms.iter().all(|arm| arm.1.width() == width), "widths of a case");
    match &arms[..] {
        _ if arms.iter().all(|arm| arm.1.is_same(&default)) => default,
        [(labels, only)] if labels.len() == 1 => mux(selector.is(labels[0]), only, default),
        _ => Expr::new(Node::Case(selector.clone(), arms, default), width),
    }
}

impl Expr {
    /// The update of a counter: it is zero after it `restarts`, and one more after it `advances`.
    pub fn counts(&self, restarts: impl Borrow<Self>, advances: impl Borrow<Self>) -> Priority {
        when(restarts, zeros(self.width())).when(advances, self.incremented())
    }

    /// The part that `index` names, of as many equal parts as it can tell apart.
    pub fn part(&self, index: &Self) -> Self {
        let parts = self.split(1 << index.width());
        case(index, (0..parts.len()).rev().map(|part| (part, part)), |&part| parts[part].clone())
    }
}
