//! The files that users give and get. Every text file is read through [`text::Reader`].

pub mod folder;
pub mod frames;
pub mod hdl;
pub mod json;
mod plots;
pub mod results;
pub mod sets;
pub mod text;
pub mod vectors;
