//! The address map π of a graph: an invertible matrix over GF(2) that acts on the bits of an index.

use itertools::Itertools;

/// π(i) is the XOR of one column for each bit that is set in i.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AddressMap {
    /// π(1), π(2), π(4) and so on.
    columns: Vec<usize>,
}

impl AddressMap {
    pub fn identity(stages: usize) -> Self {
        Self { columns: (0..stages).map(|bit| 1 << bit).collect() }
    }

    /// Reverses the bits of an index.
    pub fn reversal(stages: usize) -> Self {
        Self { columns: (0..stages).rev().map(|bit| 1 << bit).collect() }
    }

    /// A stage permutation: bit s of π(i) is bit σ(s) of i. `None` unless `sigma` holds each stage once.
    pub fn from_stage_order(sigma: &[usize]) -> Option<Self> {
        let mut columns = vec![0; sigma.len()];
        for (bit, &source) in sigma.iter().enumerate() {
            *columns.get_mut(source)? = 1 << bit;
        }
        (!columns.contains(&0)).then_some(Self { columns })
    }

    /// Bit s of π(i) is the parity of `rows[s] & i`. `None` unless the matrix is square and invertible.
    pub fn from_rows(rows: &[usize]) -> Option<Self> {
        let is_square = rows.iter().all(|row| row.unbounded_shr(rows.len() as u32) == 0);
        (is_square && basis(rows.iter().copied()).len() == rows.len())
            .then(|| Self { columns: transposed(rows) })
    }

    /// The identity, but that index bit `source` is also added to bit `target`. The two differ.
    pub fn shear(stages: usize, source: usize, target: usize) -> Self {
        let mut map = Self::identity(stages);
        map.columns[source] ^= 1 << target;
        map
    }

    pub fn stages(&self) -> usize {
        self.columns.len()
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// For each bit of π(i), the bits of i that add up to it.
    pub fn rows(&self) -> Vec<usize> {
        transposed(&self.columns)
    }

    /// σ(0) … σ(n−1), if this is a stage permutation.
    pub fn stage_order(&self) -> Option<Vec<usize>> {
        self.rows().into_iter().map(|row| row.is_power_of_two().then(|| row.ilog2() as usize)).collect()
    }

    pub fn is_identity(&self) -> bool {
        *self == Self::identity(self.stages())
    }

    /// The map that takes i to π(`inner`(i)).
    pub fn after(&self, inner: &Self) -> Self {
        Self { columns: inner.columns.iter().map(|&column| self.address(column)).collect() }
    }

    /// π(index): where the graph's position `index` lies in the frame.
    pub fn address(&self, index: usize) -> usize {
        image(&self.columns, index)
    }

    /// π(0) … π(N−1).
    pub fn addresses(&self) -> Vec<usize> {
        let mut table = vec![0];
        for (bit, column) in self.columns.iter().enumerate() {
            table.extend_from_within(..);
            table[1 << bit..].iter_mut().for_each(|address| *address ^= column);
        }
        table
    }

    /// The frame in the graph's order: `frame[π(i)]` at position i.
    pub fn gather<T: Copy>(&self, frame: &[T]) -> Vec<T> {
        self.addresses().into_iter().map(|address| frame[address]).collect()
    }

    /// Undoes [`Self::gather`].
    pub fn scatter<T: Copy + Default>(&self, values: &[T]) -> Vec<T> {
        let mut natural = vec![T::default(); values.len()];
        self.addresses().into_iter().zip(values).for_each(|(address, &value)| natural[address] = value);
        natural
    }

    /// The number of index bits that the two send to different places.
    pub fn distance(&self, other: &Self) -> usize {
        self.columns.iter().zip(&other.columns).filter(|(a, b)| a != b).count()
    }
}

/// A line of a graph file: the stage order, or else the matrix, row after row.
impl std::fmt::Display for AddressMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let entries = |row: usize| (0..self.stages()).map(|bit| row >> bit & 1).join(" ");
        match self.stage_order() {
            Some(sigma) => write!(f, "{}", sigma.iter().format(" ")),
            None => write!(f, "{}", self.rows().into_iter().map(entries).format("  ")),
        }
    }
}

/// The XOR of one of `columns` for each bit that is set in `vector`.
pub fn image(columns: &[usize], vector: usize) -> usize {
    let chosen = columns.iter().enumerate().filter(|(bit, _)| vector >> bit & 1 == 1);
    chosen.fold(0, |sum, (_, column)| sum ^ column)
}

fn transposed(vectors: &[usize]) -> Vec<usize> {
    let across = |bit: usize| vectors.iter().rev().fold(0, |word, vector| word << 1 | vector >> bit & 1);
    (0..vectors.len()).map(across).collect()
}

/// The reduced basis of the space that `vectors` span, rising. No vector has the highest bit of another,
/// so equal spaces have equal bases.
pub fn basis(vectors: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut basis: Vec<usize> = Vec::new();
    for vector in vectors {
        let rest = basis.iter().fold(vector, |rest, known| rest.min(rest ^ known));
        if rest != 0 {
            basis.iter_mut().for_each(|known| *known = (*known).min(*known ^ rest));
            basis.push(rest);
        }
    }
    basis.sort_unstable();
    basis
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_maps_in_the_specified_direction() {
        let rotation = AddressMap::from_stage_order(&[1, 2, 0]).unwrap();
        assert_eq!(rotation.addresses(), [0, 4, 1, 5, 2, 6, 3, 7]);
        assert_eq!(rotation.to_string(), "1 2 0");
        assert_eq!(AddressMap::from_rows(&[0b010, 0b100, 0b001]), Some(rotation));
        assert_eq!(AddressMap::from_stage_order(&[0, 2, 2]), None);
    }

    #[test]
    fn a_matrix_adds_index_bits_and_must_be_invertible() {
        let map = AddressMap::from_rows(&[0b001, 0b011, 0b100]).unwrap();
        assert_eq!(map, AddressMap::shear(3, 0, 1));
        assert_eq!(map.addresses(), [0, 3, 2, 1, 4, 7, 6, 5]);
        assert_eq!(map.to_string(), "1 0 0  1 1 0  0 0 1");
        assert_eq!(AddressMap::from_rows(&[0b011, 0b110, 0b101]), None);
        assert_eq!(AddressMap::from_rows(&[0b001, 0b010, 0b1100]), None);
    }
}
