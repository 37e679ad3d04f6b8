//! The codes that the frames of golden vectors name.

use rand::{Rng, RngCore, seq::SliceRandom};

use super::channel::frame_rng;
use crate::design::{
    any::{AnyCode, CHANNELS, KEY_BITS},
    name::Name,
    table::{MAX_ROWS, Table},
};

/// In a mix for any code, a frame may name the code of one of so many frames before it. That is more than a core keeps.
const LOOK_BACK: u64 = 24;
/// The code of such a mix's second frame. The benches block that frame's output, and only a long payload then stalls its reader.
const LONG_PAYLOAD: Name = Name { index: 1, sizes: [128, 160] };

#[derive(Clone)]
pub struct Names<'a> {
    table: &'a Table,
    picked: Option<Name>,
    /// Some names are errors.
    is_mixed: bool,
    seed: u64,
}

impl<'a> Names<'a> {
    pub fn new(table: &'a Table, picked: Option<Name>, is_mixed: bool, seed: u64) -> Self {
        Self { table, picked, is_mixed, seed }
    }

    /// The indices that the frames of a table name. The mix also has one past the table.
    fn indices(&self) -> usize {
        (self.table.rows.len() + usize::from(self.table.is_indexed() && self.is_mixed)).min(MAX_ROWS)
    }

    /// The frames that show each kind of code.
    pub fn enough(&self) -> usize {
        match (self.picked, self.table.any) {
            (Some(_), _) => 1,
            (None, Some(_)) => 2 * LOOK_BACK as usize,
            (None, None) => 2 * self.indices(),
        }
    }

    /// `rng` is that of the frame's tag.
    pub fn of_frame(&self, number: u64, rng: &mut dyn RngCore) -> Name {
        match (self.picked, self.table.any) {
            (Some(name), _) => name,
            (None, Some(any)) => self.of_any(any, number),
            (None, None) => Name::row(self.index(number, rng)),
        }
    }

    /// Each round of frames names every index once, in an order of its own.
    fn index(&self, number: u64, rng: &mut dyn RngCore) -> usize {
        let mut indices: Vec<_> = (0..self.indices()).collect();
        let (round, place) = (number / indices.len() as u64, number % indices.len() as u64);
        indices.shuffle(&mut frame_rng(!self.seed, round));
        match indices[place as usize] {
            index if index >= self.table.rows.len() && round % 2 == 1 => rng.random_range(index..MAX_ROWS),
            index => index,
        }
    }

    /// Each frame has a new code. In a mix some have a bad one instead, or an earlier frame's.
    fn of_any(&self, any: AnyCode, number: u64) -> Name {
        let mut rng = frame_rng(!self.seed, number);
        match rng.random_range(0..10) {
            _ if self.is_mixed && number == 1 && any.named(LONG_PAYLOAD).is_some() => LONG_PAYLOAD,
            0 if self.is_mixed && number > 0 => bad_code(any, &mut rng),
            1 | 2 if self.is_mixed && number > 0 => {
                self.of_any(any, number - rng.random_range(1..=number.min(LOOK_BACK)))
            }
            _ => random_code(any, &mut rng),
        }
    }
}

/// A code that the core takes. Short payloads and high rates are the more likely, since they are quick and varied.
fn random_code(any: AnyCode, rng: &mut impl Rng) -> Name {
    loop {
        let index = rng.random_range(0..CHANNELS.len() + 1) % CHANNELS.len();
        let (least, most) = CHANNELS[index].payloads().into_inner();
        let a = (least as f64 * libm::pow((most + 1) as f64 / least as f64, rng.random())) as usize;
        let e = ((a + 9) as f64 * libm::pow(64.0, rng.random::<f64>() * rng.random::<f64>())) as usize;
        let name = Name { index, sizes: [a, e] };
        if any.named(name).is_some() {
            return name;
        }
    }
}

/// A name that the core does not take. Most lie just beyond a limit, or differ from a good one in a high bit alone.
fn bad_code(any: AnyCode, rng: &mut impl Rng) -> Name {
    let Name { index, sizes: [a, e] } = random_code(any, rng);
    let (mut fields, place) = ([index, a, e], rng.random_range(0..3));
    let (largest, kind) = (if place == 0 { MAX_ROWS - 1 } else { u16::MAX.into() }, rng.random_range(0..4));
    loop {
        fields[place] = match kind {
            0 => (fields[place] + 1) & largest,
            1 => fields[place].wrapping_sub(1) & largest,
            2 => fields[place] | 1 << KEY_BITS[place],
            _ => rng.random_range(0..=largest),
        };
        let name = Name { index: fields[0], sizes: [fields[1], fields[2]] };
        if any.named(name).is_none() {
            return name;
        }
    }
}
