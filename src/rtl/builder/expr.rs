//! Unsigned expressions with checked widths. Constants fold as they are combined.

use std::{borrow::Borrow, ops, rc::Rc};

use itertools::Itertools;
use rust_hdl::core::ast::{VerilogOp, VerilogOpUnary};

use crate::schedule::capacity::index_bits;

/// A value of a known width.
#[derive(Clone, Debug)]
pub struct Expr {
    pub(super) node: Rc<Node>,
    width: usize,
}

#[derive(Debug)]
pub(super) enum Node {
    /// Bits above the 64th are zero.
    Constant(u64),
    /// A constant that the Verilog declares as a `localparam`.
    Named(&'static str, u64),
    /// A run of bits from `offset` of a signal that is `full` bits wide.
    Signal {
        name: Rc<str>,
        full: usize,
        offset: usize,
    },
    /// A run of bits from `offset` of a loop's lane of `word`, which has `count` lanes.
    Lane {
        word: Expr,
        count: usize,
        offset: usize,
    },
    /// A run of bits of a computed value.
    Slice(Expr, usize),
    /// One bit, chosen at run time.
    Pick(Expr, Expr),
    Unary(VerilogOpUnary, Expr),
    Binary(Expr, VerilogOp, Expr),
    /// Lowest part first.
    Concat(Vec<Expr>),
    Mux(Expr, Expr, Expr),
    Case(Expr, Vec<(Vec<usize>, Expr)>, Expr),
}

fn mask(width: usize) -> u64 {
    u64::MAX.unbounded_shr(64u32.saturating_sub(width as u32))
}

pub fn constant(value: usize, width: usize) -> Expr {
    assert_eq!(value as u64 & !mask(width), 0, "{value} does not fit {width} bits");
    Expr::new(Node::Constant(value as u64), width)
}

/// A constant with a name, such as a state or an operation's code.
pub fn named(name: &'static str, value: usize, width: usize) -> Expr {
    Expr::new(Node::Named(name, value as u64), constant(value, width).width)
}

pub fn zeros(width: usize) -> Expr {
    constant(0, width)
}

/// Joins values, the first in the lowest bits.
pub fn concat(parts: impl IntoIterator<Item = impl Borrow<Expr>>) -> Expr {
    let flat = parts.into_iter().flat_map(|part| match &*part.borrow().node {
        Node::Concat(inner) => inner.clone(),
        _ => vec![part.borrow().clone()],
    });
    let joined = flat.filter(|part| part.width > 0).coalesce(|low, high| {
        let width = low.width + high.width;
        match (&*low.node, &*high.node) {
            (Node::Constant(a), Node::Constant(b)) if width <= 64 || *b == 0 => {
                Ok(Expr::new(Node::Constant(a | b.unbounded_shl(low.width as u32)), width))
            }
            (Node::Signal { name, offset, .. }, Node::Signal { name: next, offset: from, .. })
                if name == next && offset + low.width == *from =>
            {
                Ok(Expr { node: low.node.clone(), width })
            }
            _ => Err((low, high)),
        }
    });
    match joined.collect_vec() {
        parts if parts.len() > 1 => {
            let width = parts.iter().map(Expr::width).sum();
            Expr::new(Node::Concat(parts), width)
        }
        mut parts => parts.pop().unwrap_or_else(|| zeros(0)),
    }
}

impl From<bool> for Expr {
    fn from(bit: bool) -> Self {
        constant(bit.into(), 1)
    }
}

impl Expr {
    pub(super) fn new(node: Node, width: usize) -> Self {
        Self { node: Rc::new(if width == 0 { Node::Constant(0) } else { node }), width }
    }

    pub(super) fn signal(name: &str, width: usize) -> Self {
        Self::new(Node::Signal { name: name.into(), full: width, offset: 0 }, width)
    }

    /// A loop's lane of this run of a signal's bits.
    pub(super) fn lane(&self, count: usize) -> Self {
        assert_eq!(self.width % count, 0, "{} bits in {count} lanes", self.width);
        Self::new(Node::Lane { word: self.clone(), count, offset: 0 }, self.width / count)
    }

    /// How often the logic that drives this is repeated.
    pub(super) fn lanes(&self) -> usize {
        if let Node::Lane { count, .. } = *self.node { count } else { 1 }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub(super) fn value(&self) -> Option<u64> {
        if let Node::Constant(value) | Node::Named(_, value) = *self.node { Some(value) } else { None }
    }

    /// The signal of which this is some bits.
    pub(super) fn base_name(&self) -> Option<&str> {
        match &*self.node {
            Node::Signal { name, .. } => Some(name),
            Node::Lane { word, .. } => word.base_name(),
            _ => None,
        }
    }

    /// The signal of which this is all bits.
    pub fn name(&self) -> Option<&str> {
        self.base_name().filter(|_| matches!(*self.node, Node::Signal { full, .. } if full == self.width))
    }

    /// Whether the two are plainly equal, whatever the signals hold.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        match (&*self.node, &*other.node) {
            (Node::Signal { name, offset, .. }, Node::Signal { name: b_name, offset: b_offset, .. }) => {
                (name, offset) == (b_name, b_offset)
            }
            _ => {
                Rc::ptr_eq(&self.node, &other.node)
                    || (self.value().is_some() && self.value() == other.value())
            }
        }
    }

    /// The values that this one is computed from.
    pub(super) fn operands(&self) -> Vec<&Self> {
        match &*self.node {
            Node::Constant(_) | Node::Named(..) | Node::Signal { .. } | Node::Lane { .. } => Vec::new(),
            Node::Slice(a, _) | Node::Unary(_, a) => vec![a],
            Node::Pick(a, b) | Node::Binary(a, _, b) => vec![a, b],
            Node::Concat(parts) => parts.iter().collect(),
            Node::Mux(a, b, c) => vec![a, b, c],
            Node::Case(a, arms, b) => arms.iter().map(|arm| &arm.1).chain([a, b]).collect(),
        }
    }

    /// Calls `visit` with each constant and each run of a signal's bits in the expression.
    fn leaves(&self, visit: &mut impl FnMut(&Self)) {
        match &*self.node {
            Node::Constant(_) | Node::Named(..) | Node::Signal { .. } => visit(self),
            Node::Lane { word, count, offset } => {
                word.split(*count).iter().for_each(|lane| visit(&lane.slice(*offset, self.width)))
            }
            _ => self.operands().into_iter().for_each(|operand| operand.leaves(visit)),
        }
    }

    /// Calls `visit` with the name and the bits of each signal that is read.
    pub(super) fn reads(&self, visit: &mut impl FnMut(&str, ops::Range<usize>)) {
        self.leaves(&mut |leaf| {
            if let Node::Signal { name, offset, .. } = &*leaf.node {
                visit(name, *offset..offset + leaf.width);
            }
        });
    }

    /// Calls `visit` with the name, the value and the width of each named constant.
    pub(super) fn named_constants(&self, visit: &mut impl FnMut(&str, u64, usize)) {
        self.leaves(&mut |leaf| {
            if let Node::Named(name, value) = *leaf.node {
                visit(name, value, leaf.width);
            }
        });
    }

    pub fn slice(&self, from: usize, width: usize) -> Self {
        assert!(from + width <= self.width, "bits {from}+{width} of {}", self.width);
        match &*self.node {
            _ if width == self.width => self.clone(),
            Node::Constant(value) | Node::Named(_, value) => {
                Self::new(Node::Constant(value.unbounded_shr(from as u32) & mask(width)), width)
            }
            Node::Signal { name, full, offset } => {
                Self::new(Node::Signal { name: name.clone(), full: *full, offset: offset + from }, width)
            }
            Node::Lane { word, count, offset } => {
                Self::new(Node::Lane { word: word.clone(), count: *count, offset: offset + from }, width)
            }
            Node::Concat(parts) => concat(parts.iter().scan(0, |end: &mut usize, part| {
                let start = std::mem::replace(end, *end + part.width);
                let (low, high) = (from.clamp(start, *end), (from + width).clamp(start, *end));
                Some(part.slice(low - start, high - low))
            })),
            _ => Self::new(Node::Slice(self.clone(), from), width),
        }
    }

    pub fn bit(&self, index: usize) -> Self {
        self.slice(index, 1)
    }

    /// Whether the value is plainly 0, whatever the signals hold.
    pub fn is_never_set(&self) -> bool {
        self.value() == Some(0)
    }

    pub fn msb(&self) -> Self {
        self.bit(self.width - 1)
    }

    /// All but the lowest `count` bits.
    pub fn above(&self, count: usize) -> Self {
        self.slice(count, self.width - count)
    }

    /// Cuts the value into `count` equal parts, lowest first.
    pub fn split(&self, count: usize) -> Vec<Self> {
        assert_eq!(self.width % count, 0, "{} bits in {count} parts", self.width);
        (0..count).map(|part| self.slice(part * self.width / count, self.width / count)).collect()
    }

    pub fn halves(&self) -> [Self; 2] {
        [self.slice(0, self.width / 2), self.above(self.width / 2)]
    }

    /// The halves, exchanged.
    pub fn swapped(&self) -> Self {
        let [low, high] = self.halves();
        concat([high, low])
    }

    /// Drops high bits, or adds zeros above.
    pub fn resize(&self, width: usize) -> Self {
        concat([self.slice(0, width.min(self.width)), zeros(width.saturating_sub(self.width))])
    }

    pub fn repeat(&self, count: usize) -> Self {
        concat(std::iter::repeat_n(self, count))
    }

    /// The bit that `index` names.
    pub fn pick(&self, index: &Self) -> Self {
        assert_eq!(index_bits(self.width), index.width, "width of a bit index");
        if self.width == 1 { self.clone() } else { Self::new(Node::Pick(self.clone(), index.clone()), 1) }
    }

    fn reduce(&self, op: VerilogOpUnary, fold: fn(u64) -> bool) -> Self {
        match self.value() {
            Some(value) => fold(value).into(),
            None if self.width == 1 => self.clone(),
            None => Self::new(Node::Unary(op, self.clone()), 1),
        }
    }

    pub fn any(&self) -> Self {
        self.reduce(VerilogOpUnary::Any, |value| value != 0)
    }

    pub fn all(&self) -> Self {
        match self.value() {
            Some(value) => (value == mask(self.width)).into(),
            None => self.reduce(VerilogOpUnary::All, |_| true),
        }
    }

    pub fn parity(&self) -> Self {
        self.reduce(VerilogOpUnary::Xor, |value| value.count_ones() % 2 == 1)
    }

    fn binary(&self, op: VerilogOp, other: &Self) -> Self {
        use VerilogOp::{Add, BitAnd, BitOr, BitXor, Eq, Lt, Ne, Sub};
        assert_eq!(self.width, other.width, "widths of {op:?} on {self:?} and {other:?}");
        let ones = (self.width <= 64).then(|| mask(self.width));
        let width = if matches!(op, Eq | Ne | Lt) { 1 } else { self.width };
        match (&op, self.value(), other.value()) {
            (Eq, Some(a), Some(b)) => (a == b).into(),
            (Ne, Some(a), Some(b)) => (a != b).into(),
            (Eq, None, Some(1)) if self.width == 1 => self.clone(),
            (Eq, None, Some(0)) if self.width == 1 => !self,
            (Lt, Some(a), Some(b)) => (a < b).into(),
            (Lt, _, Some(0)) => false.into(),
            (BitAnd, Some(0), _) | (BitAnd, _, Some(0)) => zeros(width),
            (BitOr | BitXor | Add, Some(0), _) => other.clone(),
            (BitOr | BitXor | Add | Sub, _, Some(0)) => self.clone(),
            (BitAnd, a @ Some(_), _) | (BitOr, _, a @ Some(_)) if a == ones => other.clone(),
            (BitAnd, _, a @ Some(_)) | (BitOr, a @ Some(_), _) if a == ones => self.clone(),
            _ => Self::new(Node::Binary(self.clone(), op, other.clone()), width),
        }
    }

    pub fn equals(&self, other: &Self) -> Self {
        self.binary(VerilogOp::Eq, other)
    }

    pub fn differs(&self, other: &Self) -> Self {
        self.binary(VerilogOp::Ne, other)
    }

    pub fn less_than(&self, other: &Self) -> Self {
        self.binary(VerilogOp::Lt, other)
    }

    /// Whether the value is `number`, which may be out of its reach.
    pub fn is(&self, number: usize) -> Self {
        if number as u64 > mask(self.width) {
            false.into()
        } else {
            self.equals(&constant(number, self.width))
        }
    }

    /// Whether the value is less than `limit`. It is written as gates, since a comparator's carry chain would
    /// be both slower and larger.
    pub fn is_below(&self, limit: usize) -> Self {
        if limit as u64 > mask(self.width) {
            return true.into();
        }
        if limit.is_power_of_two() {
            return !self.above(index_bits(limit)).any();
        }
        // Each run of equal bits in the limit is tested at once.
        let runs = (0..self.width).chunk_by(|bit| limit >> bit & 1 == 1);
        let (mut is_below, mut first) = (Self::from(false), 0);
        for (are_ones, run) in &runs {
            let bits = self.slice(first, run.count());
            is_below = if are_ones { !bits.all() | is_below } else { !bits.any() & is_below };
            first += bits.width;
        }
        is_below
    }

    /// The next number, wrapping round.
    pub fn incremented(&self) -> Self {
        if self.width <= 1 { !self } else { self + constant(1, self.width) }
    }

    pub fn shifted_left(&self, amount: &Self) -> Self {
        Self::new(Node::Binary(self.clone(), VerilogOp::Shl, amount.clone()), self.width)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Borrow<Expr>> ops::$name<T> for &Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.binary(VerilogOp::$name, other.borrow())
            }
        }

        impl<T: Borrow<Expr>> ops::$name<T> for Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.binary(VerilogOp::$name, other.borrow())
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor);

impl ops::Not for &Expr {
    type Output = Expr;
    fn not(self) -> Expr {
        match &*self.node {
            Node::Constant(value) if self.width <= 64 => {
                Expr::new(Node::Constant(!value & mask(self.width)), self.width)
            }
            Node::Unary(VerilogOpUnary::Not, inner) => inner.clone(),
            Node::Binary(a, VerilogOp::Eq, b) => a.differs(b),
            _ => Expr::new(Node::Unary(VerilogOpUnary::Not, self.clone()), self.width),
        }
    }
}

impl ops::Not for Expr {
    type Output = Expr;
    fn not(self) -> Expr {
        !&self
    }
}
