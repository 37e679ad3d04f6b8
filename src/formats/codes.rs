//! A table of codes: a CSV file with a code in each row, and columns that are named after design flags.

use itertools::Itertools;

use super::{
    input::Input,
    text::{Reader, excerpt, number::number},
};
use crate::{design::table::MAX_ROWS, error::Result};

/// The columns, each named as its flag is.
pub const COLUMNS: [&str; 10] = ["N", "K", "frozen", "crc", "L", "T", "perms", "nr", "A", "E"];
/// Columns that only number the rows. pandas and R leave that one without a name.
const INDEX_COLUMNS: [&str; 4] = ["", "code", "index", "row"];
/// Columns that are for people.
pub const REMARK_COLUMNS: [&str; 8] =
    ["name", "note", "notes", "comment", "comments", "remark", "remarks", "description"];
/// What pandas and R can write for an empty cell.
const EMPTY: [&str; 3] = ["", "na", "nan"];
const MAX_TITLES: usize = 100;

/// One code of the table.
pub struct Record {
    /// "FILE, line 3".
    pub place: String,
    /// Each cell that is not empty, with its column.
    pub cells: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Flag(&'static str),
    Index,
    Remark,
}

impl Column {
    fn flag(self) -> Option<&'static str> {
        if let Self::Flag(name) = self { Some(name) } else { None }
    }

    fn named(heading: &str) -> Option<Self> {
        let among = |names: &[&'static str]| {
            names.iter().copied().find(|name| name.eq_ignore_ascii_case(heading.trim_start_matches("--")))
        };
        among(&COLUMNS)
            .map(Self::Flag)
            .or(among(&INDEX_COLUMNS).and(Some(Self::Index)))
            .or(among(&REMARK_COLUMNS).and(Some(Self::Remark)))
    }
}

pub fn read(input: Input, notes: &mut Vec<String>) -> Result<Vec<Record>> {
    let mut reader = Reader::new(input)?;
    reader.splitter.records = true;
    let columns = header(&mut reader, notes)?;
    reader.splitter.keeps_delimiter = true;
    let mut records = Vec::new();
    while reader.advance()? {
        if records.len() == MAX_ROWS {
            return Err(reader.error(format!("this is code {MAX_ROWS}, counted from 0, and a table has at most {MAX_ROWS}: split it over several cores")));
        }
        records.push(record(&reader, &columns, records.len(), notes)?);
    }
    if records.is_empty() {
        return Err(reader.file_error("there is no code under the header: give one a row"));
    }
    Ok(records)
}

/// Moves to the header. A row whose cells are mostly other words is a title.
fn header(reader: &mut Reader, notes: &mut Vec<String>) -> Result<Vec<Column>> {
    let known = COLUMNS.join(", ");
    for _ in 0..MAX_TITLES {
        if !reader.advance()? || reader.fields().filter_map(number).count() * 2 >= reader.fields().count() {
            break;
        }
        let named = reader.fields().map(Column::named).collect_vec();
        let flags = named.iter().flatten().filter_map(|column| column.flag()).collect_vec();
        let unknown = reader.fields().filter(|heading| Column::named(heading).is_none()).collect_vec();
        if flags.is_empty() || unknown.len() > 2 * flags.len() {
            notes.push(reader.title_note());
            continue;
        }
        if let Some(heading) = unknown.first() {
            let advice = "The other flags are the same for all rows, and an RNTI comes with each frame";
            let cause = format!("there is no column {}: use {known}, or comment. {advice}", excerpt(heading));
            return Err(reader.error(cause));
        }
        if let Some(name) = flags.iter().duplicates().next() {
            return Err(reader.error(format!("the column {name} stands twice: keep one")));
        }
        return Ok(named.into_iter().flatten().collect());
    }
    Err(reader.file_error(format!("there is no header above the codes: name the columns, from {known}")))
}

/// The reader's row, which is code `index`.
fn record(reader: &Reader, columns: &[Column], index: usize, notes: &mut Vec<String>) -> Result<Record> {
    if reader.row().has_open_quote {
        return Err(reader.error("a quote is not closed in this line: keep each code on one line"));
    }
    let place = reader.place();
    let cells = reader.fields().map(plain).collect_vec();
    if let Some(extra) = cells.iter().skip(columns.len()).find(|cell| !cell.is_empty()) {
        let advice = "put a cell that has a comma in quotes";
        let cause =
            format!("{} stands beyond the header's {} columns: {advice}", excerpt(extra), columns.len());
        return Err(reader.error(cause));
    }
    if columns.iter().skip(cells.len()).any(|column| matches!(column, Column::Flag(_))) {
        notes
            .push(format!("{place}: the row ends after {} cells, so the others count as empty", cells.len()));
    }
    let mut record = Record { place: place.clone(), cells: Vec::new() };
    for (&column, cell) in columns.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
        match column {
            Column::Flag(name) => record.cells.push((name, cell)),
            // Some tools number their rows from 1.
            Column::Index if index == 0 && cell == "1" => {
                notes.push(format!(
                    "{place}: the rows are numbered from 1 here, but a core counts its codes from 0"
                ));
            }
            Column::Index if ![index, index + 1].map(|number| number.to_string()).contains(&cell) => {
                let advice =
                    "a code's index is its place in the file, so put the rows in order, or name that column";
                return Err(reader.error(format!("{} numbers code {index}: {advice}", excerpt(&cell))));
            }
            Column::Index | Column::Remark => {}
        }
    }
    Ok(record)
}

/// A cell as its flag takes it. A column with an empty cell is saved as floats, such as 1024.0.
fn plain(cell: &str) -> String {
    match number(&cell.replacen(',', ".", 1)) {
        _ if EMPTY.iter().any(|word| word.eq_ignore_ascii_case(cell)) => String::new(),
        // 1,000 and 1.000 may be a thousand.
        Some(value) if value.fract() == 0.0 && !cell.ends_with(",000") && !cell.ends_with(".000") => {
            value.to_string()
        }
        _ => cell.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use std::{io::Cursor, path::Path};

    use rand::{SeedableRng, seq::IndexedRandom};

    use super::*;

    fn rows(text: &str) -> Result<Vec<String>> {
        let records = read(Input::new(Path::new("f"), Cursor::new(text.to_owned()))?, &mut Vec::new())?;
        Ok(records
            .iter()
            .map(|record| record.cells.iter().map(|(name, cell)| format!("{name}={cell}")).join(" "))
            .collect())
    }

    #[test]
    fn every_way_of_saving_gives_the_same_codes() {
        for text in [
            "N,K,frozen\n64,20,\n,30,\"min:31,57\"\n",
            "\u{feff}sep=;\r\nMy codes;;\r\nn;k;Frozen;\r\n64,0;20;;\r\n;;;\r\n;30;min:31,57;\r\n",
            ",N,K,frozen,comment\n0,64.0,20,,short; fast\n1,,30,\"min:31,57\",\"long, slow\"",
            "\"\",\"N\",\"K\",\"frozen\"\n\"1\",64,20,NA\n\"2\",NA,30,\"min:31,57\"\n",
            "# two codes\nN\tK\tfrozen\n64\t20\n\t30\tmin:31,57 # the long one\n",
        ] {
            assert_eq!(rows(text).unwrap(), ["N=64 K=20", "K=30 frozen=min:31,57"], "{text}");
        }
    }

    #[test]
    fn random_text_gives_codes_or_a_located_error() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let pieces =
            ["N", "K", "N,K\n", "8", "1", ",", ";", "\t", " ", "\n", "\n", "\"", "#", "é", "NA", "["];
        let mut tables = 0;
        for length in (0..12).cycle().take(20_000) {
            match rows(&(0..length).filter_map(|_| pieces.choose(&mut rng)).join("")) {
                Ok(rows) => tables += usize::from(!rows.is_empty()),
                Err(error) => assert!(error.to_string().starts_with('f')),
            }
        }
        assert!(tables > 500);
    }
}
