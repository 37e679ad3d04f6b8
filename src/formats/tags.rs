//! A file with the effort of each frame: a row of `graphs`, `iterations` and `first_graph`.

use super::{
    input::Input,
    integers::{Table, Wanted},
    variable::Variable,
};
use crate::{design::effort::Effort, error::Result};

const COLUMNS: [&str; 3] = ["graphs", "iterations", "first_graph"];
const LARGEST: usize = u8::MAX as usize;

/// The columns may stand in another order, if a header names them.
pub fn read(input: Input, notes: &mut Vec<String>) -> Result<Vec<Effort>> {
    let variable = Variable { flag: "--tags", name: None };
    let wanted = Wanted { variable, allows_series: true, largest: LARGEST, has_stated_order: false };
    let table = Table::read(input, &wanted, notes)?;
    let names = COLUMNS.join(", ");
    let named =
        COLUMNS.map(|name| table.headings.iter().position(|heading| heading.eq_ignore_ascii_case(name)));
    let columns = match named {
        [Some(graphs), Some(iterations), Some(first_graph)] => [graphs, iterations, first_graph],
        [None, None, None] => [0, 1, 2],
        _ => return Err(table.error(format!("its header names only some columns: name all of {names}"))),
    };
    if table.rows.is_empty() {
        return Err(table.error(format!("there are no tags: give each frame a row of {names}")));
    }
    let effort = |(line, cells): &(usize, Vec<usize>)| match columns.map(|column| cells.get(column).copied())
    {
        [Some(graphs), Some(iterations), Some(first_graph)]
            if cells.len() == COLUMNS.len() && cells.iter().all(|&cell| cell <= LARGEST) =>
        {
            Ok(Effort::new(graphs, iterations, first_graph))
        }
        _ => Err(table.error_at(*line, format!("this is not a tag: give {names}, each from 0 to {LARGEST}"))),
    };
    table.rows.iter().map(effort).collect()
}
