//! Tells the format of an input from all that is known of it.

use super::{arrays::memory, format::Format, input::Input};
use crate::error::{Result, refuse};

/// A container's signature overrides the `given` format, and that overrides the rest of the
/// content and the name. Plain strings of 0 and 1 are binary words, unless the file `holds_bits`.
pub fn format(input: &Input, given: Option<Format>, flag: &str, holds_bits: bool) -> Result<Format> {
    if let Some(container) = Format::of_container(input)? {
        return Ok(container);
    }
    let (name, extension, lines) = (&input.name, input.extension(), input.first_lines());
    let format = match given {
        Some(format) => format,
        None if extension == "hex" => Format::Memh,
        None => match Format::by_extension(name, &extension, flag)? {
            // MATLAB's `save -ascii`, and AMD's own kind of `.mif`, keep the extension of another format.
            Format::Text | Format::Mif => memory::detect(&lines, !holds_bits).unwrap_or(Format::Text),
            Format::Mat if !input.start.contains(&0) => Format::Text,
            named => named,
        },
    };
    let is_decimal = |c: char| c.is_ascii_digit() || " \t\r\n,;.+-eE".contains(c);
    if format.is_raw()
        && lines.len() >= 16
        && lines.chars().all(is_decimal)
        && lines.contains(|c: char| c.is_ascii_digit())
        && lines.contains([' ', ',', '\n'])
    {
        refuse!("{}: this is text, and not raw {format} values: give {flag} text", name.display());
    }
    Ok(format)
}
