//! Presents a module to rust_hdl as a `Block`, runs the crate's checks on it, and prints it.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;
use rust_hdl::core::{
    ast::{BlackBox, Verilog, VerilogLiteral, VerilogStatement},
    atom::{Atom, AtomKind},
    block::Block,
    check_error::check_all,
    constraint::PinConstraint,
    logic::Logic,
    module_defines::ModuleDefines,
    probe::Probe,
    synth::VCDValue,
    type_descriptor::{TypeDescriptor, TypeKind},
    verilog_gen::verilog_combinatorial,
};

use super::{
    expr::{Expr, index_bits},
    layout,
    leaves::{Leaf, RAM, REGISTER},
    lower,
    module::{Definition, Instance, Module, Role},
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

/// A module, as rust_hdl sees it. It is only printed; Verilator and Icarus do the simulating.
struct Scope {
    wires: Vec<Wire>,
    children: Vec<(String, Scope)>,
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
        self.children.iter().for_each(|(name, child)| child.accept(name, probe));
        probe.visit_end_scope(name, self);
    }
}

fn full_name(core: &str, module: &str) -> String {
    if module.is_empty() { core.to_owned() } else { format!("{core}_{module}") }
}

/// An instance is a ports-only black box, so that its definition is printed once, in its own file.
fn black_box(instance: &Instance, core: &str) -> (String, Scope) {
    let name = match &instance.of {
        Definition::Register { width } => format!("{} #(.WIDTH({width}))", full_name(core, REGISTER.name)),
        Definition::Ram { width, depth, .. } => {
            let (ram, address) = (full_name(core, RAM.name), index_bits(*depth));
            format!("{ram} #(.WIDTH({width}), .DEPTH({depth}), .ADDR_WIDTH({address}))")
        }
        Definition::Module(child) => full_name(core, &child.name),
    };
    let sides =
        [(&instance.inputs, AtomKind::InputParameter), (&instance.outputs, AtomKind::OutputParameter)];
    let wires = sides.into_iter().flat_map(|(ports, kind)| {
        ports.iter().map(move |(port, value)| Wire {
            name: port.clone(),
            width: value.width(),
            kind,
            driven: true,
        })
    });
    let code = Verilog::Blackbox(BlackBox { code: String::new(), name });
    (instance.name.clone(), Scope { wires: wires.collect(), children: Vec::new(), code })
}

/// The file name and text of a leaf.
pub fn leaf(leaf: &Leaf, core: &str, origin: &str) -> (String, String) {
    let name = full_name(core, leaf.name);
    layout::file(&name, origin, leaf.about, &format!("module {name} {}", leaf.body))
}

/// The file name and text of a module.
pub fn module(module: &Module, core: &str, origin: &str) -> (String, String) {
    let blocks = module.logic.iter().map(|logic| {
        let block = lower::statements(&Expr::signal(&logic.target, logic.value.width()), &logic.value);
        let continuous = block.iter().all(|statement| matches!(statement, VerilogStatement::Assignment(..)));
        (logic, block, continuous)
    });
    let blocks = blocks.collect_vec();
    let mut from_children = HashSet::new();
    for (_, value) in module.instances.iter().flat_map(|instance| &instance.outputs) {
        value.reads(&mut |name, _| _ = from_children.insert(name.to_owned()));
    }
    // rust_hdl declares what its code assigns as `reg`, and checks only those signals for loops.
    let wires = |assigned: HashSet<&str>| {
        let wires = module.signals.iter().map(|signal| {
            let kind = match (signal.role, assigned.contains(signal.name.as_str())) {
                (Role::Input, _) => AtomKind::InputParameter,
                (Role::Output, true) => AtomKind::OutputParameter,
                (Role::Output, false) => AtomKind::OutputPassthrough,
                (Role::Local, true) => AtomKind::LocalSignal,
                (Role::Local, false) => AtomKind::StubOutputSignal,
            };
            let driven = assigned.contains(signal.name.as_str()) != from_children.contains(&signal.name);
            Wire { name: signal.name.clone(), width: signal.width, kind, driven }
        });
        wires.collect()
    };

    let mut scope = Scope {
        wires: wires(blocks.iter().map(|block| block.0.target.as_str()).collect()),
        children: module.instances.iter().map(|instance| black_box(instance, core)).collect(),
        code: Verilog::Combinatorial(blocks.iter().flat_map(|block| block.1.clone()).collect()),
    };
    let name = full_name(core, &module.name);
    assert_eq!(check_all(&scope), Ok(()), "rust_hdl rejects {name}");

    // One block a signal: a single block would make loops of paths that pass through a child.
    scope.wires =
        wires(blocks.iter().filter(|block| !block.2).map(|block| block.0.target.as_str()).collect());
    scope.code = Verilog::Empty;
    let mut defines = ModuleDefines::default();
    scope.accept(&name, &mut defines);
    let logic = blocks.iter().map(|(logic, block, continuous)| {
        layout::logic(&verilog_combinatorial(block), *continuous, logic.comment.as_deref())
    });
    let connections: HashMap<_, _> = (module.instances.iter())
        .flat_map(|i| {
            i.inputs.iter().chain(&i.outputs).map(|(port, value)| (format!("{}${port}", i.name), value))
        })
        .map(|(stub, value)| (stub, lower::connection(value)))
        .collect();
    let body = layout::module(&defines.defines(), &connections, &logic.collect::<String>());
    layout::file(&name, origin, &layout::description(module), &body)
}
