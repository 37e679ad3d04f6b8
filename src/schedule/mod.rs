//! The schedule as data: the operations of each graph, the banking of the frame, and exact cycle counts.

pub mod banking;
pub mod packing;
pub mod pipeline;
pub mod program;
pub mod timing;

use crate::design::Design;
use banking::Banking;
use program::Program;
pub use timing::Timing;

/// Everything that is decided about a core before any Verilog is built.
pub struct Schedule {
    /// One iteration of each graph.
    pub programs: Vec<Program>,
    pub banking: Banking,
    pub timing: Timing,
}

impl Schedule {
    pub fn new(design: &Design) -> Self {
        let programs: Vec<_> =
            design.graphs.iter().map(|graph| Program::new(&graph.frozen, design)).collect();
        let banking = Banking::new(design);
        let timing = Timing::new(design, &programs, &banking);
        Self { programs, banking, timing }
    }
}
