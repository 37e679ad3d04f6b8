//! The codes that the core knows, the latest first.

use crate::{
    design::any::KEY_BITS,
    rtl::{
        builder::{Expr, Module, concat, constant, mux, when, zeros},
        links::Question,
    },
    schedule::{capacity::Capacity, pipeline::Recall},
};

/// The place of a code's descriptor.
pub struct Found {
    /// These two stand until the next search.
    pub key: Expr,
    pub entry: Expr,
    /// One of these pulses ends the search: the first in the answer phase, or the second in the move phase.
    pub is_known: Expr,
    pub is_new: Expr,
}

pub fn find(m: &mut Module, core: &Capacity, question: &Question, begins: &Expr) -> Found {
    m.comment("The key of a code: its channel, A and E. A value that is too large for its field becomes the largest.");
    let fields = [&question.channel, &question.payload_bits, &question.coded_bits].into_iter().zip(KEY_BITS);
    let key = concat(fields.map(|(field, bits)| field.slice(0, bits) | field.above(bits).any().repeat(bits)));
    let key = m.sample("key", begins, key);

    m.comment("The recent codes stand in a row, the latest first. Each has its key, and the entry that holds its descriptor.");
    let count = 1 << core.entry_bits;
    let is_used = m.register("place_is_used", count);
    let places = (0..count).map(|place| {
        (
            m.register(&format!("key{place}"), key.width()),
            m.register(&format!("entry{place}"), core.entry_bits),
        )
    });
    let places: Vec<_> = places.collect();
    let matches = concat(places.iter().map(|(own, _)| own.equals(&key))) & &is_used;
    let matches = m.carry(Recall::Compare, Recall::Find, "matches", matches);

    m.comment(
        "A new code takes the entry of the oldest. More frames have come since then than the core can hold.",
    );
    let finds = m.strobe_at(Recall::Find, "asks", begins);
    let is_found = m.wire("is_found", matches.any());
    let own = |(place, (_, entry)): (usize, &(Expr, Expr))| entry & matches.bit(place).repeat(entry.width());
    let found = places.iter().enumerate().map(own).fold(zeros(core.entry_bits), |all, entry| all | entry);
    let entry = m.sample("built_entry", &finds, mux(&is_found, found, &places[count - 1].1));

    m.comment("The code goes to the front. Those that stood before it move back.");
    let moves = concat((0..count).map(|place| &finds & !matches.slice(0, place).any()));
    let moves = m.carry_strobe(Recall::Find, Recall::Move, "places", moves);
    let in_front = std::iter::once((key.clone(), entry.clone())).chain(places.iter().cloned());
    for (place, ((own_key, own_entry), (key, entry))) in places.iter().zip(in_front).enumerate() {
        m.update(own_key, when(moves.bit(place), key));
        m.update_from(own_entry, &constant(place, core.entry_bits), when(moves.bit(place), entry));
    }
    m.update_from_zero(&is_used, &is_used | (&moves & concat([true.into(), is_used.slice(0, count - 1)])));
    Found {
        key,
        entry,
        is_known: m.carry_strobe(Recall::Find, Recall::Answer, "is_known", &finds & &is_found),
        is_new: m.carry_strobe(Recall::Find, Recall::Move, "is_new", finds & !is_found),
    }
}
