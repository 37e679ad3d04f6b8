//! All that is decided before any Verilog is built: the core's capacity, a descriptor of each code, and exact cycle
//! counts.

pub mod banking;
pub mod capacity;
pub mod descriptor;
pub mod encoding;
pub mod matching;
pub mod packing;
pub mod pipeline;
pub mod program;
pub mod throughput;
pub mod timing;

use crate::design::{Design, table::Table};
use banking::Banking;
use capacity::Capacity;
use descriptor::Descriptor;
use program::Program;
pub use throughput::Throughput;
pub use timing::{Retried, Run, Timing};

pub struct Schedule {
    pub capacity: Capacity,
    /// These have one for each row of the table.
    pub descriptors: Vec<Descriptor>,
    pub timings: Vec<Timing>,
}

impl Schedule {
    pub fn new(table: &Table) -> Self {
        let (bankings, mut descriptors, mut programs) = (Banking::of_rows(table), Vec::new(), Vec::new());
        for (design, banking) in table.rows.iter().zip(&bankings) {
            let own: Vec<_> =
                design.graphs.iter().map(|graph| Program::new(&graph.frozen, design, table)).collect();
            let retry = (table.has_retries() && design.rules.retries.limit > 0)
                .then(|| Program::of_retry(design, table));
            descriptors.push(Descriptor::new(table, design, banking, &own, retry.as_ref()));
            programs.extend(own.into_iter().chain(retry));
        }
        let capacity = Capacity::new(table, &bankings[0], &descriptors, &programs);
        let timings = descriptors.iter().map(|code| Timing::new(&capacity, code)).collect();
        Self { capacity, descriptors, timings }
    }
}

impl Throughput {
    /// Of one segment, in a core of its own.
    pub fn of(design: &Design) -> Self {
        let schedule = Schedule::new(&design.clone().into());
        Self::new(&schedule.capacity, &schedule.descriptors[0])
    }
}
