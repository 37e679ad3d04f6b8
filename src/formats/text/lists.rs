//! The list literals of Python, JSON, MATLAB, C and SystemVerilog. Code that computes with one is refused.

use std::{collections::HashMap, mem::take, rc::Rc};

use regex::regex;

use super::cells::{List, Row, excerpt, reverse, split};

/// Follows the brackets of one file from line to line. A bracket ends a row, and so does a semicolon.
#[derive(Default)]
pub struct Lists {
    /// Keep the written order of a list whose declared indices descend.
    pub as_written: bool,
    /// For each open bracket, whether it holds keys, and where its rows start.
    pub open: Vec<(bool, usize)>,
    /// The list that is open or was open last, and for each of its depths whether the indices descend.
    current: Option<List>,
    descends: Vec<bool>,
    /// Its brackets are the braces of C.
    is_c: bool,
    named: HashMap<String, List>,
    rows: Vec<Row>,
    /// Code that goes on in the next line, such as `llr =`.
    unfinished: String,
    /// The last line ended inside a row.
    is_wrapped: bool,
}

impl Lists {
    /// The rows that `line` completes, or `None` if it has no part in a list.
    pub fn rows(&mut self, line: &str) -> Option<Vec<Row>> {
        let has_bracket = line.contains(['[', '{']) && self.marks(line).any(|(_, mark)| mark != ";");
        let is_outside = self.open.is_empty() && !has_bracket;
        let is_unfinished = regex!(r#"^$|([=(]|["']:|=.*[\w)]\s*[-+*/])$"#).is_match(line);
        if is_unfinished && !(has_bracket && self.open.is_empty()) {
            self.unfinished += line;
            return Some(Vec::new());
        }
        let joined = take(&mut self.unfinished) + line;
        if is_outside && (self.current.is_none() || !split(line, false).is_code()) {
            return None;
        }
        // A line that closes a call, as `dtype=int8)` does, is the end of the list before it.
        let closes_call = regex!(r#"^([^"(\[\]{};]|\([^)]*\))*\)"#).is_match(&joined);
        let (mut rest, mut follows_list) = (joined.as_str(), closes_call);
        while !rest.is_empty() {
            let (at, mark) = self.marks(rest).next().unwrap_or((rest.len(), ""));
            match is_unfinished && mark.is_empty() && !self.open.is_empty() {
                true => self.unfinished = rest.to_owned(),
                false => self.read(&rest[..at], mark, follows_list),
            }
            (rest, follows_list) = (&rest[at + mark.len()..], matches!(mark, "]" | "}"));
            self.is_wrapped &= mark.is_empty();
        }
        let awaits_reversal = self.descends.iter().take(self.open.len()).any(|&descends| descends);
        Some(if awaits_reversal { Vec::new() } else { take(&mut self.rows) })
    }

    /// Brackets and semicolons. A list starts a line or follows an operator, unlike `rom[32]` and `LLR [dB]`.
    fn marks<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let outside = regex!(
            r"(?x) (;) | (?: ^[\s)]* | [-=(:,*/+~!&|^@]\s* )
            (?: (\[)(?i:true|false|inf)(?-u:\b) | \[[A-Za-z][[:word:]\ /]{0,15}\] | ('?\{|\[) )"
        );
        let pattern = if self.open.is_empty() { outside } else { regex!(r#""[^"]*"|('?\{|[\[\]};])"#) };
        let marks = pattern.captures_iter(text).filter_map(|found| found.iter().skip(1).flatten().next());
        marks.map(|mark| (mark.start(), mark.as_str()))
    }

    /// Reads the `text` before a `mark`, which is empty at the end of the line.
    fn read(&mut self, text: &str, mark: &str, follows_list: bool) {
        let opens = mark.ends_with(['[', '{']);
        let holds_values = self.open.last_mut().is_some_and(|(has_keys, _)| {
            *has_keys |= regex!(r#"^\s*("[^"]*"|'[^']*')\s*:"#).is_match(text);
            !*has_keys
        });
        let change = regex!(
            r"(?x) (?: ^ | [^(,\s] ) \s* (?-u:\b) (\w+)
            (?: (?:\[.*\] | \(.*\))? \s* [-+*/^]*=[^=] | \.(?:reverse|sort|append|extend)\( )"
        );
        if opens && !holds_values {
            self.declare(text, mark, follows_list);
        } else if opens || follows_list {
            self.check_plain(text);
        } else if holds_values {
            let mut row = split(text, false);
            let is_data = !(row.is_empty() || text.contains(['"', '\'']) && row.is_title());
            (row.indented, row.continues, row.list) = (false, self.is_wrapped, self.current.clone());
            self.is_wrapped |= is_data;
            self.check_decimal(&row);
            self.rows.extend(is_data.then_some(row));
        } else if let Some(changed) = change.captures(text).and_then(|found| self.named.get(&found[1])) {
            self.rows.push(Row::expression(text, Some(changed.clone())));
        } else if self.open.is_empty() {
            self.rows.extend(Some(split(text, false)).filter(|row| !row.is_code()));
        }
        self.open.extend(opens.then_some((false, self.rows.len())));
        if let Some((_, first_row)) = self.open.pop_if(|_| matches!(mark, "]" | "}")) {
            // Reversing a bracket reverses those in it too, so it is done only where the direction changes.
            let descends = |depth: usize| self.descends.get(depth) == Some(&true);
            if descends(self.open.len()) != self.open.len().checked_sub(1).is_some_and(descends) {
                reverse(&mut self.rows[first_row..]);
            }
        }
    }

    /// Starts a list after a `text` such as `logic [5:0] llr [3:0] =` or `"llr": array(`.
    fn declare(&mut self, text: &str, mark: &str, follows_list: bool) {
        let pattern = regex!(
            r#"(?x) ("[^"]*" | '[^']*' | \w+) ((?: \s* (?:\[[^\]]*\] | \([^=]*\) | \{[^}]*\}) )*)
            \s* [<:]?[=:] ([^,=:]*)$"#
        );
        let parts = pattern.captures(text).map(|found| found.extract());
        let (declaration, [name, ranges, wrapper]) = parts.unwrap_or(("", ["", "", text]));
        let before = &text[..text.len() - declaration.len()];
        if follows_list {
            let is_index = mark == "[" && text.trim_matches(')').is_empty();
            self.check_plain(if is_index { mark } else { before });
        }
        let name = Some(name.trim_matches(['"', '\'']).to_owned()).filter(|name| !name.is_empty());
        self.current = Some(Rc::new(name.clone()));
        self.is_c = mark == "{";
        self.named.extend(name.zip(self.current.clone()));
        self.check_plain(wrapper);

        // The packed ranges of SystemVerilog are the inner ones. A bound such as N-1 is the higher of two.
        let ranges = [ranges, if mark == "'{" { before } else { "" }].concat();
        let bound = |text: &str| text.trim().parse().unwrap_or(i64::MAX);
        let descends = |range: &str| range.split_once(':').is_some_and(|(from, to)| bound(from) > bound(to));
        let ranges = ranges.split(['[', ']']).skip(1).step_by(2).filter(|_| mark != "[" && !self.as_written);
        self.descends = ranges.map(descends).collect();
    }

    /// C reads `010` as 8, but whoever wrote it may have meant 10.
    fn check_decimal(&mut self, row: &Row) {
        let is_octal = |cell: &&str| self.is_c && regex!(r"^[-+]?0+[1-9]\d+[uUlL]*$").is_match(cell);
        if let Some(cell) = row.cells().find(is_octal) {
            let cause =
                format!("{} is octal in C: write it in decimal, without zeros in front", excerpt(cell));
            self.rows.push(Row::refusal(cause, self.current.clone()));
        }
    }

    /// Beside a list may stand punctuation, the name of a type, and settings such as `dtype=int8`.
    fn check_plain(&mut self, code: &str) {
        let plain = regex!(
            r#"(?xi) ^( [\s,()>] | "\w+" | '\w+' | list
            | (\w+\.)* (\w*array | \w*tensor | constant | matrix | (u?int|float)\d* | single | double | bool | logical)
            | (\w+ | "[^"]*" | '[^']*') \s*[=:]\s* ("(\\.|[^"])*" | '[^']*' | <\w+> | \([\d,\s]*\) | [-+.\w]+) \s*([,)]|$)
            )*$"#
        );
        self.rows.extend((!plain.is_match(code)).then(|| Row::expression(code, self.current.clone())));
    }
}
