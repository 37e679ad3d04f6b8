//! A first row of numbers that is no part of a frozen set: its sizes, or the numbers of its columns.

use itertools::Itertools;

use super::values;

/// A mask, or an order of all positions.
fn is_complete(numbers: &[usize]) -> bool {
    let Some((least, most)) = numbers.iter().minmax().into_option() else { return false };
    let is_order = *least <= 1 && most - least + 1 == numbers.len() && numbers.iter().all_unique();
    numbers.len() >= 8 && numbers.len().is_power_of_two() && (*most <= 1 || is_order)
}

/// Whether the first of `rows` is a header. That holds only where the rows make no set with it, and do without it.
pub fn is_present(rows: &[(usize, Vec<usize>)]) -> bool {
    let numbers = |rows| values(rows).into_iter().map(|(_, value)| value).collect_vec();
    let [(_, first), (_, second), ..] = rows else { return false };
    let (all, rest) = (numbers(rows), numbers(&rows[1..]));
    let is_sorted =
        |numbers: &[usize]| numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
    let states_count = first.len() <= 2 && first.contains(&rest.len());
    let numbers_columns = first.iter().copied().eq(0..first.len())
        && (first.len() == 1 && second.len() == 1 || is_complete(&rest))
        && !all.iter().all_unique();
    let is_apart = is_complete(&rest) || is_sorted(&rest) || states_count && second.len() > 2;
    (states_count || numbers_columns) && is_apart && !is_complete(&all) && !is_sorted(&all)
}
