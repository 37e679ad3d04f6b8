//! A whole design: each module once, without the logic that reaches no output.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::{
    census::Census,
    expr::{Expr, concat},
    layout,
    module::{CLOCK, Definition, Instance, Item, Memory, Module, Role, Signal},
};

/// The finished modules, each after those that it instantiates. The top module is last.
pub struct Netlist {
    modules: Vec<Module>,
}

/// The signals that matter, by module. An output that a parent reads also has its [`exported`] entry.
type Live = HashMap<String, HashSet<String>>;

fn exported(port: &str) -> String {
    format!(".{port}")
}

/// What is live in a module whose every port matters.
fn ports_of(module: &Module) -> HashSet<String> {
    module.port_names().flat_map(|port| [exported(port), port.to_owned()]).collect()
}

impl Netlist {
    pub fn new(top: Module) -> Self {
        let mut modules = Vec::new();
        collect(&top, &mut modules);
        let mut live: Live = modules.iter().map(|module| (module.name.clone(), HashSet::new())).collect();
        live.insert(top.name.clone(), ports_of(&top));
        while modules.iter().rev().filter(|module| spread(module, &mut live)).count() > 0 {}
        modules.retain(|module| !live[&module.name].is_empty());
        modules.iter_mut().for_each(|module| sweep(module, &live));
        Self { modules }
    }

    /// The file name and the text of each module. `origin` is the header's first paragraph.
    pub fn files(&self, core: &str, origin: &str) -> Vec<(String, String)> {
        let modules = self.modules.iter().map(|module| layout::module(module, core, origin));
        let primitives = self.memories().into_iter().filter_map(|(_, memory)| memory.primitive());
        let primitives = primitives.unique_by(|own| own.name).sorted_by_key(|own| own.name);
        primitives.map(|own| layout::primitive(&own, core, origin)).chain(modules).collect()
    }

    /// A design of one module, which `wrap` builds around the top module of this one.
    pub fn wrapped(&self, wrap: impl FnOnce(Module) -> Module) -> Self {
        let top = self.modules.last().expect("a design has a top module");
        let mut wrapper = wrap(top.clone());
        let mut live = Live::from([top, &wrapper].map(|module| (module.name.clone(), ports_of(module))));
        while spread(&wrapper, &mut live) {}
        sweep(&mut wrapper, &live);
        Self { modules: vec![wrapper] }
    }

    /// Those of the top module.
    pub fn ports(&self) -> Vec<&Signal> {
        self.modules.last().into_iter().flat_map(|top| &top.signals).filter(|s| s.is_port()).collect()
    }

    /// Each kind of memory, with the number of its instances.
    pub fn memories(&self) -> Vec<(usize, &Memory)> {
        let mut counts = BTreeMap::new();
        for (module, copies) in self.copies() {
            let rams = module.items.iter().filter_map(|item| match item {
                Item::Instance(Instance { of: Definition::Ram(memory), .. }) => Some(memory),
                _ => None,
            });
            rams.chain(&module.read_only).for_each(|memory| *counts.entry(memory).or_default() += copies);
        }
        counts.into_iter().map(|(memory, count)| (count, memory)).collect()
    }

    pub fn memory_bits(&self) -> usize {
        self.memories().iter().map(|(count, memory)| count * memory.width * memory.depth).sum()
    }

    /// All logic outside the memories.
    pub fn census(&self) -> Census {
        let mut all = Census::default();
        for (module, copies) in self.copies().filter(|(module, _)| module.read_only.is_none()) {
            all.add_all(Census::of(module), copies);
        }
        all
    }

    /// Each module, with the number of its instances in the whole hierarchy.
    fn copies(&self) -> impl Iterator<Item = (&Module, usize)> {
        let mut counts = HashMap::from([("", 1)]);
        self.modules.iter().rev().map(move |module| {
            let copies = counts.get(module.name.as_str()).copied().unwrap_or_default();
            for item in &module.items {
                if let Item::Instance(Instance { of: Definition::Module(child), count, .. }) = item {
                    *counts.entry(&child.name).or_default() += copies * count;
                }
            }
            (module, copies)
        })
    }
}

fn collect(module: &Module, modules: &mut Vec<Module>) {
    if modules.iter().all(|known| known.name != module.name) {
        for item in &module.items {
            if let Item::Instance(Instance { of: Definition::Module(child), .. }) = item {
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

fn is_live(item: &Item, signals: &HashSet<String>) -> bool {
    item.targets().into_iter().any(|target| is_read(target, signals))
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
    for item in module.items.iter().rev() {
        if !is_live(item, &own) {
            continue;
        }
        let Item::Instance(instance) = item else {
            item.sources().into_iter().for_each(|source| grew |= mark(source, &mut own));
            grew |= matches!(item, Item::Register { .. }) && own.insert(CLOCK.to_owned());
            continue;
        };
        let needed = instance.outputs.iter().filter(|(_, value)| is_read(value, &own)).collect_vec();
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
    module.items.retain(|item| matches!(item, Item::Comment(_)) || is_live(item, &own));
    for item in &mut module.items {
        let Item::Instance(instance) = item else { continue };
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
    if module.items.iter().any(|item| matches!(item, Item::Register { .. })) {
        unread.remove(CLOCK);
    }
    for value in module.items.iter().flat_map(Item::sources) {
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

    // A comment goes with the logic under it.
    let explains_nothing = |at: usize| {
        matches!(module.items[at], Item::Comment(_))
            && matches!(module.items.get(at + 1), None | Some(Item::Comment(_)))
    };
    let mut kept = (0..module.items.len()).map(|at| !explains_nothing(at)).collect_vec().into_iter();
    module.items.retain(|_| kept.next().unwrap_or(true));
}
