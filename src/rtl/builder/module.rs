//! A module under construction: ports, wires, registers and instances.

use std::{borrow::Borrow, collections::HashMap, rc::Rc};

use super::expr::{Expr, Node, mux, zeros};
use crate::design::names::is_keyword;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Local,
}

#[derive(Clone)]
pub(super) struct Signal {
    pub name: String,
    pub width: usize,
    pub role: Role,
    /// What a port carries.
    pub doc: String,
}

/// The logic that drives one signal.
#[derive(Clone)]
pub(super) struct Logic {
    pub target: String,
    pub value: Expr,
    pub comment: Option<String>,
}

#[derive(Clone)]
pub(super) enum Definition {
    Register { width: usize },
    Ram { width: usize, depth: usize, holds: String },
    Module(Rc<Module>),
}

#[derive(Clone)]
pub(super) struct Instance {
    pub name: String,
    pub of: Definition,
    /// Port names, each with a constant or a run of a signal's bits.
    pub inputs: Vec<(String, Expr)>,
    pub outputs: Vec<(String, Expr)>,
}

/// One Verilog module. It has `aclk` and `aresetn` if it turns out to need them.
#[derive(Clone)]
pub struct Module {
    /// What follows the core's name; empty for the top module.
    pub(super) name: String,
    pub(super) about: String,
    pub(super) signals: Vec<Signal>,
    pub(super) logic: Vec<Logic>,
    pub(super) instances: Vec<Instance>,
    known: HashMap<String, usize>,
    comment: Option<String>,
    /// A name that [`Self::attach`] must not give to a signal or an instance.
    avoided: String,
}

impl Module {
    pub fn new(name: &str, about: &str) -> Self {
        let mut module = Self {
            name: name.to_owned(),
            about: about.to_owned(),
            signals: Vec::new(),
            logic: Vec::new(),
            instances: Vec::new(),
            known: HashMap::new(),
            comment: None,
            avoided: String::new(),
        };
        module.input("aclk", 1, "clock");
        module.input("aresetn", 1, "synchronous reset, active low");
        module
    }

    pub(super) fn declare(&mut self, name: &str, width: usize, role: Role, doc: &str) -> Expr {
        assert!(!is_keyword(name) && !self.known.contains_key(name), "{name} is taken in {}", self.name);
        if width > 0 {
            self.known.insert(name.to_owned(), self.signals.len());
            self.signals.push(Signal { name: name.to_owned(), width, role, doc: doc.to_owned() });
        }
        Expr::signal(name, width)
    }

    /// The signal of this name, declared as a local one if it is new.
    pub fn net(&mut self, name: &str, width: usize) -> Expr {
        let Some(&index) = self.known.get(name) else { return self.declare(name, width, Role::Local, "") };
        assert_eq!(self.signals[index].width, width, "width of {name} in {}", self.name);
        Expr::signal(name, width)
    }

    pub fn input(&mut self, name: &str, width: usize, doc: &str) -> Expr {
        self.declare(name, width, Role::Input, doc)
    }

    /// An output port. A register or a wire of the same name becomes the port itself.
    pub fn output(&mut self, name: &str, value: impl Borrow<Expr>, doc: &str) {
        let value = value.borrow();
        if !matches!(&*value.node, Node::Signal { name: own, .. } if **own == *name) {
            self.drive(name, value);
        }
        if let Some(&index) = self.known.get(name) {
            self.signals[index].role = Role::Output;
            self.signals[index].doc = doc.to_owned();
        }
    }

    /// A comment above the next piece of logic.
    pub fn comment(&mut self, text: &str) {
        self.comment = Some(text.to_owned());
    }

    /// Names a value. A constant stays one, so that it goes on folding.
    pub fn wire(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        let value = value.borrow();
        if value.value().is_some() { value.clone() } else { self.drive(name, value) }
    }

    /// Drives a signal, which [`Self::net`] may have declared earlier.
    pub fn drive(&mut self, name: &str, value: &Expr) -> Expr {
        let signal = self.net(name, value.width());
        if value.width() > 0 {
            let value = self.statement(name, value);
            self.logic.push(Logic { target: name.to_owned(), value, comment: self.comment.take() });
        }
        signal
    }

    /// A register whose next value is given later, by [`Self::next`] or [`Self::next_reset`].
    pub fn register(&mut self, name: &str, width: usize) -> Expr {
        self.declare(name, width, Role::Local, "")
    }

    pub fn next(&mut self, register: &Expr, value: impl Borrow<Expr>) {
        let (value, width) = (value.borrow(), register.width());
        assert_eq!(value.width(), width, "next value of {register:?}");
        if let Node::Signal { name, .. } = &*register.node {
            let d = self.simple(&format!("{name}_next"), value);
            self.instances.push(Instance {
                name: format!("r_{name}"),
                of: Definition::Register { width },
                inputs: vec![("clk".to_owned(), Expr::signal("aclk", 1)), ("d".to_owned(), d)],
                outputs: vec![("q".to_owned(), register.clone())],
            });
        }
    }

    /// As [`Self::next`], for a register that is zero after a reset.
    pub fn next_reset(&mut self, register: &Expr, value: impl Borrow<Expr>) {
        self.next(register, mux(!Expr::signal("aresetn", 1), zeros(register.width()), value));
    }

    /// `value`, one cycle later.
    pub fn flop(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        self.flop_when(name, &true.into(), value)
    }

    /// `value` as it was in the last cycle in which `enable` was set.
    pub fn flop_when(&mut self, name: &str, enable: &Expr, value: impl Borrow<Expr>) -> Expr {
        let value = value.borrow();
        if value.value().is_some() {
            return value.clone();
        }
        let register = self.register(name, value.width());
        self.next(&register, mux(enable, value, &register));
        register
    }

    /// `value`, `cycles` later. The registers on the way are numbered.
    pub fn delay(&mut self, name: &str, value: impl Borrow<Expr>, cycles: usize) -> Expr {
        self.delay_when(name, &true.into(), value, cycles)
    }

    /// As [`Self::delay`], but only the cycles in which `enable` is set count.
    pub fn delay_when(&mut self, name: &str, enable: &Expr, value: impl Borrow<Expr>, cycles: usize) -> Expr {
        (1..=cycles).fold(value.borrow().clone(), |value, tap| {
            self.flop_when(&tap_name(name, tap, cycles), enable, value)
        })
    }

    /// As [`Self::delay`], for a strobe that must not survive a reset.
    pub fn strobe(&mut self, name: &str, value: impl Borrow<Expr>, cycles: usize) -> Expr {
        self.strobe_when(name, &true.into(), value, cycles)
    }

    /// As [`Self::strobe`], but only the cycles in which `enable` is set count.
    pub fn strobe_when(
        &mut self,
        name: &str,
        enable: &Expr,
        value: impl Borrow<Expr>,
        cycles: usize,
    ) -> Expr {
        let running = Expr::signal("aresetn", 1);
        let enable = enable | !&running;
        (1..=cycles).fold(value.borrow().clone(), |value, tap| {
            self.flop_when(&tap_name(name, tap, cycles), &enable, value & &running)
        })
    }

    /// Keeps the core's own name free in the top module, where lint would take it as hidden.
    pub fn avoid(&mut self, name: &str) {
        name.clone_into(&mut self.avoided);
    }

    fn unclashed(&self, name: &str) -> String {
        if name == self.avoided { format!("{name}_i") } else { name.to_owned() }
    }

    /// Instantiates `child`, and joins each of its ports to the signal of the same name.
    pub fn attach(&mut self, child: Module) {
        self.attach_as(child, &[]);
    }

    /// As [`Self::attach`], but the ports in `other` are joined to the given values.
    pub fn attach_as(&mut self, child: Module, other: &[(&str, &Expr)]) {
        let name = self.unclashed(&format!("u_{}", child.name));
        let mut instance =
            Instance { name, of: Definition::Register { width: 0 }, inputs: vec![], outputs: vec![] };
        for port in child.signals.iter().filter(|signal| signal.role != Role::Local) {
            let value = match other.iter().find(|(name, _)| *name == port.name) {
                Some((_, value)) => self.simple(&format!("{}_{}", child.name, port.name), value),
                None => self.net(&self.unclashed(&port.name), port.width),
            };
            assert_eq!(value.width(), port.width, "port {} of {}", port.name, child.name);
            let side = if port.role == Role::Input { &mut instance.inputs } else { &mut instance.outputs };
            side.push((port.name.clone(), value));
        }
        self.instances.push(Instance { of: Definition::Module(Rc::new(child)), ..instance });
    }

    /// Instantiates a combinational `cell` once for each of `lanes`. `inputs` follow the order of its
    /// ports; each is split among the lanes, or shared if it is as wide as the port. The cell's outputs
    /// are gathered in signals of the given names.
    pub fn lanes<const N: usize>(
        &mut self,
        cell: Module,
        lanes: usize,
        inputs: &[&Expr],
        outputs: [&str; N],
    ) -> [Expr; N] {
        let cell = Rc::new(cell);
        let ports = |role| cell.signals.iter().skip(2).filter(move |signal| signal.role == role);
        assert_eq!(
            (ports(Role::Input).count(), ports(Role::Output).count()),
            (inputs.len(), N),
            "{}",
            cell.name
        );
        let mut widths = ports(Role::Output).map(|port| port.width * lanes);
        let gathered = outputs.map(|name| self.declare(name, widths.next().unwrap_or(0), Role::Local, ""));
        for lane in 0..lanes {
            let name = format!("u_{}_{lane}", outputs[0]);
            let mut share = |(port, value): (&Signal, &Expr)| {
                assert!(
                    [port.width, port.width * lanes].contains(&value.width()),
                    "{} of {}",
                    port.name,
                    cell.name
                );
                let part =
                    value.slice(if value.width() == port.width { 0 } else { lane * port.width }, port.width);
                (port.name.clone(), self.simple(&format!("{}_{}", &name[2..], port.name), &part))
            };
            let inputs = ports(Role::Input).zip(inputs.iter().copied()).map(&mut share).collect();
            let outputs = ports(Role::Output).zip(&gathered).map(&mut share).collect();
            self.instances.push(Instance { name, of: Definition::Module(cell.clone()), inputs, outputs });
        }
        gathered
    }

    /// `value` in a form that a port can take, through a wire called `name` if need be.
    pub(super) fn simple(&mut self, name: &str, value: &Expr) -> Expr {
        match *value.node {
            Node::Constant(_) | Node::Signal { .. } => value.clone(),
            _ => self.drive(name, value),
        }
    }

    /// rust_hdl has selection and concatenation only as statements, so inside an operator they need a wire.
    fn statement(&mut self, owner: &str, value: &Expr) -> Expr {
        let node = match &*value.node {
            Node::Concat(parts) => {
                Node::Concat(parts.iter().map(|part| self.statement(owner, part)).collect())
            }
            Node::Mux(test, a, b) => {
                Node::Mux(self.operand(owner, test), self.statement(owner, a), self.statement(owner, b))
            }
            Node::Case(test, arms, default) => Node::Case(
                self.operand(owner, test),
                arms.iter().map(|(labels, arm)| (labels.clone(), self.statement(owner, arm))).collect(),
                self.statement(owner, default),
            ),
            _ => return self.operand(owner, value),
        };
        Expr::new(node, value.width())
    }

    fn operand(&mut self, owner: &str, value: &Expr) -> Expr {
        let node = match &*value.node {
            Node::Constant(_) | Node::Signal { .. } => return value.clone(),
            Node::Concat(_) | Node::Mux(..) | Node::Case(..) => return self.temporary(owner, value),
            Node::Slice(whole, from) => return self.temporary(owner, whole).slice(*from, value.width()),
            Node::Pick(word, index) => {
                let whole = matches!(*word.node, Node::Signal { full, .. } if full == word.width());
                Node::Pick(
                    if whole { word.clone() } else { self.temporary(owner, word) },
                    self.operand(owner, index),
                )
            }
            Node::Unary(op, a) => Node::Unary(op.clone(), self.operand(owner, a)),
            Node::Binary(a, op, b) => {
                Node::Binary(self.operand(owner, a), op.clone(), self.operand(owner, b))
            }
        };
        Expr::new(node, value.width())
    }

    fn temporary(&mut self, owner: &str, value: &Expr) -> Expr {
        let name = (0..).map(|n| format!("{owner}_t{n}")).find(|name| !self.known.contains_key(name));
        self.drive(&name.unwrap_or_default(), value)
    }
}

fn tap_name(name: &str, tap: usize, taps: usize) -> String {
    if tap == taps { name.to_owned() } else { format!("{name}_in{}", taps - tap) }
}
