//! A frame's banks: which one holds an address, the networks before and behind them, and their RAMs.

use itertools::Itertools;

use crate::{
    rtl::{
        builder::{Expr, Module, RamPorts, concat, mux, zeros},
        lookup::Lookup,
    },
    schedule::{capacity::Capacity, descriptor::Descriptor},
};

/// The XOR of one of `columns` for each bit that is set in `vector`. `shared` has the bits that two columns can have at
/// once. For the others an OR will do.
pub fn linear(columns: &[Expr], vector: &Expr, shared: usize) -> Expr {
    concat((0..columns[0].width()).map(|bit| {
        let terms = columns.iter().enumerate().map(|(source, column)| vector.bit(source) & column.bit(bit));
        terms.fold(zeros(1), |sum, term| if shared >> bit & 1 == 1 { sum ^ term } else { sum | term })
    }))
}

/// The bits that two or more of the `columns` have.
pub fn shared_bits(columns: &[usize]) -> usize {
    columns.iter().array_combinations().fold(0, |shared, [one, other]| shared | one & other)
}

/// The bank that holds `address`, in a frame of the code that `lookup` names.
pub fn bank_of(m: &mut Module, core: &Capacity, lookup: &Lookup<&Descriptor>, address: &Expr) -> Expr {
    let column = |bit: usize| {
        let column = |own: &Descriptor| own.bank_columns.get(bit).copied().unwrap_or(0);
        lookup.number(m, &format!("bank_column{bit}"), core.bank_bits, column)
    };
    let columns = (0..core.root).map(column).collect_vec();
    linear(&columns, address, lookup.bits_of_any(|own| shared_bits(&own.bank_columns)))
}

/// Part i of the result is part i ^ `rotation` of `word`. The network is its own inverse.
pub fn rotate(m: &mut Module, name: &str, word: &Expr, rotation: &Expr) -> Expr {
    (0..rotation.width()).fold(word.clone(), |word, level| {
        m.each_lane(&format!("{name}_{level}"), 1 << (rotation.width() - level - 1), [&word], |[pair]| {
            let [low, high] = pair.halves();
            mux(rotation.bit(level), concat([high, low]), &pair)
        })
    })
}

/// What a bank's RAM needs beside its data.
pub struct BankAccess {
    pub write: Expr,
    pub write_addr: Expr,
    pub read: Expr,
    pub read_addr: Expr,
}

/// A memory with a value in each bank.
pub struct Banks<'a> {
    pub holds: &'a str,
    /// What is written to each bank.
    pub data: &'a [Expr],
    /// The row of each class of banks, from the address map.
    pub rows: &'a Expr,
}

impl Banks<'_> {
    /// Returns what each bank reads. Banks of one class share a RAM if they also have the same `enable_key`,
    /// which must be equal only for banks that are always written together. `access` gets a bank and its row.
    pub fn build<K: Ord>(
        &self,
        m: &mut Module,
        core: &Capacity,
        enable_key: impl Fn(usize) -> K,
        access: impl Fn(usize, &Expr) -> BankAccess,
    ) -> Expr {
        let classes = &core.row_classes;
        let mut read_data = self.data.to_vec();
        let mut count = 0;
        for (class, row) in classes.iter().zip(self.rows.split(classes.len())) {
            for (_, banks) in &class
                .iter()
                .copied()
                .sorted_by_key(|&bank| enable_key(bank))
                .chunk_by(|&bank| enable_key(bank))
            {
                let banks = banks.collect_vec();
                let BankAccess { write, write_addr, read, read_addr } = &access(banks[0], &row);
                let write_data = &concat(banks.iter().map(|&bank| &self.data[bank]));
                let ports = RamPorts { write, write_addr, write_data, read, read_addr };
                let word = m.ram(&format!("banks{count}"), self.holds, 1 << read_addr.width(), &ports);
                banks.iter().zip(word.split(banks.len())).for_each(|(&bank, value)| read_data[bank] = value);
                count += 1;
            }
        }
        concat(read_data)
    }

    /// As [`Self::build`], for a memory that the write-back fills. A step reaches the banks that are `used`.
    pub fn build_for_steps(
        &self,
        m: &mut Module,
        core: &Capacity,
        used: &Expr,
        access: impl Fn(&Expr) -> BankAccess,
    ) -> Expr {
        // A step reaches its graph's pattern of banks, XORed with some bank. Two banks are always reached
        // together if they differ by a bank of every pattern.
        let patterns = &core.bank_patterns;
        let reached_with = |bank: usize| {
            patterns.iter().map(|pattern| pattern.iter().map(|other| bank ^ other).min()).collect_vec()
        };
        self.build(m, core, reached_with, |bank, row| {
            let access = access(row);
            let is_used = if used.width() == 0 { true.into() } else { used.bit(bank) };
            BankAccess { write: &access.write & is_used, ..access }
        })
    }
}
