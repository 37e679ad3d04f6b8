//! A stage permutation σ and the address map π that it stands for.

use itertools::Itertools;

/// σ(0) … σ(n−1). Bit s of π(i) is bit σ(s) of i.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Permutation(Vec<usize>);

impl Permutation {
    /// `None` unless `sigma` holds each of 0 … n−1 once.
    pub fn new(sigma: Vec<usize>) -> Option<Self> {
        sigma.iter().copied().sorted().eq(0..sigma.len()).then_some(Self(sigma))
    }

    pub fn identity(stages: usize) -> Self {
        Self((0..stages).collect())
    }

    /// Its address map reverses the bits of an index.
    pub fn reversal(stages: usize) -> Self {
        Self((0..stages).rev().collect())
    }

    pub fn sigma(&self) -> &[usize] {
        &self.0
    }

    pub fn is_identity(&self) -> bool {
        self.0.is_sorted()
    }

    /// π(index): where the graph's position `index` lies in the frame.
    pub fn address(&self, index: usize) -> usize {
        self.0.iter().enumerate().map(|(s, &source)| (index >> source & 1) << s).sum()
    }

    /// π(0) … π(N−1).
    pub fn addresses(&self) -> Vec<usize> {
        let mut table = vec![0];
        for bit in 0..self.0.len() {
            let image = self.address(1 << bit);
            table.extend_from_within(..);
            table[1 << bit..].iter_mut().for_each(|address| *address |= image);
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

    /// The number of places in which the two differ.
    pub fn distance(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).filter(|(a, b)| a != b).count()
    }
}

impl std::fmt::Display for Permutation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.0.iter().format(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_maps_in_the_specified_direction() {
        let rotation = Permutation::new(vec![1, 2, 0]).unwrap();
        assert_eq!(rotation.addresses(), [0, 4, 1, 5, 2, 6, 3, 7]);
        assert_eq!(Permutation::new(vec![0, 2, 2]), None);
    }
}
