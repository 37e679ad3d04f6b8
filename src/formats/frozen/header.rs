//! Numbers that are no part of a frozen set: its sizes, and the numbers of its columns or its rows.

use itertools::Itertools;

/// The most numbers that stand above a set as its sizes.
const MAX_SIZES: usize = 8;

/// Each value with its line. Columns that rank the values are dropped.
pub fn values(rows: &[(usize, Vec<usize>)]) -> Vec<(usize, usize)> {
    let all = || rows.iter().flat_map(|(line, row)| row.iter().map(|&value| (*line, value))).collect();
    (0..2).find_map(|side| ranked_values(rows, side)).unwrap_or_else(all)
}

/// The values of pairs of columns, as TS 38.212 prints its order. Each pair has a rank on one `side`, and the
/// first column of ranks rises.
fn ranked_values(rows: &[(usize, Vec<usize>)], side: usize) -> Option<Vec<(usize, usize)>> {
    let mut ranked = Vec::new();
    for (line, row) in rows {
        let (pairs, []) = row.as_chunks::<2>() else { return None };
        ranked.extend(pairs.iter().map(|pair| (pair[side], (*line, pair[1 - side]))));
    }
    ranked.sort_unstable();
    let (ranks, values): (Vec<_>, Vec<_>) = ranked.into_iter().unzip();
    let count_up = (0..2).any(|first| ranks.iter().copied().eq(first..first + ranks.len()));
    let rise = rows.iter().filter_map(|(_, row)| row.get(side)).is_sorted();
    (ranks.len() >= 8 && count_up && rise).then_some(values)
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
