//! A table of text, in columns as wide as their cells.

use itertools::Itertools;

/// A heading, and a cell for each row.
pub type Column<'a> = (&'a str, Vec<Option<String>>);

/// The heading's line, and a line for each of `names`. A column without any cell is left out.
pub fn lines<'a>(names: &[&str], columns: impl IntoIterator<Item = Column<'a>>) -> Vec<String> {
    let names = std::iter::once("design").chain(names.iter().copied()).collect_vec();
    let width = widest(&names);
    let mut lines = names.iter().map(|name| format!("{name:width$}")).collect_vec();
    for (heading, cells) in columns.into_iter().filter(|(_, cells)| cells.iter().any(Option::is_some)) {
        let cells = std::iter::once(heading).chain(cells.iter().map(|cell| cell.as_deref().unwrap_or("-")));
        let cells = cells.collect_vec();
        let width = widest(&cells);
        lines.iter_mut().zip(cells).for_each(|(line, cell)| *line += &format!("  {cell:>width$}"));
    }
    lines
}

fn widest(cells: &[&str]) -> usize {
    cells.iter().map(|cell| cell.chars().count()).fold(0, usize::max)
}
