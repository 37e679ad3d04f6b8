//! The schedule as data: the operations of each graph, the banking of the frame, and exact cycle counts.

pub mod banking;
pub mod encoding;
pub mod matching;
pub mod packing;
pub mod pipeline;
pub mod program;
pub mod timing;

use crate::design::{Design, table::Table};
use banking::Banking;
use program::Program;
pub use timing::Timing;

/// Everything that is decided about a decoder before any Verilog is built.
pub struct Schedule {
    /// One for each row of the table.
    pub plans: Vec<Plan>,
}

/// How the core decodes one code.
pub struct Plan {
    /// One iteration of each graph.
    pub programs: Vec<Program>,
    pub banking: Banking,
    pub timing: Timing,
}

impl Schedule {
    pub fn new(table: &Table) -> Self {
        let plan = |(design, banking): (&Design, Banking)| {
            let programs: Vec<_> =
                design.graphs.iter().map(|graph| Program::new(&graph.frozen, design)).collect();
            Plan { timing: Timing::new(table, design, &programs, &banking), programs, banking }
        };
        Self { plans: table.rows.iter().zip(Banking::of_rows(table)).map(plan).collect() }
    }
}
