//! The tables of the datasheet, in Markdown.

use itertools::Itertools;

use crate::design::Design;

pub fn grid(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let rule = "|---".repeat(header.split('|').count());
    format!("| {header} |\n{rule}|\n{}", rows.into_iter().map(|row| format!("| {row} |\n")).join(""))
}

/// What each row has for itself: a name, and how to find it.
pub type Column<Row = Design> = (&'static str, fn(&Row) -> String);

/// A line for each code of a table.
pub fn by_code<Row>(rows: &[Row], columns: &[Column<Row>]) -> String {
    let header = format!("code | {}", columns.iter().map(|column| column.0).format(" | "));
    let values = |row| columns.iter().map(|column| column.1(row)).join(" | ");
    grid(&header, rows.iter().enumerate().map(|(index, row)| format!("{index} | {}", values(row))))
}
