//! A frozen set as indices: an order of all positions by their reliability, or a list of some.

use itertools::Itertools;

use super::{
    hints::{DEFAULT_LENGTH, Direction, Sense},
    plausibility::keeps_order,
    reading::{Reading, indices},
};
use crate::{
    code::address_map::AddressMap,
    design::{LENGTHS, options::Frozen},
    error::Result,
};

impl Reading<'_> {
    pub(super) fn order(&mut self, base: usize) -> Result<(usize, Frozen)> {
        let count = self.values.len();
        self.unused("--mask-sense", self.hints.sense.is_some(), "a reliability order")?;
        if self.hints.base.is_some_and(|given| given != base) {
            let cause = format!("its indices run from {base}, against --index-base: drop that flag");
            return Err(self.table.error(cause));
        }
        let n = self.hints.length.unwrap_or(count.min(DEFAULT_LENGTH));
        if n > count || !LENGTHS.contains(&n) {
            let cause = format!("it orders {count} positions, too few for --N {}", n.max(8));
            return Err(self.table.error(cause));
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
        self.finding =
            format!("an order of {count} positions, {first} reliable first, {base}-based, for N = {n}");
        order.retain(|&index| index < n);
        Ok((n, Frozen::Order(order)))
    }

    pub(super) fn list(&mut self, least: usize, most: usize) -> Result<(usize, Frozen)> {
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
                .is_some_and(|marked| senses.iter().any(|&sense| keeps_order(&self.frozen(&marked, sense))))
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
            let cause = format!("{index} is not an index of --N {n} ({base} to {})", n - 1 + base);
            return Err(self.or_packed(self.table.error_at(line, cause)));
        };
        let sense = self.hints.sense.or(self.sense_by_count(&marked)).unwrap_or(Sense::Frozen);
        if self.hints.length.is_none() && most < n / 2 {
            let bound = (most + 1).next_power_of_two().max(8);
            self.doubt = Some(format!(
                "every index is below {bound}, but N is {n} by default: give --N {bound}, or --N {n} if that is meant"
            ));
        }
        self.finding = format!("a list of {} {sense} positions, {base}-based", self.values.len());
        Ok((n, indices(&self.frozen(&marked, sense))))
    }
}
