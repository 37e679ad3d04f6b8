//! Frozen sets in files: reliability orders, masks and lists of indices.

mod header;
mod hints;
mod indices;
mod mask;
mod reading;

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    Remarks,
    frames::bit_reversed,
    input::Input,
    integers::{Table, Wanted},
    variable::Variable,
};
use crate::{code::partial_order::is_plausible, design::options::Frozen, error::Result};
use hints::DEFAULT_LENGTH;
pub use hints::Hints;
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
        Reading { table: &table, hints, values: header::values(rows), findings: Vec::new(), doubt: None };
    let set = reading.set()?;
    remarks.notes.push(format!("{name}: read as {}", reading.findings.join(", ")));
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
        self.unused("--mask-order", self.hints.mask_order.is_some(), "a list of indices")?;
        let mut lines = HashMap::new();
        for &(line, index) in &self.values {
            if let Some(first) = lines.insert(index, line) {
                return Err(self.table.error_at(
                    line,
                    format!("index {index} is already on line {first}; list each index once"),
                ));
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

/// A warning, if a set from a file does not look like a polar code's.
pub fn doubt(frozen: &[bool]) -> Option<String> {
    let complement = frozen.iter().map(|frozen| !frozen).collect_vec();
    let shifted = |by: usize| frozen.iter().copied().cycle().skip(by).take(frozen.len()).collect_vec();
    let suspects = [
        (bit_reversed(frozen), "its bit reversal is not: try --bit-reversed on or off"),
        (
            complement.clone(),
            "its complement is not: try the other --mask-sense, or the reversed --frozen-order",
        ),
        (
            bit_reversed(&complement),
            "its bit-reversed complement is not: try --bit-reversed with the other --mask-sense",
        ),
        (
            frozen.iter().copied().rev().collect(),
            "its reversal is not: the positions seem to count from the other end, which --mask-order states for a mask",
        ),
        (shifted(1), "it is not when shifted by one: try --index-base 1"),
    ];
    let suspect = suspects
        .into_iter()
        .find(|(set, _)| is_plausible(set))
        .map_or("it is used as it is", |suspect| suspect.1);
    (!is_plausible(frozen)).then(|| format!("the frozen set is implausible for a polar code, but {suspect}"))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, seq::IndexedRandom};

    use super::*;
    use crate::{Design, Options};

    #[test]
    fn damaged_files_give_a_set_or_an_error_that_names_them() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let samples = [
            "8\nawgn\n*\n7 6 5 3 4 2 1 0\n",
            "1 1 1 0 1 0 0 0",
            "0;0\n1;1\n2;2\n3;4\n4;3\n5;5\n6;6\n7;7",
            "0 1 2\n2 0 1",
            "1 2 3 5",
        ];
        let mut accepted = 0;
        for _ in 0..20_000 {
            let mut bytes = samples.choose(&mut rng).unwrap().as_bytes().to_vec();
            for _ in 0..rng.random_range(0..3) {
                let at = rng.random_range(0..bytes.len());
                bytes[at] = *b"01289 \n;*-e".choose(&mut rng).unwrap();
            }
            let input = || Input::new("f".as_ref(), std::io::Cursor::new(bytes.clone())).unwrap();
            let hints = Hints {
                length: rng.random::<bool>().then_some(8),
                bit_reversed: rng.random(),
                ..Hints::default()
            };
            match read(input(), &hints, &mut Remarks::default()) {
                Ok((n, frozen)) => {
                    accepted += usize::from(
                        Design::new(&Options {
                            n: Some(n),
                            l: Some(1),
                            frozen: Some(frozen),
                            ..Options::default()
                        })
                        .is_ok(),
                    );
                }
                Err(error) => assert!(error.to_string().starts_with('f')),
            }
            assert!(
                super::super::perms::read(input(), 3, None, &mut Vec::new())
                    .err()
                    .is_none_or(|e| e.to_string().starts_with('f'))
            );
        }
        assert!(accepted > 3000);
    }
}
