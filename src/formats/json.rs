//! JSON files that people read too.

use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use super::input::Input;
use crate::error::{Error, Result};

pub fn read(path: &Path) -> Result<Value> {
    parse(Input::open(path)?)
}

pub fn parse(input: Input) -> Result<Value> {
    let (path, bytes) = (input.name.clone(), input.whole_text()?);
    serde_json::from_slice(&bytes)
        .map_err(|cause| Error::input(format!("this is not valid JSON: {cause}")).at(path.display()))
}

/// Indented text with a final newline. An array of numbers stays on one line.
pub fn pretty(value: &Value) -> String {
    indented(value, "\n") + "\n"
}

fn indented(value: &Value, newline: &str) -> String {
    let inner = format!("{newline}  ");
    match value {
        Value::Array(items) if items.iter().all(Value::is_number) => {
            format!("[{}]", items.iter().format(", "))
        }
        Value::Array(items) => {
            let lines = items.iter().map(|item| format!("{inner}{}", indented(item, &inner)));
            format!("[{}{newline}]", lines.format(","))
        }
        Value::Object(fields) if !fields.is_empty() => {
            let line = |(key, item): (&String, _)| {
                format!("{inner}{}: {}", Value::from(key.as_str()), indented(item, &inner))
            };
            format!("{{{}{newline}}}", fields.iter().map(line).format(","))
        }
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn number_arrays_stay_on_one_line() {
        let value = serde_json::json!({"a\"": [[1, 2], []], "b": {}});
        assert_eq!(pretty(&value), "{\n  \"a\\\"\": [\n    [1, 2],\n    []\n  ],\n  \"b\": {}\n}\n");
    }
}
