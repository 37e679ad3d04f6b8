//! A frozen set as a mask: a 0 or a 1 for each position.
//!
//! A polar code's mask, read from its other end and with the other sense, is the mask of the dual code. That is a
//! polar code too, so no look at the values can tell the two apart.

use itertools::Itertools;

use super::{
    hints::{MaskOrder, Sense},
    plausibility::keeps_order,
    reading::{Reading, indices},
};
use crate::{
    code::construction::is_nr,
    design::{LENGTHS, options::Frozen},
    error::Result,
    formats::{frames::bit_reversed, integers::Bits},
};

const EITHER_END: &str =
    "this mask is one code if it starts with position 0, and another, often the dual code, if it ends there";
const ASK_ORDER: &str = "give --mask-order lowest-first or --mask-order highest-first";

impl Reading<'_> {
    pub(super) fn mask(&mut self) -> Result<(usize, Frozen)> {
        let n = self.values.len();
        self.unused("--frozen-order", self.hints.direction.is_some(), "a mask")?;
        self.unused("--index-base", self.hints.base.is_some(), "a mask")?;
        if n > *LENGTHS.end() {
            let cause = format!("this mask has {n} values, but the limit on N is {}", LENGTHS.end());
            return Err(self.table.error(cause));
        }
        if !n.is_power_of_two()
            || !LENGTHS.contains(&n)
            || self.hints.length.is_some_and(|length| length != n)
        {
            let wanted =
                self.hints.length.map_or("N, a power of two from 8".to_owned(), |n| format!("N = {n}"));
            let cause = format!("this mask has {n} values, but it needs one for each of {wanted}");
            return Err(self.table.error(cause));
        }
        if self.table.bits == Bits::Words && self.hints.mask_order.is_none() {
            return Err(self.table.error(format!("{EITHER_END}: {ASK_ORDER}")));
        }
        let order = self.hints.mask_order.unwrap_or(MaskOrder::LowestFirst);
        let chosen = self.read_mask(order);
        if self.hints.mask_order.is_none() {
            self.check_order(chosen.as_ref().map(|(_, frozen)| &frozen[..]))?;
        }
        let (sense, frozen) = chosen.ok_or_else(|| {
            self.table.error("a 1 in this mask could mean frozen or information: give --mask-sense frozen or --mask-sense info")
        })?;
        self.finding = format!("a mask of N = {n} in which 1 means {sense}, {order}");
        Ok((n, indices(&frozen)))
    }

    /// What a 1 means, and the frozen positions, if the flags or the values settle that.
    fn read_mask(&self, order: MaskOrder) -> Option<(Sense, Vec<bool>)> {
        let mut ones = self.numbers().map(|value| value == 1).collect_vec();
        if order == MaskOrder::HighestFirst {
            let word = if self.table.bits == Bits::Words { self.table.rows[0].1.len() } else { 1 };
            let run = if word > 1 { word } else { ones.len() };
            ones.chunks_mut(run).for_each(<[bool]>::reverse);
        }
        // Reversing the bits of the indices keeps the first position and the last in place.
        let by_ends =
            (ones.first() != ones.last()).then_some(if ones[0] { Sense::Frozen } else { Sense::Info });
        let by_shape = by_ends.filter(|&sense| {
            let frozen = self.frozen(&ones, sense);
            keeps_order(&frozen) || keeps_order(&bit_reversed(&frozen))
        });
        let sense = self.hints.sense.or(self.sense_by_count(&ones)).or(by_shape)?;
        Some((sense, self.frozen(&ones, sense)))
    }

    /// Objects if the mask may start with its highest position. `lowest` is what it gives otherwise.
    fn check_order(&mut self, lowest: Option<&[bool]>) -> Result<()> {
        let other = self.read_mask(MaskOrder::HighestFirst).map(|(_, frozen)| frozen);
        let Some(highest) = other.filter(|highest| keeps_order(highest) && Some(&highest[..]) != lowest)
        else {
            return Ok(());
        };
        let Some(lowest) = lowest.filter(|lowest| keeps_order(lowest)) else {
            return Err(self.table.error(format!(
                "with these flags the mask is a polar code's only if its highest position comes first: check --K and --mask-sense, or {ASK_ORDER}"
            )));
        };
        // The dual of a 5G set is often one too.
        let is_in_doubt = match self.table.bits {
            Bits::Apart => is_nr(&highest) && !is_nr(lowest),
            _ => is_nr(&highest) || !is_nr(lowest),
        };
        self.doubt = is_in_doubt.then(|| format!("{EITHER_END}: {ASK_ORDER}"));
        Ok(())
    }
}
