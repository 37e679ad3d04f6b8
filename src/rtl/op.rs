//! The control word that travels beside each beat.
//!
//! The sequencer issues it in the *read* phase, when the RAMs take their addresses. One cycle later the
//! operands *load*, then the elements *execute*, then the result is *written*. Each module delays the
//! fields that it needs, and names them after their phase.

use super::{
    builder::{Expr, Module, index_bits},
    shape::Shape,
};

macro_rules! control_word {
    ($shape:ident; $($field:ident: $width:expr, $doc:literal;)*) => {
        /// One beat's control signals.
        pub struct ControlWord {
            $(#[doc = $doc] pub $field: Expr,)*
        }

        impl ControlWord {
            /// Declares the fields as input ports. Those that the module leaves unread vanish.
            pub fn inputs(m: &mut Module, $shape: &Shape) -> Self {
                Self { $($field: m.input(concat!("op_", stringify!($field)), $width, $doc),)* }
            }

            /// Registers the fields as output ports.
            pub fn issue(&self, m: &mut Module) {
                $(
                    let name = concat!("op_", stringify!($field));
                    let held = if name == "op_valid" { m.strobe(name, &self.$field, 1) } else { m.flop(name, &self.$field) };
                    m.output(name, held, $doc);
                )*
            }
        }
    };
}

control_word! {
    shape;
    valid: 1, "a beat is issued";
    stage: index_bits(shape.root + 1), "log2 of the node's size";
    wide: 1, "the node lives in RAM";
    to_right: 1, "computes the right child's lambda";
    returns: 1, "computes the node's beta";
    is_right: 1, "the node is a right child";
    left_frozen: 1, "beta_a is +M";
    right_free: 1, "beta_b is 0";
    rate1: 1, "closed form of an unfrozen node";
    repetition: 1, "closed form of a repetition node";
    parity: 1, "closed form of a single-parity node";
    first_iteration: 1, "no beta is kept yet";
    last: 1, "the iteration's last beat";
    own_row: shape.row_bits(), "the beat's row in the wide stacks";
    child_row: shape.row_bits(), "the row of the children's word";
    child_high: 1, "that word is in the second half";
    keep_read_row: index_bits(shape.beta_rows()), "where the right child's beta is kept";
    keep_write_row: index_bits(shape.beta_rows()), "where the node's own beta is kept";
    forward_c: 1, "lambda_c is still in the result register";
    forward_d: 1, "lambda_d is still in the result register";
    forward_beta: 1, "the last child's beta is still there";
    forward_left: 1, "the left child's beta is still there too";
    bypass_d: 1, "lambda_d is being computed as the beat loads";
    bypass_beta: 1, "so is the last child's beta";
}

impl ControlWord {
    /// A beat is issued at `stage`.
    pub fn at(&self, stage: usize) -> Expr {
        &self.valid & self.stage.is(stage)
    }

    /// The beat computes the left child's λ, and so needs the right child's β of the last iteration.
    pub fn to_left(&self) -> Expr {
        !&self.returns & !&self.to_right
    }

    /// A beat is issued that touches neither the wide RAMs nor their result register.
    pub fn stays_narrow(&self, shape: &Shape) -> Expr {
        &self.valid & !&self.wide & !(&self.returns & self.stage.is(shape.top))
    }

    /// The beat takes the left or the right child's β from the bypass.
    pub fn bypasses_beta(&self, shape: &Shape, right: bool) -> Expr {
        let side = if right { self.returns.clone() } else { !&self.returns };
        &self.bypass_beta & side & Expr::from(shape.bypass)
    }

    /// No β is kept from an earlier iteration. At T = 1 none ever is, and their memories vanish.
    pub fn fresh(&self, shape: &Shape) -> Expr {
        &self.first_iteration | Expr::from(shape.design.max_iterations == 1)
    }
}
