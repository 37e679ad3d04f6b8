//! A file with the effort of each frame: a row of `graphs`, `iterations`, `first_graph`, `retries` and `give_up`.

use itertools::Itertools;
use regex::regex;

use super::{
    codes::REMARK_COLUMNS,
    input::Input,
    integers::{Table, Wanted},
    text::{Row, excerpt},
    variable::Variable,
};
use crate::{
    design::effort::{Effort, GIVE_UP_OFF},
    error::Result,
};

const COLUMNS: [&str; 5] = ["graphs", "iterations", "first_graph", "retries", "give_up"];
const GIVE_UP: usize = 4;
/// The columns that a file without a header must have.
const NEEDED: usize = 3;
const LARGEST: usize = u8::MAX as usize;

/// A header may name any of the columns, in any order. The others are 0.
pub fn read(input: Input, notes: &mut Vec<String>) -> Result<Vec<Effort>> {
    let variable = Variable { flag: "--tags", name: None };
    let wanted = Wanted { variable, allows_series: true, largest: LARGEST, has_stated_order: false };
    let table = Table::read(input, &wanted, notes)?;
    let Some(width) = table.rows.first().map(|(_, cells)| cells.len()) else {
        return Err(
            table.error(format!("there are no tags: give each frame a row of {}", COLUMNS.join(", ")))
        );
    };
    let fields = match header(&table, width) {
        Some(header) => named_fields(&table, header)?,
        None => (0..width.clamp(NEEDED, COLUMNS.len())).collect(),
    };
    let effort = |(row, (line, cells)): (usize, &(usize, Vec<usize>))| {
        if cells.len() != fields.len() || cells.iter().any(|&cell| cell > LARGEST) {
            let names = fields.iter().map(|&field| COLUMNS[field]).join(", ");
            let cause = format!("this is not a tag: give {names}, each a number from 0 to {LARGEST}");
            return Err(table.error_at(*line, cause));
        }
        let mut values = [0; COLUMNS.len()];
        for (column, &field) in fields.iter().enumerate() {
            let is_off = field == GIVE_UP && table.falses.contains(&(row, column));
            values[field] = if is_off { GIVE_UP_OFF } else { cells[column] };
        }
        Ok(Effort::of_fields(values))
    };
    table.rows.iter().enumerate().map(effort).collect()
}

fn field_named(heading: &str) -> Option<usize> {
    COLUMNS.iter().position(|name| name.eq_ignore_ascii_case(heading))
}

/// The last title that names a field, or else one that is laid out like the rows of so many `columns`.
fn header(table: &Table, columns: usize) -> Option<&Row> {
    let names_field = |title: &&Row| title.cells().any(|cell| field_named(cell).is_some());
    let is_like_rows = |title: &&Row| if table.has_commas { title.commas } else { title.len() == columns };
    table.titles.iter().rfind(names_field).or(table.titles.last().filter(is_like_rows))
}

/// The field in each column of numbers.
fn named_fields(table: &Table, header: &Row) -> Result<Vec<usize>> {
    let mut fields = Vec::new();
    let headings = header.cells().join(" ");
    let headings = regex!(r"(?i)\b(first|give)[- ]").replace_all(&headings, "${1}_");
    for heading in headings.split(' ').filter(|heading| !REMARK_COLUMNS.contains(&&*heading.to_lowercase())) {
        let Some(field) = field_named(heading) else {
            let cause = format!("there is no column {}: use {}", excerpt(heading), COLUMNS.join(", "));
            return Err(table.error_at(header.line, cause));
        };
        if fields.contains(&field) {
            return Err(table.error_at(header.line, format!("the column {heading} stands twice: keep one")));
        }
        fields.push(field);
    }
    Ok(fields)
}
