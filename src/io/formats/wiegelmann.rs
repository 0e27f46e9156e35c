//! The `grid.ini` that describes the `Bout.bin` of Wiegelmann's code and of pynlfff.

use std::{
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use encoding_rs::UTF_8;

use crate::io::{
    error::{Result, malformed},
    part::count,
};

const MAX_BYTES: u64 = 1 << 16;

pub(super) struct GridIni {
    pub(super) shape: [usize; 3],
    pub(super) buffer_width: Option<usize>,
}

/// The file in `folder` with this name, in any letter case.
pub(super) fn find_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let alike = || {
        let entries = fs::read_dir(folder).ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().eq_ignore_ascii_case(name))
            .map(|entry| entry.path())
            .min()
    };
    Some(folder.join(name)).filter(|exact| exact.is_file()).or_else(alike)
}

impl GridIni {
    /// The description of a `.bin` file of `length` bytes, and its path.
    ///
    /// pynlfff refines up to three times, and describes every level, whichever it has reached.
    pub(super) fn beside(data: &Path, length: u64) -> Option<Result<(PathBuf, Self)>> {
        data.to_string_lossy().to_lowercase().trim_end_matches(".gz").strip_suffix(".bin")?;
        let paths = ["grid.ini", "grid3.ini", "grid2.ini", "grid1.ini"]
            .into_iter()
            .filter_map(|name| find_in(data.parent()?, name));
        let mut levels = Vec::from_iter(paths.map(|path| Self::read(&path).map(|ini| (path, ini))));
        let fits = |level: &Result<(PathBuf, Self)>| {
            level.as_ref().is_ok_and(|(_, ini)| count(&ini.shape).saturating_mul(24) == length)
        };
        (!levels.is_empty()).then(|| levels.swap_remove(levels.iter().position(fits).unwrap_or(0)))
    }

    fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        Self::parse(&UTF_8.decode(&bytes).0).map_err(|reason| malformed(path.display(), reason))
    }

    /// Each key is followed by its value, on the same line or a later one.
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let uncommented = text.split(['\n', '\r']).flat_map(|line| line.split(['#', '!']).next());
        let words: Vec<&str> = uncommented
            .filter(|line| !line.trim_start().starts_with(';'))
            .flat_map(|line| {
                line.split(|c: char| c.is_whitespace() || "=:\"'\0\u{1a}\u{feff}".contains(c))
            })
            .map(|word| word.trim_matches([',', ';']))
            .filter(|word| !word.is_empty())
            .collect();
        let value = |key: &str| {
            let mut found = None;
            for place in (0..words.len()).filter(|&place| words[place].eq_ignore_ascii_case(key)) {
                let word = words.get(place + 1).copied().unwrap_or("");
                let number = word.strip_suffix(".0").unwrap_or(word).parse::<usize>();
                let number =
                    number.map_err(|_| format!("{key} is {word:?}, but must be a whole number"))?;
                if found.replace(number).is_some_and(|earlier| earlier != number) {
                    return Err(format!("{key} has two different values; keep one"));
                }
            }
            Ok(found)
        };
        let size =
            |key| value(key)?.ok_or_else(|| format!("{key} is missing; it needs nx, ny and nz"));
        Ok(Self { shape: [size("nx")?, size("ny")?, size("nz")?], buffer_width: value("nd")? })
    }
}
