//! Lays a module out as a file: its header, its ports, and its body in the order in which it was built.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;
use rust_hdl::core::ast::{VerilogBlock, VerilogStatement};

use super::{
    checks,
    expr::Expr,
    lower::{self, LANE},
    memory::Primitive,
    module::{CLOCK, Definition, Instance, Item, Memory, Module, Role, Signal},
    statements::{INDENT, Writer, line, wrapped},
};
use crate::schedule::capacity::index_bits;

/// Verilator objects to any design in which only some modules have a time scale, so for it the core can be
/// right neither with one nor without. The waiver leaves the choice to the bench.
const OPENING: &str = "\
`default_nettype none
// The core has no delays, so any time scale suits it.
`ifdef VERILATOR
/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
`else
`timescale 1ns / 1ps
`endif
";
const CLOSING: &str = "\
`ifdef VERILATOR
/* verilator lint_restore */
`endif
`default_nettype wire
";

fn full_name(core: &str, module: &str) -> String {
    if module.is_empty() { core.to_owned() } else { format!("{core}_{module}") }
}

/// The name and the text of a file. No line starts with the user's words, which a tool could take for a
/// pragma.
fn file(name: &str, origin: &str, about: &str, body: &str) -> (String, String) {
    let header = format!("Module {name}\n{origin}\n\n{}", wrapped(about, "", ""));
    let header = header.lines().map(|line| format!("// {line}").trim_end().to_owned()).join("\n");
    (format!("{name}.v"), format!("{header}\n\n{OPENING}\nmodule {name} {body}\n{CLOSING}"))
}

pub fn primitive(own: &Primitive, core: &str, origin: &str) -> (String, String) {
    file(&full_name(core, own.name), origin, own.about, own.body)
}

pub fn module(module: &Module, core: &str, origin: &str) -> (String, String) {
    let blocks = module.items.iter().map(lower::item).collect_vec();
    checks::run(module, &blocks);
    let procedural = module.items.iter().zip(&blocks).filter(|(item, block)| {
        matches!(item, Item::Register { .. }) || matches!(block[..], [VerilogStatement::Match(_)])
    });
    let has_loop = blocks.iter().any(|block| matches!(block[..], [VerilogStatement::Loop(_)]));
    let variable = has_loop.then(|| line(1, &format!("genvar {LANE};")));
    let head: String = constants(module).chain(variable).collect();
    let mut body = Body {
        core,
        regs: procedural.flat_map(|(item, _)| item.targets()).filter_map(Expr::base_name).collect(),
        undeclared: module
            .signals
            .iter()
            .filter(|signal| !signal.is_port())
            .map(|s| (s.name.as_str(), s))
            .collect(),
        writer: Writer::default(),
        wants_gap: !head.is_empty(),
        text: head,
        clocked: Vec::new(),
    };
    module.items.iter().zip(&blocks).for_each(|(item, block)| body.add(item, block));
    body.end_clocked();
    let text = format!("(\n{});\n{}endmodule\n", ports(module, &body.regs), body.text);
    file(&full_name(core, &module.name), origin, &module.about, &text)
}

fn range(width: usize) -> String {
    if width > 1 { format!("[{}:0] ", width - 1) } else { String::new() }
}

/// An ANSI port list, in groups under their headings.
fn ports(module: &Module, regs: &HashSet<&str>) -> String {
    let ports = module.signals.iter().filter(|signal| signal.is_port()).collect_vec();
    let headings = ports.iter().map(|port| &port.heading).unique().collect_vec();
    let ports =
        ports.iter().sorted_by_key(|port| headings.iter().position(|&heading| *heading == port.heading));
    let ports = ports.collect_vec();
    let range_column = ports.iter().map(|port| range(port.width).len()).max().unwrap_or(0);
    let name_column = ports.iter().map(|port| port.name.len() + 1).max().unwrap_or(0);
    let row = |(index, port): (usize, &&&Signal)| {
        let starts_group =
            !port.heading.is_empty() && (index == 0 || ports[index - 1].heading != port.heading);
        let gap = if index == 0 { "" } else { "\n" };
        let heading =
            if starts_group { format!("{gap}{INDENT}// {}\n", port.heading) } else { String::new() };
        let direction = if port.role == Role::Input { "input " } else { "output" };
        let kind = if regs.contains(port.name.as_str()) { "reg " } else { "wire" };
        let name = format!("{}{}", port.name, if index + 1 < ports.len() { "," } else { "" });
        let attributes = port
            .attributes
            .iter()
            .map(|(name, text)| format!("{INDENT}(* {name} = \"{text}\" *)\n"))
            .join("");
        format!(
            "{heading}{attributes}{INDENT}{direction} {kind} {:range_column$}{name:name_column$}  // {}\n",
            range(port.width),
            port.doc
        )
    };
    ports.iter().enumerate().map(row).collect()
}

/// The named constants that the module uses. Names with one first word stand together, by rising value.
fn constants(module: &Module) -> impl Iterator<Item = String> {
    let mut found = BTreeMap::new();
    for source in module.items.iter().flat_map(Item::sources) {
        source.named_constants(&mut |name, value, width| {
            found.insert((name.split('_').next().unwrap_or(name).to_owned(), value, name.to_owned()), width);
        });
    }
    let declare = |((_, value, name), width): ((String, u64, String), usize)| {
        line(1, &format!("localparam [{}:0] {name} = {width}'d{value};", width - 1))
    };
    found.into_iter().map(declare)
}

/// A module's body so far. Each signal is declared just before it is first needed.
struct Body<'a> {
    core: &'a str,
    /// The signals that an `always` block drives.
    regs: HashSet<&'a str>,
    undeclared: HashMap<&'a str, &'a Signal>,
    writer: Writer,
    text: String,
    /// A blank line goes before whatever comes next.
    wants_gap: bool,
    /// The registers that follow each other, and so share one clocked block, with their next states.
    clocked: Vec<(String, &'a [VerilogStatement])>,
}

impl<'a> Body<'a> {
    fn add(&mut self, item: &Item, block: &'a VerilogBlock) {
        let signal =
            item.targets().first().and_then(|target| self.undeclared.get(target.base_name()?)).copied();
        let is_nested = signal.is_some_and(|signal| signal.role == Role::Nested);
        if !is_nested && !matches!(item, Item::Register { .. }) {
            self.end_clocked();
        }
        item.sources().into_iter().for_each(|source| self.declare(source));
        let name = |writer: &Writer, value: &Expr| writer.expression(&lower::expression(value));
        match item {
            Item::Comment(text) => {
                let lead = format!("{INDENT}// ");
                self.wants_gap = !self.text.is_empty();
                self.push(&wrapped(text, &lead, &lead));
            }
            Item::Wire { target, .. } if is_nested => self.writer.nest(&name(&self.writer, target), block),
            Item::Wire { target, .. } => self.wire(target, &name(&self.writer, target), block),
            Item::Register { target, .. } => {
                self.declare(target);
                self.clocked.push((name(&self.writer, target), block));
            }
            Item::Instance(instance) => {
                item.targets().into_iter().for_each(|target| self.declare(target));
                self.push(&self.instance(instance));
                self.wants_gap = true;
            }
        }
    }

    fn push(&mut self, lines: &str) {
        if !lines.is_empty() && std::mem::take(&mut self.wants_gap) {
            self.text.push('\n');
        }
        self.text += lines;
    }

    fn wire(&mut self, target: &Expr, name: &str, block: &[VerilogStatement]) {
        let is_simple = !matches!(block, [VerilogStatement::Loop(_) | VerilogStatement::Match(_)]);
        let is_new = is_simple && self.undeclared.remove(name).is_some();
        self.declare(target);
        let assign =
            |depth, lead: &str, block| self.writer.assignment(depth, &format!("{lead}{name} ="), block);
        let lines = match block {
            [VerilogStatement::Loop(lanes)] => {
                let (count, word) = (lanes.to.as_usize(), target.base_name().unwrap_or_default());
                let head =
                    format!("for ({LANE} = 0; {LANE} < {count}; {LANE} = {LANE} + 1) begin : each_{word}");
                line(1, &format!("generate {head}"))
                    + &assign(2, "assign ", &lanes.block)
                    + &line(1, "end endgenerate")
            }
            [VerilogStatement::Match(_)] => line(1, "always @(*)") + &assign(2, "", block),
            _ if is_new => assign(1, &format!("wire {}", range(target.width())), block),
            _ => assign(1, "assign ", block),
        };
        self.push(&lines);
    }

    fn declare(&mut self, value: &Expr) {
        value.reads(&mut |name, _| {
            if let Some(signal) = self.undeclared.remove(name).filter(|signal| signal.role == Role::Local) {
                let kind = if self.regs.contains(name) { "reg" } else { "wire" };
                self.push(&line(1, &format!("{kind} {}{name};", range(signal.width))));
            }
        });
    }

    fn end_clocked(&mut self) {
        let always = format!("always @(posedge {CLOCK})");
        let lines = match (self.clocked.len(), self.writer.clocked(2, &self.clocked)) {
            (0, _) => String::new(),
            (1, statements) => line(1, &always) + &statements,
            (_, statements) => line(1, &format!("{always} begin")) + &statements + &line(1, "end"),
        };
        self.push(&lines);
        self.clocked.clear();
    }

    fn instance(&self, instance: &Instance) -> String {
        let (module, order) = match &instance.of {
            Definition::Ram(memory @ Memory { width, depth, .. }) => {
                let name = full_name(self.core, memory.primitive().map_or("", |own| own.name));
                let address = index_bits(*depth);
                (format!("{name} #(.WIDTH({width}), .DEPTH({depth}), .ADDR_WIDTH({address}))"), &[][..])
            }
            Definition::Module(child) => (full_name(self.core, &child.name), &child.signals[..]),
        };
        let joins = instance.inputs.iter().chain(&instance.outputs);
        let joins = joins
            .sorted_by_key(|(port, _)| order.iter().position(|signal| signal.name == *port))
            .collect_vec();
        let ends = std::iter::repeat_n(",", joins.len() - 1).chain([""]);
        let joins = joins.iter().zip(ends).map(|((port, value), end)| {
            line(2, &format!(".{port}({}){end}", self.writer.expression(&lower::expression(value))))
        });
        let head = format!("{module} {} {}(", instance.name, range(instance.count));
        line(1, &head) + &joins.collect::<String>() + &line(1, ");")
    }
}
