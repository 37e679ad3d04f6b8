//! A file with the effort of each frame: a row of `graphs`, `iterations` and `first_graph`, and maybe `retries` and
//! `give_up`.

use super::{
    input::Input,
    integers::{Table, Wanted},
    variable::Variable,
};
use crate::{design::effort::Effort, error::Result};

const COLUMNS: [&str; 5] = ["graphs", "iterations", "first_graph", "retries", "give_up"];
/// The others may be left out, from the last one on.
const NEEDED: usize = 3;
const LARGEST: usize = u8::MAX as usize;

/// The columns may stand in another order, if a header names them.
pub fn read(input: Input, notes: &mut Vec<String>) -> Result<Vec<Effort>> {
    let variable = Variable { flag: "--tags", name: None };
    let wanted = Wanted { variable, allows_series: true, largest: LARGEST, has_stated_order: false };
    let table = Table::read(input, &wanted, notes)?;
    let names = COLUMNS[..NEEDED].join(", ");
    let width = table.rows.first().map_or(NEEDED, |(_, cells)| cells.len()).clamp(NEEDED, COLUMNS.len());
    let place = |name: &&str| table.headings.iter().position(|heading| heading.eq_ignore_ascii_case(name));
    let columns: Vec<_> = match COLUMNS[..width].iter().map(place).collect() {
        Some(columns) => columns,
        None if COLUMNS.iter().all(|name| place(name).is_none()) => (0..width).collect(),
        None => {
            let names = COLUMNS[..width].join(", ");
            return Err(table.error(format!("its header names only some columns: name all of {names}")));
        }
    };
    if table.rows.is_empty() {
        return Err(table.error(format!("there are no tags: give each frame a row of {names}")));
    }
    let effort = |(line, cells): &(usize, Vec<usize>)| {
        if cells.len() != width || cells.iter().any(|&cell| cell > LARGEST) {
            return Err(
                table.error_at(*line, format!("this is not a tag: give {names}, each from 0 to {LARGEST}"))
            );
        }
        let cell =
            |field: usize| columns.get(field).and_then(|&column| cells.get(column)).copied().unwrap_or(0);
        Ok(Effort::of_fields(std::array::from_fn(cell)))
    };
    table.rows.iter().map(effort).collect()
}
