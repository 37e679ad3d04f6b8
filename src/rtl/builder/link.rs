//! Typed bundles of signals between two modules. Both ends get their ports from one declaration.

use super::{expr::Expr, module::Module};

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
                m.ports($heading, |m| Self {
                    $($field: Field::from($size).declared(|width| m.input(concat!($prefix, stringify!($field)), width, $doc)),)*
                })
            }

            /// Drives the output ports.
            pub fn outputs(&self, m: &mut Module, $context: $type) {
                m.ports($heading, |m| {
                    $(Field::from($size).output(m, concat!($prefix, stringify!($field)), &self.$field, $doc);)*
                });
            }

            /// Declares wires for a child's outputs. Their names start with `owner`.
            pub fn nets(m: &mut Module, $context: $type, owner: &str) -> Self {
                let name = |port: &str| format!("{owner}{port}");
                Self {
                    $($field: Field::from($size).declared(|width| m.net(&name(concat!($prefix, stringify!($field))), width)),)*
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

            /// Passes each signal, with its port's name, through `change`.
            pub fn map(&self, mut change: impl FnMut(&str, &Expr) -> Expr) -> Self {
                Self { $($field: change(concat!($prefix, stringify!($field)), &self.$field),)* }
            }
        }
    )*};
}
pub(crate) use links;
