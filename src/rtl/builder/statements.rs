//! Writes rust_hdl's statements as the Verilog that a person would write.
//!
//! The crate's AST has no `?:`, concatenation or clocked block, so those are
//! recognised here: in an `if` that only assigns, in assignments to neighbouring bits, and in the logic
//! of a register's next state.

use std::collections::HashMap;

use itertools::Itertools;
use rust_hdl::core::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogOp, VerilogOpUnary,
    VerilogStatement,
};

use super::{lower::HOLDS, module::RESET};

pub const COLUMNS: usize = 116;
pub const INDENT: &str = "    ";

/// Breaks a line that is too long at its blanks.
pub fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let options =
        textwrap::Options::new(COLUMNS).initial_indent(first).subsequent_indent(rest).break_words(false);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation)) + "\n"
}

/// A line of code, `depth` levels in.
pub fn line(depth: usize, text: &str) -> String {
    wrapped(text, &INDENT.repeat(depth), &INDENT.repeat(depth + 1))
}

fn symbol(operator: &VerilogOp) -> &'static str {
    match operator {
        VerilogOp::Add => "+",
        VerilogOp::Sub => "-",
        VerilogOp::Mul => "*",
        VerilogOp::BitAnd => "&",
        VerilogOp::BitOr => "|",
        VerilogOp::BitXor => "^",
        VerilogOp::Shl => "<<",
        VerilogOp::Eq => "==",
        VerilogOp::Ne => "!=",
        VerilogOp::Lt => "<",
        other => unreachable!("the builder has no {other:?}"),
    }
}

/// The condition and the statements of each arm of an `if`. A last `else` has no condition.
fn arms(block: &[VerilogStatement]) -> Vec<(Option<&VerilogExpression>, &[VerilogStatement])> {
    let [VerilogStatement::If(VerilogConditional { test, then, otherwise })] = block else {
        return vec![(None, block)];
    };
    let rest = match otherwise {
        VerilogBlockOrConditional::Block(rest) => arms(rest),
        VerilogBlockOrConditional::Conditional(next) => arms(std::slice::from_ref(next)),
        VerilogBlockOrConditional::None => Vec::new(),
    };
    [vec![(Some(test), &then[..])], rest].concat()
}

/// The writer of one module's statements.
#[derive(Default)]
pub struct Writer {
    /// The text of each nested signal, and whether it needs parentheses inside an operator.
    nested: HashMap<String, (String, bool)>,
}

impl Writer {
    /// Takes note of a nested signal, whose text then replaces its name.
    pub fn nest(&mut self, name: &str, block: &[VerilogStatement]) {
        self.nested.insert(name.to_owned(), (self.value(block), block.len() == 1));
    }

    /// An expression that stands alone.
    pub fn expression(&self, expression: &VerilogExpression) -> String {
        match expression {
            VerilogExpression::Signal(name) => self.nested.get(name).map_or(name, |(text, _)| text).clone(),
            VerilogExpression::Paren(inner) => format!("({})", self.expression(inner)),
            VerilogExpression::Index(word, index) => {
                format!("{}[{}]", self.operand(word), self.expression(index))
            }
            VerilogExpression::Binary(a, operator, b) => {
                format!("{} {} {}", self.operand(a), symbol(operator), self.operand(b))
            }
            VerilogExpression::Unary(operator, a) => match (operator, self.operand(a)) {
                (VerilogOpUnary::Not, a) if a == RESET => format!("!{a}"),
                (VerilogOpUnary::Not, a) => format!("~{a}"),
                (VerilogOpUnary::Any, a) => format!("|{a}"),
                (VerilogOpUnary::All, a) => format!("&{a}"),
                (VerilogOpUnary::Xor, a) => format!("^{a}"),
                (other, _) => unreachable!("the builder has no {other:?}"),
            },
            other => unreachable!("the builder has no {other:?}"),
        }
    }

    /// An expression inside an operator.
    fn operand(&self, expression: &VerilogExpression) -> String {
        let text = self.expression(expression);
        match expression {
            VerilogExpression::Signal(name) if self.nested.get(name).is_some_and(|own| own.1) => {
                format!("({text})")
            }
            _ => text,
        }
    }

    /// What `block` assigns, as one expression.
    fn value(&self, block: &[VerilogStatement]) -> String {
        match block {
            [VerilogStatement::Assignment(_, value)] => self.expression(value),
            [VerilogStatement::If(_)] => self.choices(block).join(" : "),
            [other] => unreachable!("{other:?} inside an expression"),
            _ => {
                let parts =
                    block.iter().rev().map(|part| self.value(std::slice::from_ref(part))).collect_vec();
                let runs = parts.into_iter().dedup_with_count().collect_vec();
                let repeated = |(count, part): &(usize, String)| {
                    if *count == 1 { part.clone() } else { format!("{{{count}{{{part}}}}}") }
                };
                if let [only] = &runs[..] {
                    repeated(only)
                } else {
                    format!("{{{}}}", runs.iter().map(repeated).format(", "))
                }
            }
        }
    }

    /// The pieces of a chain of `?:`, between its colons.
    fn choices(&self, block: &[VerilogStatement]) -> Vec<String> {
        let piece = |(test, then): (Option<&VerilogExpression>, &[VerilogStatement])| {
            let value = self.value(then);
            let value = if matches!(then, [VerilogStatement::If(_)]) { format!("({value})") } else { value };
            let Some(test) = test else { return value };
            match test {
                VerilogExpression::Binary(..) => format!("({}) ? {value}", self.expression(test)),
                _ => format!("{} ? {value}", self.operand(test)),
            }
        };
        arms(block).into_iter().map(piece).collect()
    }

    /// `head`, then the value of `block`. A long chain of `?:` gets a line for each choice.
    pub fn assignment(&self, depth: usize, head: &str, block: &[VerilogStatement]) -> String {
        if let [VerilogStatement::Match(table)] = block {
            let cases = table.cases.iter();
            let cases = cases
                .map(|case| self.assignment(depth + 1, &format!("{}: {head}", case.condition), &case.block));
            let selector = format!("case ({})", self.expression(&table.test));
            return line(depth, &selector) + &cases.collect::<String>() + &line(depth, "endcase");
        }
        let whole = line(depth, &format!("{head} {};", self.value(block)));
        if whole.lines().count() == 1 || !matches!(block, [VerilogStatement::If(_)]) {
            return whole;
        }
        let choices = self.choices(block);
        let ends = std::iter::repeat_n(" :", choices.len() - 1).chain([";"]);
        let choices =
            choices.iter().zip(ends).map(|(choice, end)| line(depth + 1, &format!("{choice}{end}")));
        line(depth, head) + &choices.collect::<String>()
    }

    /// The statements of a clocked block, for registers with the logic of their next states. Registers with
    /// the same conditions share one `if`.
    pub fn clocked(&self, depth: usize, registers: &[(String, &[VerilogStatement])]) -> String {
        let holds =
            |then: &[VerilogStatement]| matches!(then, [VerilogStatement::Comment(mark), _] if mark == HOLDS);
        let guards = |block: &[VerilogStatement]| {
            let tests = arms(block).into_iter().filter(|(_, then)| !holds(then)).map(|(test, _)| test);
            let guard = |(index, test): (usize, Option<&VerilogExpression>)| {
                let test = test.map(|test| format!("if ({})", self.expression(test)));
                (index > 0).then(|| "else".to_owned()).into_iter().chain(test).join(" ")
            };
            tests.enumerate().map(guard).collect_vec()
        };
        let all_guards = registers.iter().map(|(_, block)| guards(block)).collect_vec();
        let statement = |shared: &Vec<String>| {
            let members = registers
                .iter()
                .zip(&all_guards)
                .filter(|(_, own)| *own == shared)
                .map(|(register, _)| register);
            let arm = |index: usize| {
                members.clone().map(move |(name, block)| (name.as_str(), arms(block)[index].1))
            };
            self.guarded(depth, shared.iter().enumerate().map(|(index, guard)| (guard, arm(index).collect())))
        };
        all_guards.iter().unique().map(statement).collect()
    }

    /// One `if`: the guard of each arm, with its non-blocking assignments. Every arm assigns the same registers.
    fn guarded<'a>(
        &self,
        depth: usize,
        arms: impl Iterator<Item = (&'a String, Vec<(&'a str, &'a [VerilogStatement])>)>,
    ) -> String {
        let (mut text, mut is_open) = (String::new(), false);
        for (guard, updates) in arms {
            let assign = |depth, lead: &str| -> String {
                updates
                    .iter()
                    .map(|(name, block)| self.assignment(depth, &format!("{lead}{name} <="), block))
                    .collect()
            };
            text += &match updates.len() {
                _ if guard.is_empty() => assign(depth, ""),
                1 => Some(assign(depth, &format!("{guard} ")))
                    .filter(|short| short.lines().count() == 1)
                    .unwrap_or_else(|| line(depth, guard) + &assign(depth + 1, "")),
                _ => {
                    let closing = if std::mem::replace(&mut is_open, true) { "end " } else { "" };
                    line(depth, &format!("{closing}{guard} begin")) + &assign(depth + 1, "")
                }
            };
        }
        if is_open { text + &line(depth, "end") } else { text }
    }
}
