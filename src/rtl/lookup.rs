//! A ROM that is indexed by a signal. Whatever is the same in all its entries is a constant.

use itertools::Itertools;

use super::builder::{Expr, Module, case, concat, constant, index_bits, table, zeros};

/// A signal that names one of some entries.
pub struct Lookup<T> {
    pub selector: Expr,
    /// Of a code in a core for any code: the entry of its descriptor.
    pub entry: Expr,
    /// Each with the selector's value for it. Where several have one value, the first counts, and the others only size.
    entries: Vec<(usize, T)>,
    /// An answer comes this many cycles after the selector.
    pub cycles: usize,
}

/// For each output lane, the input lane that it takes. `None` takes zero.
pub type Pattern = Vec<Option<usize>>;

impl<T: Copy> Lookup<T> {
    pub fn new(selector: Expr, entries: impl IntoIterator<Item = (usize, T)>, cycles: usize) -> Self {
        Self { selector, entry: zeros(0), entries: entries.into_iter().collect(), cycles }
    }

    pub fn with_entry(self, entry: Expr) -> Self {
        Self { entry, ..self }
    }

    /// For a block that only ever meets the entries that pass `test`.
    pub fn only(mut self, test: impl Fn(T) -> bool) -> Self {
        self.entries.retain(|&(_, entry)| test(entry));
        self
    }

    /// Each entry's `key`, with the selector's value for it.
    pub fn keys<K>(&self, key: impl Fn(T) -> K) -> Vec<(usize, K)> {
        self.entries.iter().unique_by(|(label, _)| label).map(|&(label, entry)| (label, key(entry))).collect()
    }

    /// The largest `size` of any entry.
    pub fn most(&self, size: impl Fn(T) -> usize) -> usize {
        self.entries.iter().map(|&(_, entry)| size(entry)).fold(0, usize::max)
    }

    /// The `bits` that any entry has.
    pub fn bits_of_any(&self, bits: impl Fn(T) -> usize) -> usize {
        self.entries.iter().fold(0, |all, &(_, entry)| all | bits(entry))
    }

    pub fn number(&self, m: &mut Module, name: &str, width: usize, number: impl Fn(T) -> usize) -> Expr {
        m.after(self.cycles, name, case(&self.selector, self.keys(number), |&number| constant(number, width)))
    }

    pub fn flag(&self, m: &mut Module, name: &str, flag: impl Fn(T) -> bool) -> Expr {
        self.number(m, name, 1, |entry| flag(entry).into())
    }

    /// A choice among circuits, one for each distinct `key`.
    pub fn choice<K: PartialEq>(&self, m: &mut Module, name: &str, key: impl Fn(T) -> K) -> Choice<K> {
        let (mut keys, mut places) = (Vec::new(), Vec::new());
        for (label, key) in self.keys(key) {
            let place = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            keys.extend((place == keys.len()).then_some(key));
            places.push((label, place));
        }
        let place = case(&self.selector, places, |&place| constant(place, index_bits(keys.len())));
        Choice { place: m.after(self.cycles, name, place), keys }
    }

    /// A network that wires each entry's `pattern`. Each lane has a multiplexer, and a ROM sets them all.
    pub fn network(&self, m: &mut Module, name: &str, pattern: impl Fn(T) -> Pattern) -> Network {
        let patterns = self.keys(pattern);
        let sources_of =
            |lane: usize| patterns.iter().map(|(_, pattern)| pattern[lane]).sorted().dedup().collect_vec();
        let sources = (0..patterns[0].1.len()).map(sources_of).collect_vec();
        let word = |pattern: &Pattern| {
            let place = |(source, all): (_, &Pattern)| {
                constant(all.partition_point(|other| other < source), index_bits(all.len()))
            };
            concat(pattern.iter().zip(&sources).map(place))
        };
        let words = patterns.iter().map(|(label, pattern)| (vec![*label], word(pattern))).collect();
        let mut rest = m.after(self.cycles, name, table(&self.selector, words));
        let mut lanes = Vec::new();
        for keys in sources {
            let bits = index_bits(keys.len());
            lanes.push(Choice { place: rest.slice(0, bits), keys });
            rest = rest.above(bits);
        }
        Network(lanes)
    }
}

/// Which of some keys applies.
pub struct Choice<K> {
    place: Expr,
    keys: Vec<K>,
}

impl<K> Choice<K> {
    /// What `circuit` makes of that key.
    pub fn select(&self, mut circuit: impl FnMut(&K) -> Expr) -> Expr {
        case(&self.place, (0..self.keys.len()).map(|place| (place, place)), |&place| {
            circuit(&self.keys[place])
        })
    }
}

/// See [`Lookup::network`].
pub struct Network(Vec<Choice<Option<usize>>>);

impl Network {
    /// The output lanes, side by side.
    pub fn apply(&self, lanes: &[Expr]) -> Expr {
        let take =
            |source: &Option<usize>| source.map_or(zeros(lanes[0].width()), |lane| lanes[lane].clone());
        concat(self.0.iter().map(|choice| choice.select(take)))
    }
}
