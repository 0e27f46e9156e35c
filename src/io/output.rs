//! Writing a file so that a failure or an interrupt leaves the old one whole.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use atomic_write_file::AtomicWriteFile;

use super::{Error, ErrorKind};

/// Checks that a file could be written, and returns where it would land, through any links.
///
/// # Errors
/// If the folder is missing or closed, or what is there is read-only or no regular file.
pub fn check_output(path: impl AsRef<Path>) -> Result<PathBuf, Error> {
    let path = path.as_ref();
    let attempt = || {
        let target = destination(path)?;
        AtomicWriteFile::open(&target)?.discard()?;
        Ok(target)
    };
    attempt().map_err(ErrorKind::System).map_err(Error::at(path))
}

/// Saves text, such as a report or a picture, with the care of [`write_npy`](super::write_npy).
pub fn write_text(path: impl AsRef<Path>, text: &str) -> Result<(), Error> {
    replace_file(path.as_ref(), |file| file.write_all(text.as_bytes()))
}

/// Writes beside `path`, with its permissions, and renames the result once it is on the disk.
pub(super) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<AtomicWriteFile>) -> io::Result<()>,
) -> Result<(), Error> {
    let attempt = || {
        let mut writer = BufWriter::new(AtomicWriteFile::open(destination(path)?)?);
        write(&mut writer)?;
        writer.into_inner()?.commit()
    };
    attempt().map_err(ErrorKind::System).map_err(Error::at(path))
}

/// The file to replace. A link keeps pointing at it.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let target = follow_links(&Path::new(".").join(path))?;
    if let Ok(old) = fs::metadata(&target) {
        if !old.is_file() {
            return Err(io::Error::other("it exists and is not a regular file"));
        }
        // A rename asks only the folder for leave, and nothing binds root.
        if old.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        File::options().write(true).open(&target)?;
    }
    let (folder, name) = target.parent().zip(target.file_name()).ok_or(io::ErrorKind::NotFound)?;
    Ok(folder.canonicalize()?.join(name))
}

/// The file at the end of a chain of symbolic links, which need not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(io::Error::other("its symbolic links go round in a circle"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_midway_leaves_only_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cube.npy");
        fs::write(&path, "old").unwrap();
        let outcome = replace_file(&path, |file| {
            file.write_all(&[1; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(matches!(outcome.unwrap_err().kind(), ErrorKind::System(_)));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
