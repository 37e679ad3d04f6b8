//! Writes rust_hdl's statements as the Verilog that a person would write.
//!
//! The crate prints each expression. Its AST has no `?:`, concatenation or clocked block, so those are
//! recognised here: in an `if` that only assigns, in assignments to neighbouring bits, and in the logic
//! of a register's next state.

use std::collections::HashMap;

use itertools::Itertools;
use rust_hdl::core::{
    ast::{VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogStatement},
    verilog_gen::verilog_combinatorial,
};

use super::lower::HOLDS;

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

    pub fn expression(&self, expression: &VerilogExpression) -> String {
        let assignment =
            VerilogStatement::Assignment(VerilogExpression::Signal("_".to_owned()), expression.clone());
        let printed = verilog_combinatorial(&vec![assignment]);
        let text =
            printed.split_once("_ = ").and_then(|(_, rest)| rest.split_once(';')).map_or("", |split| split.0);
        if let Some((whole, _)) = self.nested.get(text) {
            return whole.clone();
        }
        let words = text.chars().chunk_by(|c| c.is_ascii_alphanumeric() || *c == '_');
        let replace = |word: String| match self.nested.get(&word) {
            Some((text, true)) => format!("({text})"),
            Some((text, false)) => text.clone(),
            None => word,
        };
        words.into_iter().map(|(_, word)| replace(word.collect())).collect()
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
            let is_plain =
                !matches!(test, VerilogExpression::Binary(..)) && !self.expression(test).contains('?');
            let test = self.expression(test);
            if is_plain { format!("{test} ? {value}") } else { format!("({test}) ? {value}") }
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
                let test = test
                    .map(|test| format!("if ({})", self.expression(test).replace("~aresetn", "!aresetn")));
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
            let arm = |(index, guard): (usize, &String)| {
                self.guarded(
                    depth,
                    guard,
                    &members.clone().map(|(name, block)| (name.as_str(), arms(block)[index].1)).collect_vec(),
                )
            };
            shared
                .iter()
                .enumerate()
                .map(arm)
                .collect::<String>()
                .replace(&format!("end\n{}else", INDENT.repeat(depth)), "end else")
        };
        all_guards.iter().unique().map(statement).collect()
    }

    /// Non-blocking assignments under one condition.
    fn guarded(&self, depth: usize, guard: &str, updates: &[(&str, &[VerilogStatement])]) -> String {
        let all = |depth: usize| -> String {
            updates
                .iter()
                .map(|(register, block)| self.assignment(depth, &format!("{register} <="), block))
                .collect()
        };
        match updates {
            _ if guard.is_empty() => all(depth),
            [(register, block)] => {
                let short = self.assignment(depth, &format!("{guard} {register} <="), block);
                if short.lines().count() == 1 { short } else { line(depth, guard) + &all(depth + 1) }
            }
            _ => line(depth, &format!("{guard} begin")) + &all(depth + 1) + &line(depth, "end"),
        }
    }
}
