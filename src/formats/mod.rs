//! The files that users give and get. Every text file is read through [`text::Reader`].

pub mod binary;
mod cells;
pub mod codes;
pub mod folder;
pub mod frames;
pub mod frozen;
pub mod hdl;
mod integers;
pub mod json;
mod packaging;
pub mod perms;
pub mod plots;
pub mod results;
pub mod soft;
pub mod text;
pub mod vectors;
