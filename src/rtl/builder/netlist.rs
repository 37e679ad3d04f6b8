//! A whole design: each module once, without the logic that reaches no output.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::{
    expr::{Expr, concat},
    leaves::{RAM, REGISTER},
    module::{Definition, Instance, Module, Role},
    print,
};

/// The finished modules, each after those that it instantiates. The top module is last.
pub struct Netlist {
    modules: Vec<Module>,
}

/// RAMs of one purpose and shape.
pub struct Memory {
    pub holds: String,
    pub width: usize,
    pub depth: usize,
    pub count: usize,
}

impl Memory {
    pub fn bits(&self) -> usize {
        self.width * self.depth * self.count
    }
}

/// A port of the top module.
pub struct Port<'a> {
    pub name: &'a str,
    pub is_input: bool,
    pub width: usize,
    pub doc: &'a str,
}

/// The signals that matter, by module. An output that a parent reads also has its [`exported`] entry.
type Live = HashMap<String, HashSet<String>>;

fn exported(port: &str) -> String {
    format!(".{port}")
}

impl Netlist {
    pub fn new(top: Module) -> Self {
        let mut modules = Vec::new();
        collect(&top, &mut modules);
        let mut live: Live = modules.iter().map(|module| (module.name.clone(), HashSet::new())).collect();
        let ports = top.signals.into_iter().filter(|signal| signal.role != Role::Local);
        live.insert(top.name, ports.flat_map(|port| [exported(&port.name), port.name]).collect());
        while modules.iter().rev().filter(|module| spread(module, &mut live)).count() > 0 {}
        modules.retain(|module| !live[&module.name].is_empty());
        modules.iter_mut().for_each(|module| sweep(module, &live));
        Self { modules }
    }

    /// The file name and the text of each module. `origin` is the header's first paragraph.
    pub fn files(&self, core: &str, origin: &str) -> Vec<(String, String)> {
        let leaves = [REGISTER, RAM].map(|leaf| print::leaf(&leaf, core, origin));
        leaves
            .into_iter()
            .chain(self.modules.iter().map(|module| print::module(module, core, origin)))
            .collect()
    }

    pub fn ports(&self) -> Vec<Port<'_>> {
        let ports =
            self.modules.last().into_iter().flat_map(|top| &top.signals).filter(|s| s.role != Role::Local);
        ports
            .map(|s| Port { name: &s.name, is_input: s.role == Role::Input, width: s.width, doc: &s.doc })
            .collect()
    }

    pub fn memories(&self) -> Vec<Memory> {
        let rams = self.leaves().into_iter().filter_map(|leaf| match leaf {
            Definition::Ram { width, depth, holds } => Some((holds.clone(), *width, *depth)),
            _ => None,
        });
        let counted = rams.sorted().dedup_with_count();
        counted.map(|(count, (holds, width, depth))| Memory { holds, width, depth, count }).collect()
    }

    pub fn memory_bits(&self) -> usize {
        self.memories().iter().map(Memory::bits).sum()
    }

    pub fn register_bits(&self) -> usize {
        self.leaves()
            .iter()
            .map(|leaf| if let Definition::Register { width } = leaf { *width } else { 0 })
            .sum()
    }

    /// Every instance of a register or a RAM in the hierarchy.
    fn leaves(&self) -> Vec<&Definition> {
        let mut below: HashMap<&str, Vec<&Definition>> = HashMap::new();
        for module in &self.modules {
            let leaves = module.instances.iter().flat_map(|instance| match &instance.of {
                Definition::Module(child) => below[child.name.as_str()].clone(),
                leaf => vec![leaf],
            });
            below.insert(&module.name, leaves.collect());
        }
        below.remove("").unwrap_or_default()
    }
}

fn collect(module: &Module, modules: &mut Vec<Module>) {
    if modules.iter().all(|known| known.name != module.name) {
        for instance in &module.instances {
            if let Definition::Module(child) = &instance.of {
                collect(child, modules);
            }
        }
        modules.push(module.clone());
    }
}

fn is_read(value: &Expr, signals: &HashSet<String>) -> bool {
    let mut found = false;
    value.reads(&mut |name, _| found |= signals.contains(name));
    found
}

fn mark(value: &Expr, signals: &mut HashSet<String>) -> bool {
    let before = signals.len();
    value.reads(&mut |name, _| {
        if !signals.contains(name) {
            signals.insert(name.to_owned());
        }
    });
    signals.len() > before
}

/// Marks what the module's live signals depend on, and tells whether anything was new.
fn spread(module: &Module, live: &mut Live) -> bool {
    let mut own = live.remove(&module.name).unwrap_or_default();
    let mut grew = false;
    for logic in module.logic.iter().rev() {
        grew |= own.contains(&logic.target) && mark(&logic.value, &mut own);
    }
    for instance in module.instances.iter().rev() {
        let needed = instance.outputs.iter().filter(|(_, value)| is_read(value, &own)).collect_vec();
        if needed.is_empty() {
            continue;
        }
        if let Definition::Module(child) = &instance.of {
            let inner = live.entry(child.name.clone()).or_default();
            needed
                .iter()
                .for_each(|(port, _)| grew |= inner.insert(port.clone()) | inner.insert(exported(port)));
        }
        for (_, value) in instance.inputs.iter().filter(|(port, _)| has_port(instance, port, live)) {
            grew |= mark(value, &mut own);
        }
    }
    live.insert(module.name.clone(), own);
    grew
}

fn has_port(instance: &Instance, port: &str, live: &Live) -> bool {
    match &instance.of {
        Definition::Module(child) if instance.outputs.iter().any(|output| output.0 == port) => {
            live[&child.name].contains(&exported(port))
        }
        Definition::Module(child) => live[&child.name].contains(port),
        _ => true,
    }
}

/// Removes what is not live. Stray bits of live signals, such as the low bits of an address that only
/// picks a row, are gathered in one wire, so that lint can tell them from forgotten ones.
fn sweep(module: &mut Module, live: &Live) {
    let mut own = live[&module.name].clone();
    for signal in module
        .signals
        .iter_mut()
        .filter(|signal| signal.role == Role::Output && !own.contains(&exported(&signal.name)))
    {
        signal.role = Role::Local;
    }
    module.logic.retain(|logic| own.contains(&logic.target));
    module.instances.retain(|instance| instance.outputs.iter().any(|(_, value)| is_read(value, &own)));
    for instance in &mut module.instances {
        let kept = |ports: &[(String, Expr)]| {
            ports.iter().filter(|p| has_port(instance, &p.0, live)).cloned().collect()
        };
        (instance.inputs, instance.outputs) = (kept(&instance.inputs), kept(&instance.outputs));
        instance.outputs.iter().for_each(|(_, value)| _ = mark(value, &mut own));
    }

    let mut unread: HashMap<&str, Vec<bool>> = HashMap::new();
    for signal in
        module.signals.iter().filter(|signal| own.contains(&signal.name) && signal.role != Role::Output)
    {
        unread.insert(&signal.name, vec![true; signal.width]);
    }
    let inputs = module.instances.iter().flat_map(|instance| &instance.inputs).map(|(_, value)| value);
    for value in module.logic.iter().map(|logic| &logic.value).chain(inputs) {
        value.reads(&mut |name, bits| {
            unread.get_mut(name).into_iter().for_each(|flags| flags[bits.clone()].fill(false))
        });
    }
    let stray = concat(module.signals.iter().flat_map(|signal| {
        let bits = unread.get(signal.name.as_str()).into_iter().flatten().positions(|&unread| unread);
        bits.map(|bit| Expr::signal(&signal.name, signal.width).bit(bit))
    }));
    module.comment("Bits that this design has no use for.");
    module.drive("unused_bits", &stray);
    module.signals.retain(|signal| own.contains(&signal.name) || signal.name == "unused_bits");
}
