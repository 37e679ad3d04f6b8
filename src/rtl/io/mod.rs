//! The blocks between the streams and the root of the decoding tree.

mod address_map;
mod banks;
pub mod crc_check;
pub mod egress;
pub mod frame_memory;
pub mod ingest;
mod output_register;
mod packer;
mod result_memory;
pub mod streams;
pub mod write_back;

pub use address_map::address;
