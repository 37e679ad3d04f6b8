//! The blocks between the streams and the root of the decoding tree.

mod address_map;
mod banks;
pub mod chunks;
mod columns;
pub mod crc_check;
mod division;
pub mod egress;
pub mod frame_memory;
mod gain;
mod gate;
mod heard;
pub mod ingest;
pub mod listed;
pub mod magnitude;
pub mod mean;
mod packer;
pub mod recovery;
mod reorder;
mod result_memory;
pub mod slots;
mod soft_matching;
pub mod stream_register;
pub mod streams;
pub mod tags;
pub mod transform;
pub mod transmission;
pub mod write_back;
