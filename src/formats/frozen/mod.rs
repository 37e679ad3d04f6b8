//! Frozen sets in files: reliability orders, masks and lists of indices.

mod header;
mod mask;

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    Remarks,
    frames::bit_reversed,
    input::Input,
    integers::{Table, Wanted},
    variable::Variable,
};
use crate::{
    code::{address_map::AddressMap, partial_order::is_plausible},
    design::{LENGTHS, options::Frozen},
    error::Result,
    words::words,
};

const DEFAULT_LENGTH: usize = 1024;

words! {
    /// Where the most reliable position stands in an order.
    Direction for "--frozen-order" {
        /// Last.
        Ascending = "ascending",
        /// First.
        Descending = "descending",
    }
}

words! {
    /// What a 1 in a mask, or an index in a list, stands for.
    Sense for "--mask-sense" {
        /// A frozen position.
        Frozen = "frozen",
        /// A payload or CRC position.
        Info = "info",
    }
}

words! {
    /// Which position a mask starts with.
    MaskOrder for "--mask-order" {
        /// Position 0, as an array does.
        LowestFirst = "lowest-first",
        /// The last position, as a Verilog vector does. Of a memory, the last one in each word.
        HighestFirst = "highest-first",
    }
}

/// What the user has said about the file. `None` is inferred.
#[derive(Clone, Default)]
pub struct Hints {
    pub length: Option<usize>,
    /// K and the CRC's bits.
    pub unfrozen: Option<usize>,
    pub direction: Option<Direction>,
    pub base: Option<usize>,
    pub sense: Option<Sense>,
    pub mask_order: Option<MaskOrder>,
    pub variable: Option<String>,
    pub bit_reversed: bool,
}

struct Reading<'a> {
    table: &'a Table,
    hints: &'a Hints,
    /// Each value with its line.
    values: Vec<(usize, usize)>,
    /// What the file was taken for.
    findings: Vec<String>,
    /// Why that may be wrong.
    doubt: Option<String>,
}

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
        Reading { table: &table, hints, values: values(rows), findings: Vec::new(), doubt: None };
    let set = reading.set()?;
    remarks.notes.push(format!("{name}: read as {}", reading.findings.join(", ")));
    remarks.warnings.extend(reading.doubt.map(|doubt| format!("{name}: {doubt}")));
    Ok(set)
}

/// Each value with its line. A first column that ranks the rows is dropped.
fn values(rows: &[(usize, Vec<usize>)]) -> Vec<(usize, usize)> {
    let ranked = |first: usize| {
        rows.len() >= 8 && rows.iter().zip(first..).all(|((_, row), rank)| row.len() == 2 && row[0] == rank)
    };
    let has_ranks = ranked(0) || ranked(1);
    rows.iter().flat_map(|(line, row)| row[has_ranks.into()..].iter().map(|&value| (*line, value))).collect()
}

impl Reading<'_> {
    fn numbers(&self) -> impl Iterator<Item = usize> + Clone {
        self.values.iter().map(|&(_, value)| value)
    }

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

    fn length(&self) -> usize {
        self.hints.length.unwrap_or(DEFAULT_LENGTH)
    }

    /// Refuses a flag that this kind of file has no use for.
    fn unused(&self, flag: &str, given: bool, kind: &str) -> Result<()> {
        if given {
            Err(self.table.error(format!("this is {kind}, so {flag} does not apply: drop it")))
        } else {
            Ok(())
        }
    }

    fn order(&mut self, base: usize) -> Result<(usize, Frozen)> {
        let count = self.values.len();
        self.unused("--mask-sense", self.hints.sense.is_some(), "a reliability order")?;
        if self.hints.base.is_some_and(|given| given != base) {
            return Err(self
                .table
                .error(format!("its indices run from {base}, against --index-base: drop that flag")));
        }
        let n = self.hints.length.unwrap_or(count.min(DEFAULT_LENGTH));
        if n > count || !LENGTHS.contains(&n) {
            return Err(self
                .table
                .error(format!("it orders {count} positions, too few for --N {}", n.max(8))));
        }
        // From 16 positions up, no code's order falls back only once.
        let falls = self.values.iter().tuple_windows().filter(|(before, after)| after.1 < before.1);
        if let Ok((_, &(line, _))) = falls.exactly_one()
            && count >= 16
            && self.hints.direction.is_none()
        {
            return Err(self.table.error_at(line, "the file has two lists, the frozen positions and the others, and the second starts here: keep one"));
        }
        let mut order = self.numbers().map(|index| index - base).collect_vec();
        if order.is_sorted() {
            self.doubt =
                Some("these indices only count up, as row numbers do: is a column missing?".to_owned());
        }
        // Position 0 is always the worst, and the last one the best.
        let evident = match (order[0], order[count - 1]) {
            (0, last) if last == count - 1 => Some(Direction::Ascending),
            (first, 0) if first == count - 1 => Some(Direction::Descending),
            _ => self.table.pc_length.map(|_| Direction::Descending),
        };
        let direction = self.hints.direction.or(evident).ok_or_else(|| {
            self.table.error(
                "this order could start with the least or the most reliable position: give --frozen-order ascending \
                 or --frozen-order descending",
            )
        })?;
        if direction == Direction::Descending {
            order.reverse();
        }
        if self.hints.bit_reversed {
            let reversal = AddressMap::reversal(count.ilog2() as usize).addresses();
            order.iter_mut().for_each(|index| *index = reversal[*index]);
        }
        let first = if direction == Direction::Ascending { "least" } else { "most" };
        self.findings.push(format!(
            "an order of {count} positions, {first} reliable first, {base}-based, for N = {n}"
        ));
        order.retain(|&index| index < n);
        Ok((n, Frozen::Order(order)))
    }

    fn list(&mut self, least: usize, most: usize) -> Result<(usize, Frozen)> {
        let n = self.length();
        self.unused(
            "--frozen-order",
            self.hints.direction.is_some(),
            "a list, not an order of all positions",
        )?;
        let is_stated = self.hints.sense.is_some() || self.hints.unfrozen.is_some();
        if self.values.len() >= n - n / 16
            && self.values.len() < n
            && !self.numbers().is_sorted()
            && !is_stated
        {
            return Err(self.table.error(format!(
"its {} indices look like an order of {n} positions with some missing: complete it, or give --mask-sense frozen if it is a list", self.values.len())));
        }
        let marked = |base: usize| {
            let mut marked = vec![false; n];
            self.numbers()
                .try_for_each(|index| marked.get_mut(index.checked_sub(base)?).map(|flag| *flag = true))?;
            Some(marked)
        };
        let fits = |base: usize, senses: &[Sense]| {
            marked(base)
                .is_some_and(|marked| senses.iter().any(|&sense| is_plausible(&self.frozen(&marked, sense))))
        };
        let senses = self.hints.sense.map_or(vec![Sense::Frozen, Sense::Info], |sense| vec![sense]);
        let counts_from_one = least > 0 && (most == n || (fits(1, &senses) && !fits(0, &senses)));
        let base = self.hints.base.unwrap_or(counts_from_one.into());
        let Some(marked) = marked(base) else {
            let &(line, index) = self
                .values
                .iter()
                .find(|(_, index)| !(base..n + base).contains(index))
                .unwrap_or(&self.values[0]);
            return Err(self
                .table
                .error_at(line, format!("{index} is not an index of --N {n} ({base} to {})", n - 1 + base)));
        };
        let sense = self.hints.sense.or(self.sense_by_count(&marked)).unwrap_or(Sense::Frozen);
        if self.hints.length.is_none() && most < n / 2 {
            let bound = (most + 1).next_power_of_two().max(8);
            self.doubt = Some(format!(
                "every index is below {bound}, but N is {n} by default: give --N {bound}, or --N {n} if that is meant"
            ));
        }
        self.findings.push(format!("a list of {} {sense} positions, {base}-based", self.values.len()));
        Ok((n, indices(&self.frozen(&marked, sense))))
    }

    /// The sense that gives the wanted K, if only one does.
    fn sense_by_count(&self, marked: &[bool]) -> Option<Sense> {
        let (unfrozen, count) = (self.hints.unfrozen?, marked.iter().filter(|&&marked| marked).count());
        match (count == unfrozen, marked.len() - count == unfrozen) {
            (true, false) => Some(Sense::Info),
            (false, true) => Some(Sense::Frozen),
            _ => None,
        }
    }

    fn frozen(&self, marked: &[bool], sense: Sense) -> Vec<bool> {
        let frozen = marked.iter().map(|&marked| marked == (sense == Sense::Frozen)).collect_vec();
        if self.hints.bit_reversed { bit_reversed(&frozen) } else { frozen }
    }
}

fn indices(frozen: &[bool]) -> Frozen {
    Frozen::Indices(frozen.iter().positions(|&frozen| frozen).collect())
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
