//! The flags that find the frames in a file of LLRs or of payloads.

use std::path::PathBuf;

use super::value::{given, switch};
use crate::{
    error::{Result, refuse},
    formats::frames::FrameFile,
};

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Where the frames are in the file")]
pub struct LayoutArgs {
    /// The array to read, where a .mat, .npz, JSON or source file has several
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// rows: frames follow each other, wherever a row ends. columns: a frame a column [default: only if that is evident]
    #[arg(long, value_name = "rows|columns")]
    layout: Option<String>,
    /// Whether a first row of numbers is a header [default: only if that is evident]
    #[arg(long, value_name = "on|off")]
    header: Option<String>,
}

impl LayoutArgs {
    pub fn file(&self, path: PathBuf) -> Result<FrameFile> {
        Ok(FrameFile {
            path,
            variable: self.variable.clone(),
            layout: given(&self.layout, str::parse)?,
            header: given(&self.header, |text| switch("--header", text))?,
            ..FrameFile::default()
        })
    }

    /// For a command that was given no file.
    pub fn check_unused(&self) -> Result<()> {
        if *self != Self::default() {
            refuse!(
                "--variable, --layout and --header describe a file: name one with --llr or --bits, or drop them"
            );
        }
        Ok(())
    }
}
