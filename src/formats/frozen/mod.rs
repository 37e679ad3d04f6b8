//! Frozen sets in files: reliability orders, masks and lists of indices.

mod header;
mod hints;
mod indices;
mod mask;
mod plausibility;
mod reading;

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    Remarks,
    input::Input,
    integers::{MAX_VALUES, PACKED, Table, Wanted},
    variable::Variable,
};
use crate::{design::options::Frozen, error::Result};
use hints::DEFAULT_LENGTH;
pub use hints::Hints;
pub use plausibility::doubt;
use reading::Reading;

/// Returns N and the set.
pub fn read(input: Input, hints: &Hints, remarks: &mut Remarks) -> Result<(usize, Frozen)> {
    let variable = Variable { flag: "--frozen-variable", name: hints.variable.clone() };
    let length = hints.length.unwrap_or(DEFAULT_LENGTH);
    let has_stated_order = hints.mask_order.is_some() || hints.direction.is_some();
    let wanted = Wanted { variable, allows_series: false, largest: length, has_stated_order };
    let table = Table::read(input, &wanted, &mut remarks.notes)?;
    let name = table.name.display();
    let header_rows = if table.pc_length.is_some() { 0 } else { header::rows(&table.rows, length) };
    let (header, rows) = table.rows.split_at(header_rows);
    remarks.notes.extend(
        header.iter().map(|(line, _)| format!("{name}, line {line}: skipped these numbers as a header")),
    );
    let mut reading =
        Reading { table: &table, hints, values: header::values(rows), finding: String::new(), doubt: None };
    let set = reading.set()?;
    remarks.notes.push(format!("{name}: read as {}", reading.finding));
    remarks.warnings.extend(reading.doubt.map(|doubt| format!("{name}: {doubt}")));
    Ok(set)
}

impl Reading<'_> {
    fn set(&mut self) -> Result<(usize, Frozen)> {
        let count = self.values.len();
        let Some((least, most)) = self.numbers().minmax().into_option() else {
            return Err(self.table.error("there are no indices; to freeze nothing, set --K to N"));
        };
        if most <= 1 && count > 2 {
            return self.mask();
        }
        if most > MAX_VALUES {
            return Err(self.table.error(format!("its numbers are too large for indices; {PACKED}")));
        }
        self.unused("--mask-order", self.hints.mask_order.is_some(), "a list of indices")
            .map_err(|error| self.or_packed(error))?;
        let mut lines = HashMap::new();
        for &(line, index) in &self.values {
            if let Some(first) = lines.insert(index, line) {
                let cause = format!("index {index} is already on line {first}: list each index once");
                return Err(self.or_packed(self.table.error_at(line, cause)));
            }
        }
        let is_complete = count.is_power_of_two() && least <= 1 && most - least + 1 == count;

        match self.table.pc_length {
            Some(length) if length != count || !is_complete => Err(self.table.error(format!(
                "its first line says {length}, but its {count} indices are not each of 0 to {} once",
                length.saturating_sub(1)
            ))),
            None if self.table.extension == "pc" => Err(self.table.error_at(
                self.values[0].0,
                "a .pc file starts with three lines: N, the channel, and the noise level",
            )),
            Some(_) => self.order(least),
            // A sorted run from 0 is a list of frozen indices, unless it would freeze everything.
            None if is_complete && count >= 8 && (count >= self.length() || !self.numbers().is_sorted()) => {
                self.order(least)
            }
            None => self.list(least, most),
        }
    }
}
