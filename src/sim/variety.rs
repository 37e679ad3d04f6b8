//! The random choices of mixed vectors, by which they reach the corners of a core's rules.

use rand::{Rng, seq::IteratorRandom};

use crate::design::{
    Design,
    effort::Effort,
    limits::MAX_RNTIS,
    scale::{Quantiser, Scale},
    table::Table,
};

/// Mostly within the design's limits. Some fields are 0, some just above their limit, and some anything.
pub fn random_effort(table: &Table, design: &Design, rng: &mut impl Rng) -> Effort {
    let mut field = |limit: usize| match rng.random_range(0..8) {
        0 => rng.random::<u8>().into(),
        _ => rng.random_range(0..=limit + 1),
    };
    let mut fields = [field(design.l()), field(design.max_iterations), field(design.l() - 1), 0, 0];
    if table.has_long_status() {
        (fields[3], fields[4]) = (field(design.rules.retries.limit), field(1));
    }
    Effort::of_fields(fields)
}

/// As many as the tag holds. Some are 0, but for the first one of a table.
pub fn random_rntis(table: &Table, rng: &mut impl Rng) -> [u16; MAX_RNTIS] {
    std::array::from_fn(|place| {
        let is_certain = place == 0 && table.is_indexed();
        if place < table.tag_rntis() && (is_certain || rng.random_bool(0.7)) { rng.random() } else { 0 }
    })
}

/// Gives a frame any of the design's RNTIs, or another user's. With gain control it also gets a scale of its own.
pub fn vary_sender(design: &mut Design, rng: &mut impl Rng) {
    let another_user = rng.random();
    let rnti = design.code.rntis().chain([another_user]).choose(rng);
    design.code.rnti = design.code.rnti.and(rnti);
    if let (Some(_), Scale::Fixed { gain }) = (design.rules.agc, design.scale()) {
        design.quantiser = Quantiser::Gain(gain * libm::exp2(rng.random_range(-4.0..1.5)));
    }
}
