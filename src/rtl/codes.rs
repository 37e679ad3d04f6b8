//! The one way in which a block learns about its frame's code: it looks the code's descriptor up.
//!
//! Whatever is the same in all descriptors is a constant, so a core of one code has no logic for it. In a core for any
//! code, what differs among the codes of one shape comes from RAM, which the describer fills.

use std::sync::Arc;

use super::{
    builder::{Expr, Module, RamPorts, concat, named},
    links::{Built, BuiltNumber},
    lookup::Lookup,
};
use crate::schedule::{
    Schedule,
    capacity::Capacity,
    descriptor::{Descriptor, GraphDescriptor},
    numbers::Number,
    pipeline::LOOKUP,
    program::Program,
};

/// The descriptors of a core's codes.
#[derive(Clone, Copy)]
pub struct Codes<'a> {
    descriptors: &'a [Descriptor],
    label_bits: usize,
    /// A token names its program by an index into these.
    pub programs: &'a [Arc<Program>],
}

impl<'a> Codes<'a> {
    pub fn of(schedule: &'a Schedule) -> Self {
        Self {
            descriptors: &schedule.descriptors,
            label_bits: schedule.capacity.label_bits(),
            programs: &schedule.programs,
        }
    }

    pub fn count(self) -> usize {
        self.descriptors.len()
    }

    /// The descriptor that `code` names. Its fields come so many `cycles` later.
    pub fn by_code(self, code: &Expr, cycles: usize) -> Lookup<&'a Descriptor> {
        let entries = self.descriptors.iter().map(|own| (own.label, own));
        Lookup::new(code.slice(0, self.label_bits), entries, cycles).with_entry(code.above(self.label_bits))
    }

    /// The same for one `graph` of that code.
    pub fn by_graph(self, code: &Expr, graph: &Expr, cycles: usize) -> Lookup<&'a GraphDescriptor> {
        let graphs = self.descriptors.iter().flat_map(|code| {
            code.graphs.iter().enumerate().map(move |(index, own)| (code.label << graph.width() | index, own))
        });
        Lookup::new(concat([graph, &code.slice(0, self.label_bits)]), graphs, cycles)
    }

    /// The index of that graph's program, or of the code's retry.
    pub fn by_program(self, code: &Expr, graph: &Expr, is_retry: &Expr) -> Lookup<usize> {
        let graphs = self.by_graph(code, graph, 0);
        let retries = self.descriptors.iter().filter_map(|code| {
            Some((1 << graphs.selector.width() | code.label << graph.width(), code.retry_program.as_ref()?))
        });
        let programs = graphs.keys(|own| &own.program).into_iter().chain(retries);
        let index =
            |program: &Arc<Program>| self.programs.iter().take_while(|other| *other != program).count();
        Lookup::new(
            concat([&graphs.selector, is_retry]),
            programs.map(|(label, own)| (label, index(own))),
            LOOKUP,
        )
    }
}

impl Lookup<&Descriptor> {
    /// As [`Self::number`], for one that differs among the codes of one shape. In a core for any code it takes a cycle at
    /// least.
    pub fn sized(&self, m: &mut Module, core: &Capacity, name: &str, width: usize, number: Number) -> Expr {
        if !core.takes_any_code() {
            return self.number(m, name, width, |own| number.of(own, core) % (1 << width));
        }
        let (entry, numbers) = (Built::inputs(m, core).entry, BuiltNumber::inputs(m, core));
        let later = self.cycles.saturating_sub(1);
        let stored_name = if later > 0 { format!("stored_{name}") } else { name.to_owned() };
        let stored = numbers.by_entry(m, &stored_name, width, number, [&entry, &self.entry]);
        m.after(later, name, stored)
    }
}

impl BuiltNumber {
    /// Whether `number` is on the bus.
    pub fn is(&self, number: Number) -> Expr {
        &self.valid & self.name.equals(&named(number.name(), number as usize, self.name.width()))
    }

    fn value(&self, width: usize, number: Number) -> Expr {
        self.word.above(number.lowest_bit()).resize(width)
    }

    /// A register that keeps `number` until the next code's.
    pub fn kept(&self, m: &mut Module, name: &str, width: usize, number: Number) -> Expr {
        m.sample(name, &self.is(number), self.value(width, number))
    }

    /// A RAM that keeps it for each entry. The first entry is the one being built, and the second the one that is read.
    pub fn by_entry(
        &self,
        m: &mut Module,
        name: &str,
        width: usize,
        number: Number,
        [write_addr, read_addr]: [&Expr; 2],
    ) -> Expr {
        let (write, write_data) = (&self.is(number), &self.value(width, number));
        if width == 0 {
            return write_data.clone();
        }
        let ports = RamPorts { write, write_addr, write_data, read: &true.into(), read_addr };
        m.ram(name, "numbers of the recent codes", 1 << write_addr.width(), &ports)
    }
}
