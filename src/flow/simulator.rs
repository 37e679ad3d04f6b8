//! The simulators that `verify` can use.

use crate::words::words;

words! {
    /// The simulator that runs the bench.
    Simulator for "--simulator" {
        /// Fast, with random initial state.
        Verilator = "verilator",
        /// Slow, with unknown initial state.
        Icarus = "icarus",
    }
}
