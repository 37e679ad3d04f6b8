//! Typed bundles of signals between two modules. Both ends get their ports from one declaration.

use super::{
    expr::{Expr, concat},
    module::Module,
};
use crate::schedule::capacity::Capacity;

/// What a link's sizes follow from. If a core has several links of one type, it also tells their ports apart.
pub trait Owner {
    fn prefix(&self) -> String {
        String::new()
    }
}

impl Owner for Capacity {}
impl Owner for usize {}
impl<T: Owner> Owner for &T {
    fn prefix(&self) -> String {
        T::prefix(self)
    }
}

/// What one signal of a link is in a given design.
pub enum Field {
    Bits(usize),
    /// One bit if the design has it. Otherwise it has no port, and reads as 0.
    Flag(bool),
}

impl From<usize> for Field {
    fn from(width: usize) -> Self {
        Self::Bits(width)
    }
}

impl From<bool> for Field {
    fn from(present: bool) -> Self {
        Self::Flag(present)
    }
}

impl Field {
    /// What the ports of a link of this `owner` start with.
    pub fn owner(owner: &impl Owner) -> String {
        owner.prefix()
    }

    /// The signal that `declare` makes of the width.
    pub fn declared(self, declare: impl FnOnce(usize) -> Expr) -> Expr {
        match self {
            Self::Bits(width) => declare(width),
            Self::Flag(true) => declare(1),
            Self::Flag(false) => false.into(),
        }
    }

    pub fn output(self, m: &mut Module, name: &str, value: &Expr, doc: &str) {
        self.declared(|width| {
            assert_eq!(value.width(), width, "width of {name}");
            m.output(name, value, doc);
            value.clone()
        });
    }
}

impl Module {
    /// Passes the named `fields` through `store` as one word. A constant stays one, and takes no bits.
    pub fn as_one_word<const N: usize>(
        &mut self,
        prefix: &str,
        fields: [(&str, &Expr); N],
        store: impl FnOnce(&mut Self, &Expr) -> Expr,
    ) -> [Expr; N] {
        let word = concat(fields.iter().map(|(_, field)| *field).filter(|field| field.value().is_none()));
        let mut rest = if word.width() > 0 { store(self, &word) } else { word };
        fields.map(|(name, field)| {
            if field.value().is_some() {
                return field.clone();
            }
            let own = rest.slice(0, field.width());
            rest = rest.above(field.width());
            self.wire(&format!("{prefix}{name}"), own)
        })
    }
}

/// Declares links. A signal's port is its link's prefix and its own name. Its size is a number of bits, or
/// for a flag whether the design has it; both may use the context.
macro_rules! links {
    ($context:ident: $type:ty; $($name:ident $prefix:literal $heading:literal { $($field:ident: $size:expr, $doc:literal;)* })*) => {$(
        #[doc = $heading]
        #[derive(Clone)]
        pub struct $name {
            $(#[doc = $doc] pub $field: Expr,)*
        }

        // No link needs all of these, and some need no context.
        #[allow(dead_code, unused_variables)]
        impl $name {
            /// Declares the input ports. Those that the module leaves unread vanish.
            pub fn inputs(m: &mut Module, $context: $type) -> Self {
                let owner = Field::owner(&$context);
                m.ports($heading, |m| Self {
                    $($field: Field::from($size).declared(|width| m.input(&(owner.clone() + concat!($prefix, stringify!($field))), width, $doc)),)*
                })
            }

            /// Drives the output ports.
            pub fn outputs(&self, m: &mut Module, $context: $type) {
                let owner = Field::owner(&$context);
                m.ports($heading, |m| {
                    $(Field::from($size).output(m, &(owner.clone() + concat!($prefix, stringify!($field))), &self.$field, $doc);)*
                });
            }

            /// Declares wires for a child's outputs.
            pub fn nets(m: &mut Module, $context: $type) -> Self {
                Self {
                    $($field: Field::from($size).declared(|width| m.net(concat!($prefix, stringify!($field)), width)),)*
                }
            }

            /// Every signal has no bits.
            pub fn absent() -> Self {
                Self { $($field: Expr::from(false).resize(0),)* }
            }

            /// Each signal with its port's name, to attach a child with.
            pub fn joins(&self) -> Vec<(&'static str, Expr)> {
                vec![$((concat!($prefix, stringify!($field)), self.$field.clone()),)*]
            }

            /// Passes each signal, with its own name, through `change`.
            pub fn map(&self, mut change: impl FnMut(&str, &Expr) -> Expr) -> Self {
                Self { $($field: change(stringify!($field), &self.$field),)* }
            }

            /// Passes all signals through `store` as one word. Their names then start with `prefix`.
            pub fn stored(&self, m: &mut Module, prefix: &str, store: impl FnOnce(&mut Module, &Expr) -> Expr) -> Self {
                let [$($field),*] = m.as_one_word(prefix, [$((stringify!($field), &self.$field)),*], store);
                Self { $($field,)* }
            }
        }
    )*};
}
pub(crate) use links;
