//! All that is decided before any Verilog is built: the core's capacity, a descriptor of each code, and the
//! simulator of its cycles.

mod array;
pub mod banking;
pub mod capacity;
pub mod control;
pub mod describing;
pub mod descriptor;
pub mod encoding;
pub mod engines;
mod latency;
pub mod listing;
pub mod matching;
pub mod numbers;
pub mod packing;
pub mod pipeline;
pub mod program;
mod simulator;
mod throughput;
mod timing;
mod visit;

use std::sync::Arc;

use itertools::{Itertools, izip};

use crate::design::{Design, any, effort::Effort, name::Name, table::Table};
use banking::Banking;
use capacity::Capacity;
use describing::Calculation;
use descriptor::Descriptor;
pub use latency::Bound;
use program::Program;
pub use throughput::Throughput;
pub use timing::Timing;
pub use visit::{Retried, Visit};

pub struct Schedule {
    pub capacity: Capacity,
    /// These have one for each row of the table.
    pub descriptors: Vec<Descriptor>,
    pub timings: Vec<Timing>,
    /// Their programs. Graphs that see the same frozen set share one.
    pub programs: Vec<Arc<Program>>,
    /// Only in a core for any code.
    pub calculation: Option<Calculation>,
}

impl Schedule {
    pub fn new(table: &Table) -> Self {
        let bankings = Banking::of_rows(table);
        let descriptors = izip!(table.labels(), &table.rows, &bankings)
            .map(|(label, design, banking)| Descriptor::new(table, label, design, banking))
            .collect_vec();
        let programs = descriptors.iter().flat_map(Descriptor::programs).unique().cloned().collect_vec();
        let capacity = Capacity::new(table, &bankings[0], &descriptors, &programs);
        let calculation = table.any.map(|any| Calculation::new(any, &table.rows[0], &capacity));
        let mut schedule = Self { capacity, descriptors, timings: Vec::new(), programs, calculation };
        schedule.timings = schedule.descriptors.iter().map(|own| schedule.timing(own)).collect();
        schedule
    }

    /// The descriptor that a core for any code builds for `design`.
    pub fn describe(&self, table: &Table, design: &Design) -> Descriptor {
        let banking = Banking::natural(design, self.capacity.bank_bits, self.capacity.lane_bits);
        let label = design.chain.map_or(0, any::shape);
        Descriptor::new(table, label, design, &banking)
    }

    pub fn timing(&self, own: &Descriptor) -> Timing {
        Timing::new(&self.capacity, own, self.describing(own.code.length()))
    }

    /// The core under load, for the code of this `name`.
    pub fn throughput(&self, table: &Table, name: Name) -> Throughput {
        match table.any {
            Some(_) => Throughput::new(self.timing(&self.describe(table, &table.code(name)))),
            None => Throughput::new(self.timings[name.index].clone()),
        }
    }

    /// What a new code of this `length` adds to a frame's latency.
    pub fn describing(&self, length: usize) -> u64 {
        self.calculation.as_ref().map_or(0, |calculation| calculation.cycles(&self.capacity, length) as u64)
    }

    /// The latency of an encoder that knows the code.
    pub fn encoder_latency(&self, table: &Table, design: &Design) -> u64 {
        (encoding::latency(table, design) + describing::recalling(&self.capacity)) as u64
    }

    /// A bound on the latency of a core for any code. It gives each row a list of all its positions. In a decoder the
    /// row also gets a program without shortcuts.
    pub fn latency_bound(&self, table: &Table) -> u64 {
        let bound = |design: &Design| {
            if table.is_encoder {
                let length = design.code.length();
                let longer_list = 2 * (length - design.code.payload_bits) as u64;
                return self.encoder_latency(table, design) + longer_list + self.describing(length);
            }
            let mut own = self.describe(table, design);
            let longest = Arc::new(Program::longest(design.code.length(), self.capacity.engines));
            own.retry_program.iter_mut().for_each(|program| *program = longest.clone());
            own.graphs[0].program = longest;
            (own.code.unfrozen, own.code.payload_bits) =
                ((0..own.code.length()).collect(), own.code.length());
            self.timing(&own).worst_case(Effort::default())
        };
        table.rows.iter().map(bound).fold(0, u64::max)
    }
}

impl Throughput {
    /// Of one segment, in a core of its own.
    pub fn of(design: &Design) -> Self {
        Self::new(Schedule::new(&design.clone().into()).timings.swap_remove(0))
    }
}
