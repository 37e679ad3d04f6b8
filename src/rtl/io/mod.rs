//! The blocks between the streams and the root of the decoding tree.

mod address_map;
mod banks;
pub mod crc_check;
pub mod egress;
pub mod frame_memory;
pub mod ingest;
pub mod mean;
mod packer;
mod result_memory;
mod slots;
pub mod stream_register;
pub mod streams;
mod transform;
pub mod write_back;

pub use address_map::address;
pub use slots::{Sender, is_full, slot_of};
