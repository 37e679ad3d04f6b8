//! Instances of other modules.

use std::rc::Rc;

use super::{
    expr::{Expr, Node},
    module::{CLOCK, Definition, Instance, Item, Module, RESET, Role, Signal},
};

impl Module {
    /// Keeps the core's own name free in the top module, where lint would take it as hidden.
    pub fn avoid(&mut self, name: &str) {
        name.clone_into(&mut self.avoided);
    }

    pub fn unclashed(&self, name: &str) -> String {
        if name == self.avoided { format!("{name}_i") } else { name.to_owned() }
    }

    /// Instantiates `child`, and joins each of its ports to the signal of the same name.
    pub fn attach(&mut self, child: Module) {
        self.attach_with(child, &[]);
    }

    /// As [`Self::attach`], but the ports in `joins` get the given values.
    pub fn attach_with(&mut self, child: Module, joins: &[(&str, Expr)]) {
        self.attach_as(&format!("u_{}", child.name), child, joins);
    }

    /// As [`Self::attach_with`], under the given name, for a module with several instances.
    pub fn attach_as(&mut self, name: &str, child: Module, joins: &[(&str, Expr)]) {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for port in child.signals.iter().filter(|signal| signal.is_port()) {
            let value = match joins.iter().find(|(name, _)| *name == port.name) {
                Some((_, value)) => self.connection(&port.name, value),
                None => self.net(&self.unclashed(&port.name), port.width),
            };
            assert_eq!(value.width(), port.width, "port {} of {}", port.name, child.name);
            if port.role == Role::Input { &mut inputs } else { &mut outputs }
                .push((port.name.clone(), value));
        }
        let (name, of) = (self.unclashed(name), Definition::Module(Rc::new(child)));
        self.items.push(Item::Instance(Instance { name, of, count: 1, inputs, outputs }));
    }

    /// Instantiates `cell` `count` times. `inputs` follow the order of its ports; each is
    /// split among the cells, or shared if it is as wide as the port. The cells' outputs are gathered in
    /// signals of the given names.
    pub fn cells<const N: usize>(
        &mut self,
        cell: Module,
        count: usize,
        inputs: &[&Expr],
        outputs: [&str; N],
    ) -> [Expr; N] {
        let ports = |role| {
            let is_own = move |signal: &&Signal| {
                signal.role == role && ![CLOCK, RESET].contains(&signal.name.as_str())
            };
            cell.signals.iter().filter(is_own).collect::<Vec<_>>()
        };
        let (input_ports, output_ports) = (ports(Role::Input), ports(Role::Output));
        assert_eq!((input_ports.len(), output_ports.len()), (inputs.len(), N), "ports of {}", cell.name);
        let join = |(port, value): (&Signal, &&Expr)| {
            assert!(
                [port.width, port.width * count].contains(&value.width()),
                "{} of {}",
                port.name,
                cell.name
            );
            (port.name.clone(), self.connection(outputs[0], value))
        };
        let clock = (CLOCK.to_owned(), Expr::signal(CLOCK, 1));
        let inputs = input_ports.into_iter().zip(inputs).map(join).chain([clock]).collect();
        let gathered: [Expr; N] =
            std::array::from_fn(|index| self.net(outputs[index], output_ports[index].width * count));
        let name = format!("u_{}", outputs[0]);
        let outputs = output_ports.iter().map(|port| port.name.clone()).zip(gathered.clone()).collect();
        self.items.push(Item::Instance(Instance {
            name,
            of: Definition::Module(Rc::new(cell)),
            count,
            inputs,
            outputs,
        }));
        gathered
    }

    /// As [`Self::cells`], for a cell with one output. The last input tells how many there are.
    pub fn apply(&mut self, cell: Module, name: &str, inputs: &[&Expr]) -> Expr {
        let last_port =
            cell.signals.iter().rfind(|signal| signal.role == Role::Input).expect("a cell has an input");
        let count = inputs[inputs.len() - 1].width() / last_port.width;
        let [result] = self.cells(cell, count, inputs, [name]);
        result
    }

    /// `value` in a form that a port can take.
    pub(super) fn connection(&mut self, owner: &str, value: &Expr) -> Expr {
        match *value.node {
            Node::Constant(_) | Node::Named(..) | Node::Signal { .. } => value.clone(),
            _ => self.nested(owner, value),
        }
    }
}
