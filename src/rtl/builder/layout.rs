//! Lays rust_hdl's output out for people who review it. Nothing here changes what the code means.

use std::collections::HashMap;

use itertools::Itertools;

use super::module::{Module, Role};

const COLUMNS: usize = 116;
const INDENT: &str = "    ";

fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let options =
        textwrap::Options::new(COLUMNS).initial_indent(first).subsequent_indent(rest).break_words(false);
    textwrap::fill(text, options) + "\n"
}

/// The file name and the text of a module with its header. No line starts with the user's words, which
/// a tool could take for a pragma.
pub fn file(name: &str, origin: &str, about: &str, body: &str) -> (String, String) {
    let header = format!("Module {name}\n{origin}\n\n{about}")
        .lines()
        .map(|line| format!("// {line}").trim_end().to_owned())
        .join("\n");
    (format!("{name}.v"), format!("{header}\n\n`default_nettype none\n\n{body}\n`default_nettype wire\n"))
}

/// What the module does, and a table of its ports.
pub fn description(module: &Module) -> String {
    let ports = module.signals.iter().filter(|signal| signal.role != Role::Local).collect_vec();
    let column = ports.iter().map(|port| port.name.len()).max().unwrap_or(0);
    let rows = ports.iter().map(|port| {
        let direction = if port.role == Role::Input { "in " } else { "out" };
        format!("  {direction}  {:column$}  {:>4}  {}", port.name, port.width, port.doc)
    });
    format!("{}\nPorts:\n{}", wrapped(&module.about, "", ""), rows.format("\n"))
}

/// One signal's `always` block. It becomes `assign`s if it is `continuous`; otherwise single statements
/// lose their `begin` and `end`.
pub fn logic(printed: &str, continuous: bool, comment: Option<&str>) -> String {
    let lead = format!("{INDENT}// ");
    let mut text =
        comment.map_or_else(String::new, |comment| format!("\n{}", wrapped(comment, &lead, &lead)));
    let lines = printed.lines().filter(|line| !line.is_empty()).collect_vec();
    let mut joined: Vec<String> = Vec::new();
    if continuous {
        joined.extend(lines[1..lines.len() - 1].iter().map(|line| format!("assign {}", line.trim())));
    } else {
        let mut rest = &lines[..];
        while let [line, tail @ ..] = rest {
            let (mut line, mut used) = ((*line).to_owned(), 0);
            if let [only, end, ..] = tail
                && line.ends_with("begin")
                && only.ends_with(';')
                && end.trim() == "end"
            {
                (line, used) = (format!("{}{}", line.trim_end_matches("begin"), only.trim()), 2);
            }
            match joined.last_mut().filter(|label| label.ends_with(':')) {
                Some(label) => *label += &format!(" {}", line.trim()),
                None => joined.push(line),
            }
            rest = &tail[used..];
        }
    }
    for line in joined {
        let indent = format!("{INDENT}{}", &line[..line.len() - line.trim_start().len()]);
        text += &wrapped(line.trim(), &indent, &format!("{indent}{INDENT}"));
    }
    text
}

/// The declarations and instances as `printed`, then the `logic`. rust_hdl gives each port of an
/// instance a stub signal; `connections` says what takes its place.
pub fn module(printed: &str, connections: &HashMap<String, String>, logic: &str) -> String {
    let (mut ports, mut declarations, mut instances) = (String::new(), String::new(), String::new());
    let mut head = String::new();
    let mut lines = printed.lines().map(|line| line.split_whitespace().join(" "));
    while let Some(line) = lines.next() {
        match line.split(' ').next().unwrap_or_default() {
            "module" => head = wrapped(&line.replace(',', ", ").replace('(', " ("), "", INDENT),
            "input" | "output" => ports += &format!("{INDENT}{line}\n"),
            "wire" | "reg" if !line.contains('$') => declarations += &format!("{INDENT}{line}\n"),
            _ if line.ends_with('(') => {
                let joins = lines.by_ref().take_while(|line| line != ");").filter_map(|line| {
                    let (port, stub) = line.trim_end_matches([',', ')']).split_once('(')?;
                    Some(format!("{port}({})", connections[stub]))
                });
                let instance = format!("{} ({});", line.trim_end_matches('('), joins.format(", "));
                instances += &wrapped(&instance, INDENT, &INDENT.repeat(2));
            }
            _ => {}
        }
    }
    let parts = [ports.as_str(), &declarations, logic.trim_start_matches('\n'), &instances];
    format!("{head}{}endmodule\n", parts.iter().filter(|part| !part.is_empty()).join("\n"))
}
