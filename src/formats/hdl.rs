//! The folder that `emit` writes.

use std::{fs, path::Path};

use super::{
    design_file::DesignFile,
    folder::{Folder, is_plain},
    input::Input,
    packaging,
    text::{Reader, excerpt},
};
use crate::{
    error::{Error, Result, refuse},
    rtl::Core,
    sim::golden,
};

pub const DESIGN: &str = "design.json";
const FILE_LIST: &str = "files.f";

/// Writes a core, with golden frames for its own simulation. Returns notes for the user.
pub fn write(path: &Path, design: &DesignFile, core: &Core) -> Result<Vec<String>> {
    let table = &design.table;
    let (frames, spare) = golden::sample(table, design.timing())?;
    let mut folder = Folder::stage(path)?;
    for (name, text) in core.files.iter().chain(&core.collateral) {
        folder.write(name, text)?;
    }
    folder.write(FILE_LIST, &core.files.iter().map(|(name, _)| format!("{name}\n")).collect::<String>())?;
    packaging::write(&mut folder, design, core, &frames, &spare)?;
    folder.commit(DESIGN, design.to_value())
}

/// The design of the core in `folder`.
pub fn design_in(folder: &Path) -> Result<DesignFile> {
    let file = folder.join(DESIGN);
    if !file.exists() {
        refuse!("there is no {}: run `hwgen emit` first, or name its folder with --hdl", file.display());
    }
    let design = DesignFile::read(Input::open(&file)?)?;
    design.table.limits().format.core_widths().map_err(|error| error.at(file.display()))?;
    Ok(design)
}

/// Copies the Verilog files, as they are on disk, into `work/hdl`. Returns their paths relative to `work`.
pub fn stage(folder: &Path, work: &Path) -> Result<Vec<String>> {
    fs::create_dir(work.join("hdl"))?;
    let mut list = Reader::open(&folder.join(FILE_LIST))?;
    let mut staged = Vec::new();
    while list.advance()? {
        for name in list.fields() {
            if !is_plain(name) {
                let cause = format!("{} is not the bare name of a file in this folder", excerpt(name));
                return Err(list.error(cause));
            }
            let (source, copy) = (folder.join(name), format!("hdl/{name}"));
            fs::copy(&source, work.join(&copy)).map_err(|cause| Error::file("read", &source, cause))?;
            staged.push(copy);
        }
    }
    if staged.is_empty() {
        return Err(list.file_error("there are no file names; run `hwgen emit` again"));
    }
    Ok(staged)
}
