//! Numbers that are no part of a frozen set: its sizes, and the numbers of its columns or its rows.

use itertools::Itertools;

/// The most numbers that stand above a set as its sizes.
const MAX_SIZES: usize = 8;

/// Each value with its line. Columns that rank the values are dropped.
pub fn values(rows: &[(usize, Vec<usize>)]) -> Vec<(usize, usize)> {
    let all = || rows.iter().flat_map(|(line, row)| row.iter().map(|&value| (*line, value))).collect();
    ranked_values(rows).unwrap_or_else(all)
}

/// The values of pairs of columns, each a rank and a value. The ranks count along the rows, or down the columns as in
/// TS 38.212.
fn ranked_values(rows: &[(usize, Vec<usize>)]) -> Option<Vec<(usize, usize)>> {
    let mut pairs = Vec::new();
    for (line, row) in rows {
        let (in_row, []) = row.as_chunks() else { return None };
        pairs
            .extend(in_row.iter().enumerate().map(|(column, &[rank, value])| (column, rank, (*line, value))));
    }
    let by_columns = pairs.iter().copied().sorted_by_key(|&(column, ..)| column).collect_vec();
    let ranked = [pairs, by_columns].into_iter().find(|pairs| {
        let ranks = pairs.iter().map(|&(_, rank, _)| rank);
        pairs.len() >= 8 && (0..2).any(|first| ranks.clone().eq(first..first + pairs.len()))
    })?;
    Some(ranked.into_iter().map(|(.., value)| value).collect())
}

/// A mask, or an order of all positions.
fn is_complete(numbers: &[usize]) -> bool {
    let Some((least, most)) = numbers.iter().minmax().into_option() else { return false };
    let is_order = *least <= 1 && most - least + 1 == numbers.len() && numbers.iter().all_unique();
    numbers.len() >= 8 && numbers.len().is_power_of_two() && (*most <= 1 || is_order)
}

fn is_sorted(numbers: &[usize]) -> bool {
    numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b)
}

fn numbers(rows: &[(usize, Vec<usize>)]) -> Vec<usize> {
    values(rows).into_iter().map(|(_, value)| value).collect()
}

/// How many of `rows` are a header, for a code of `length` N. There is none where the rows make a set as they are.
pub fn rows(rows: &[(usize, Vec<usize>)], length: usize) -> usize {
    let all = numbers(rows);
    if is_complete(&all) || is_sorted(&all) {
        return 0;
    }
    let is_header = |&count: &usize| {
        let (header, rest) = (numbers(&rows[..count]), numbers(&rows[count..]));
        let (is_set, width) = (is_complete(&rest) || is_sorted(&rest), rows[count].1.len());
        let states_count = header.len() <= 2 && count == 1 && header.contains(&rest.len());
        let counts_up = (0..2).any(|first| header.iter().copied().eq(first..first + header.len()));
        let numbers_columns = count == 1 && counts_up && (header == [0] && width == 1 || is_complete(&rest));
        let is_few_sizes =
            header.len() <= MAX_SIZES && header.iter().any(|size| [rest.len(), length].contains(size));
        is_few_sizes && is_complete(&rest)
            || states_count && (is_set || width > 2)
            || is_set && are_sizes(&header, rest.len(), length)
            || is_set && numbers_columns && !all.iter().all_unique()
    };
    (1..rows.len().min(MAX_SIZES + 1)).rfind(is_header).unwrap_or(0)
}

/// Whether `header` is N, N and K, N and the `count` of values, or the two sides of their table.
fn are_sizes(header: &[usize], count: usize, length: usize) -> bool {
    let is_count = |size: usize| size == count || size + count == length;
    match *header {
        [size] => size == length,
        [a, b] => a * b == count || a.max(b) == length && (is_count(a.min(b)) || count == length),
        _ => false,
    }
}
