//! Presents a module to rust_hdl as a `Block`, and runs the crate's checks on it: every signal has a
//! driver, no input is written, and no wire is read before it is computed, so there is no loop.

use std::collections::{HashMap, HashSet};

use rust_hdl::core::{
    ast::{Verilog, VerilogBlock, VerilogLiteral},
    atom::{Atom, AtomKind},
    block::Block,
    check_error::check_all,
    constraint::PinConstraint,
    logic::Logic,
    probe::Probe,
    synth::VCDValue,
    type_descriptor::{TypeDescriptor, TypeKind},
};

use super::{
    lower,
    module::{Item, Module, Role},
};

/// A signal, as rust_hdl sees it.
struct Wire {
    name: String,
    width: usize,
    kind: AtomKind,
    driven: bool,
}

impl Atom for Wire {
    fn bits(&self) -> usize {
        self.width
    }
    fn connected(&self) -> bool {
        self.driven
    }
    fn changed(&self) -> bool {
        false
    }
    fn kind(&self) -> AtomKind {
        self.kind
    }
    fn descriptor(&self) -> TypeDescriptor {
        TypeDescriptor { name: String::new(), kind: TypeKind::Bits(self.width) }
    }
    fn vcd(&self) -> VCDValue {
        false.into()
    }
    fn id(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
    fn verilog(&self) -> VerilogLiteral {
        false.into()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

/// A module, as rust_hdl sees it. It is only checked; Verilator and Icarus do the simulating.
struct Scope {
    wires: Vec<Wire>,
    code: Verilog,
}

impl Logic for Scope {
    fn update(&mut self) {}
    fn hdl(&self) -> Verilog {
        self.code.clone()
    }
}

impl Block for Scope {
    fn connect_all(&mut self) {}
    fn update_all(&mut self) {}
    fn has_changed(&self) -> bool {
        false
    }
    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.wires.iter().for_each(|wire| probe.visit_atom(&wire.name, wire));
        probe.visit_end_scope(name, self);
    }
}

/// `blocks` holds the logic of each item. A register is its present state, which comes from outside the
/// logic as an instance's output does, and its next state.
pub fn run(module: &Module, blocks: &[VerilogBlock]) {
    let mut driven_bits: HashMap<String, usize> = HashMap::new();
    let (mut computed, mut wires) = (HashSet::new(), Vec::new());
    for item in &module.items {
        for target in item.targets() {
            target.reads(&mut |name, bits| *driven_bits.entry(name.to_owned()).or_default() += bits.len());
        }
        match item {
            Item::Wire { target, .. } => computed.extend(target.base_name()),
            Item::Register { target, .. } => {
                let (name, width) = (lower::next_state(target), target.width());
                wires.push(Wire { name, width, kind: AtomKind::LocalSignal, driven: true });
            }
            Item::Comment(_) | Item::Instance(_) => {}
        }
    }
    wires.extend(module.signals.iter().map(|signal| {
        let kind = match (signal.role, computed.contains(signal.name.as_str())) {
            (Role::Input, _) => AtomKind::InputParameter,
            (Role::Output, true) => AtomKind::OutputParameter,
            (Role::Output, false) => AtomKind::OutputPassthrough,
            (_, true) => AtomKind::LocalSignal,
            (_, false) => AtomKind::StubOutputSignal,
        };
        let driven = driven_bits.get(&signal.name) == Some(&signal.width);
        Wire { name: signal.name.clone(), width: signal.width, kind, driven }
    }));
    // Next states come last, since they may read any wire.
    let (next_states, logic): (Vec<_>, Vec<_>) =
        module.items.iter().zip(blocks).partition(|(item, _)| matches!(item, Item::Register { .. }));
    let code = Verilog::Combinatorial(
        logic.into_iter().chain(next_states).flat_map(|(_, block)| block.clone()).collect(),
    );
    assert_eq!(check_all(&Scope { wires, code }), Ok(()), "rust_hdl rejects the module {:?}", module.name);
}
