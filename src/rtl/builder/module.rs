//! A module under construction: its ports and wires. `registers` and `instances` add the rest.

use std::{borrow::Borrow, collections::HashMap, rc::Rc};

use super::{
    choice::Priority,
    expr::{Expr, Node},
};
use crate::design::names::is_keyword;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Local,
    /// Stands for a `?:` or a concatenation inside an operator, where rust_hdl's AST has none. The layout
    /// puts its text in its place.
    Nested,
}

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub width: usize,
    pub(super) role: Role,
    /// What a port carries, and the heading under which it is listed.
    pub doc: String,
    pub heading: String,
    /// The names and the texts of a port's Verilog attributes.
    pub(super) attributes: Vec<(&'static str, String)>,
}

impl Signal {
    pub fn is_port(&self) -> bool {
        matches!(self.role, Role::Input | Role::Output)
    }

    pub fn direction(&self) -> &str {
        if self.role == Role::Input { "in" } else { "out" }
    }
}

/// A piece of a module's body.
#[derive(Clone)]
pub(super) enum Item {
    /// Explains what follows it.
    Comment(String),
    /// The target may be a loop's lane of a wire.
    Wire {
        target: Expr,
        value: Expr,
    },
    /// The target may be some bits of a register.
    Register {
        target: Expr,
        update: Priority,
    },
    Instance(Instance),
}

/// The purpose and the shape of a memory.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Memory {
    pub holds: String,
    pub width: usize,
    pub depth: usize,
    pub kind: Storage,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Storage {
    /// It gives a word a cycle after its address.
    Ram,
    /// It gives a word at once.
    RegisterFile,
    /// So many bits are not the same in all its words.
    Rom { varying_bits: usize },
}

#[derive(Clone)]
pub(super) enum Definition {
    Ram(Memory),
    Module(Rc<Module>),
}

#[derive(Clone)]
pub(super) struct Instance {
    pub name: String,
    pub of: Definition,
    /// More than one make an array of instances.
    pub count: usize,
    /// Port names, each with a constant or a run of a signal's bits.
    pub inputs: Vec<(String, Expr)>,
    pub outputs: Vec<(String, Expr)>,
}

impl Item {
    /// What it drives.
    pub fn targets(&self) -> Vec<&Expr> {
        match self {
            Self::Comment(_) => Vec::new(),
            Self::Wire { target, .. } | Self::Register { target, .. } => vec![target],
            Self::Instance(instance) => instance.outputs.iter().map(|(_, value)| value).collect(),
        }
    }

    /// What it reads, but for a register's clock.
    pub fn sources(&self) -> Vec<&Expr> {
        match self {
            Self::Comment(_) => Vec::new(),
            Self::Wire { value, .. } => vec![value],
            Self::Register { update, .. } => {
                update.0.iter().flat_map(|(test, value)| [test, value]).collect()
            }
            Self::Instance(instance) => instance.inputs.iter().map(|(_, value)| value).collect(),
        }
    }
}

pub const CLOCK: &str = "aclk";
pub const RESET: &str = "aresetn";

/// One Verilog module. It has a clock and a reset if it turns out to need them.
#[derive(Clone)]
pub struct Module {
    /// What follows the core's name; empty for the top module.
    pub(super) name: String,
    pub(super) about: String,
    pub(super) signals: Vec<Signal>,
    pub(super) items: Vec<Item>,
    /// While this is low, the registers of a pipeline hold.
    pub(super) runs: Expr,
    /// A name that an attached block must not give to a signal or an instance.
    pub(super) avoided: String,
    /// What it holds, if it is a ROM.
    pub(super) read_only: Option<Memory>,
    known: HashMap<String, usize>,
    heading: String,
}

impl Module {
    pub fn new(name: &str, about: &str) -> Self {
        let mut module = Self {
            name: name.to_owned(),
            about: about.to_owned(),
            signals: Vec::new(),
            items: Vec::new(),
            runs: true.into(),
            avoided: String::new(),
            read_only: None,
            known: HashMap::new(),
            heading: String::new(),
        };
        module.input(CLOCK, 1, "clock");
        module.input(RESET, 1, "synchronous reset, active low");
        module
    }

    pub(super) fn declare(&mut self, name: &str, width: usize, role: Role) -> Expr {
        assert!(!is_keyword(name) && !self.known.contains_key(name), "{name} is taken in {}", self.name);
        if width > 0 {
            self.known.insert(name.to_owned(), self.signals.len());
            self.signals.push(Signal {
                name: name.to_owned(),
                width,
                role,
                doc: String::new(),
                heading: String::new(),
                attributes: Vec::new(),
            });
        }
        Expr::signal(name, width)
    }

    /// The signal of this name, declared as a local one if it is new.
    pub fn net(&mut self, name: &str, width: usize) -> Expr {
        let Some(&index) = self.known.get(name) else { return self.declare(name, width, Role::Local) };
        assert_eq!(self.signals[index].width, width, "width of {name} in {}", self.name);
        Expr::signal(name, width)
    }

    /// Lists the ports that `declare` adds under one heading.
    pub fn ports<T>(&mut self, heading: &str, declare: impl FnOnce(&mut Self) -> T) -> T {
        heading.clone_into(&mut self.heading);
        let declared = declare(self);
        self.heading.clear();
        declared
    }

    /// Several parts of a module may ask for the same input.
    pub fn input(&mut self, name: &str, width: usize, doc: &str) -> Expr {
        if self.known.get(name).is_some_and(|&index| self.signals[index].role == Role::Input) {
            return self.net(name, width);
        }
        self.port(true, name, width, doc)
    }

    /// An output port. A register or a wire of the same name becomes the port itself.
    pub fn output(&mut self, name: &str, value: impl Borrow<Expr>, doc: &str) {
        if value.borrow().name() != Some(name) {
            self.drive(name, value.borrow());
        }
        self.make_port(name, Role::Output, doc);
    }

    /// A port of either direction. An output is driven later.
    pub fn port(&mut self, is_input: bool, name: &str, width: usize, doc: &str) -> Expr {
        let port = self.declare(name, width, Role::Local);
        self.make_port(name, if is_input { Role::Input } else { Role::Output }, doc);
        port
    }

    fn make_port(&mut self, name: &str, role: Role, doc: &str) {
        if let Some(&index) = self.known.get(name) {
            let signal = &mut self.signals[index];
            (signal.role, signal.doc, signal.heading) = (role, doc.to_owned(), self.heading.clone());
        }
    }

    pub fn port_names(&self) -> impl Iterator<Item = &str> {
        self.signals.iter().filter(|signal| signal.is_port()).map(|port| port.name.as_str())
    }

    /// Gives each port the `attributes` of its name.
    pub fn annotate_ports(&mut self, attributes: impl Fn(&str) -> Vec<(&'static str, String)>) {
        for port in self.signals.iter_mut().filter(|signal| signal.is_port()) {
            port.attributes = attributes(&port.name);
        }
    }

    /// A comment above the logic that follows. It vanishes if all of that does.
    pub fn comment(&mut self, text: &str) {
        self.items.push(Item::Comment(text.to_owned()));
    }

    /// Names a value. A constant stays one, so that it goes on folding, and a signal keeps its own name.
    pub fn wire(&mut self, name: &str, value: impl Borrow<Expr>) -> Expr {
        let value = value.borrow();
        if value.value().is_some() || value.name().is_some() {
            value.clone()
        } else {
            self.drive(name, value)
        }
    }

    /// Drives a signal, which [`Self::net`] may have declared earlier.
    pub fn drive(&mut self, name: &str, value: &Expr) -> Expr {
        let target = self.net(name, value.width());
        if value.width() > 0 {
            let value = self.statement(name, value);
            self.items.push(Item::Wire { target: target.clone(), value });
        }
        target
    }

    /// `value` in a form that rust_hdl's AST can assign: it has choices and concatenations as statements alone.
    /// `owner` names any wire that is needed.
    pub(super) fn statement(&mut self, owner: &str, value: &Expr) -> Expr {
        match &*value.node {
            Node::Case(selector, arms, default) => {
                let selector = self.operand(owner, selector);
                let arms =
                    arms.iter().map(|(labels, arm)| (labels.clone(), self.branch(owner, arm))).collect();
                Expr::new(Node::Case(selector, arms, self.branch(owner, default)), value.width())
            }
            _ => self.branch(owner, value),
        }
    }

    /// As [`Self::statement`], where the layout needs an expression, and so no table.
    fn branch(&mut self, owner: &str, value: &Expr) -> Expr {
        let node = match &*value.node {
            Node::Concat(parts) => Node::Concat(parts.iter().map(|part| self.branch(owner, part)).collect()),
            Node::Mux(test, a, b) => {
                Node::Mux(self.operand(owner, test), self.branch(owner, a), self.branch(owner, b))
            }
            _ => return self.operand(owner, value),
        };
        Expr::new(node, value.width())
    }

    /// `value` as an expression of rust_hdl's AST.
    pub(super) fn operand(&mut self, owner: &str, value: &Expr) -> Expr {
        let node = match &*value.node {
            Node::Constant(_) | Node::Named(..) | Node::Signal { .. } | Node::Lane { .. } => {
                return value.clone();
            }
            Node::Concat(_) | Node::Mux(..) => return self.nested(owner, value),
            Node::Case(..) => return self.helper(owner, "table", value),
            Node::Slice(whole, from) => {
                return self.helper(owner, "whole", whole).slice(*from, value.width());
            }
            Node::Pick(word, index) => {
                let word =
                    if word.name().is_some() { word.clone() } else { self.helper(owner, "whole", word) };
                Node::Pick(word, self.operand(owner, index))
            }
            Node::Unary(op, a) => Node::Unary(op.clone(), self.operand(owner, a)),
            Node::Binary(a, op, b) => {
                Node::Binary(self.operand(owner, a), op.clone(), self.operand(owner, b))
            }
        };
        Expr::new(node, value.width())
    }

    pub(super) fn nested(&mut self, owner: &str, value: &Expr) -> Expr {
        let value = self.branch(owner, value);
        let target = self.declare(&format!("nested__{}", self.signals.len()), value.width(), Role::Nested);
        self.items.push(Item::Wire { target: target.clone(), value });
        target
    }

    /// A wire for a value that Verilog itself cannot write inside an expression.
    pub(super) fn helper(&mut self, owner: &str, kind: &str, value: &Expr) -> Expr {
        let names = (1..).map(|count| {
            format!("{owner}_{kind}{}", if count > 1 { count.to_string() } else { String::new() })
        });
        let name = names.into_iter().find(|name| !self.known.contains_key(name));
        self.drive(&name.unwrap_or_default(), value)
    }
}
