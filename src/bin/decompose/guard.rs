//! What a program asks of an output before it computes anything.

use std::{
    error::Error,
    path::{Path, PathBuf},
};

use magenergy::io;

/// Returns where the file will land. Only a picture may replace a file unasked, since that is quickly
/// drawn again.
pub fn check(path: &Path, extension: &str, overwrite: bool) -> Result<PathBuf, Box<dyn Error>> {
    let fits =
        |path: &Path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    let name = path.display();
    if !fits(path) {
        return Err(
            format!("the output {name} must end in .{extension}; is its name missing?").into()
        );
    }
    let destination = io::check_output(path)?;
    let is_picture = extension == "svg" && fits(&destination);
    if destination.exists() && !overwrite && !is_picture {
        return Err(
            format!("{name} exists; choose another name, or replace it (--overwrite)").into()
        );
    }
    Ok(destination)
}
