//! Files that are open, and whose steps can be read one by one.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use super::{
    AnyField, Cube, Error, ErrorKind, Format, OpenOptions, Time,
    formats::{self, Opened},
    resolve::{Remarks, Resolved, resolve},
};

/// The open files of one field. What is compressed is unpacked once, for all steps.
///
/// ```no_run
/// let run = magenergy::io::OpenOptions::new().reader(&["run.npz"])?;
/// for step in 0..run.steps() {
///     println!("{:?}", run.step(step).read()?.time);
/// }
/// # Ok::<(), magenergy::io::Error>(())
/// ```
#[derive(Clone)]
pub struct Reader {
    pub(super) options: OpenOptions,
    pub(super) path: PathBuf,
    opened: Vec<Opened>,
    /// The file of another block, if this one is read alone anyway.
    other_block: Option<String>,
}

impl OpenOptions {
    /// Opens one file, or one for each component.
    pub fn reader(&self, paths: &[impl AsRef<Path>]) -> Result<Reader, Error> {
        let path = paths.first().map_or(Path::new(""), AsRef::as_ref);
        self.check().map_err(Error::at(path))?;
        if ![1, 3].contains(&paths.len()) {
            let problem =
                "give one file, or one for each component; files of blocks must be joined first";
            return Err(Error::at(path)(ErrorKind::ConflictingOptions { problem }));
        }
        let other_block = other_block(path);
        if let Some(other) = other_block.clone().filter(|_| !self.goes_on_anyway) {
            return Err(Error::at(path)(ErrorKind::OneBlock { other }));
        }
        let components = |n: usize| if paths.len() == 1 { 0..3 } else { n..n + 1 };
        let each = paths.iter().map(AsRef::as_ref).enumerate();
        let opened =
            each.map(|(n, path)| formats::open(path, self, components(n)).map_err(Error::at(path)));
        Ok(Reader {
            options: self.clone(),
            path: path.into(),
            opened: opened.collect::<Result<_, _>>()?,
            other_block,
        })
    }
}

/// The name of another block that lies beside a file such as `run.block0.vtk`.
fn other_block(path: &Path) -> Option<String> {
    let without_number = |name: &str| {
        let (before, after) = name.rsplit_once("block")?;
        let rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        (rest.len() < after.len()).then(|| format!("{before}/{rest}"))
    };
    let own = path.file_name()?.to_str()?;
    let pattern = without_number(own)?;
    let names = path
        .with_file_name(".")
        .read_dir()
        .ok()?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    names.filter(|name| name != own && without_number(name).as_ref() == Some(&pattern)).min()
}

impl Reader {
    /// The number of steps. A file without a time axis has one, and so has a file that cannot be read.
    pub fn steps(&self) -> usize {
        match self.step(usize::MAX).resolve().as_ref().map_err(Error::kind) {
            Err(&ErrorKind::UnclearStep { steps, .. }) => steps.max(1),
            _ => 1,
        }
    }

    /// The same files at one step, counted from 0.
    pub fn step(&self, step: usize) -> Self {
        let mut reader = Self { options: self.options.clone().step(step), ..self.clone() };
        for opened in &mut reader.opened {
            // An array of these formats can only be read from its start.
            if matches!(opened.format, Format::Npz | Format::Idl) {
                opened.container.most_unpacked = self.options.size_limit();
            }
        }
        reader
    }

    /// The field, as from [`open_any`](OpenOptions::open_any).
    pub fn read(&self) -> Result<Cube<AnyField>, Error> {
        let mut cube = self.resolve()?;
        let b = self.options.load_any(&mut cube.field).map_err(Error::at(&self.path))?;
        Ok(cube.with(|_| b))
    }

    /// Finds the field, and reads none of it.
    pub(super) fn resolve(&self) -> Result<Cube<Resolved>, Error> {
        let Opened { format, buffer_width, .. } = self.opened[0];
        let files = Vec::from_iter(self.opened.iter().flat_map(|opened| opened.files.clone()));
        let containers = self.opened.iter().map(|opened| Box::new(opened.container.clone()) as _);
        let mut remarks = Remarks::default();
        if let Some(other) = self.other_block.clone() {
            remarks.doubt(ErrorKind::OneBlock { other }.to_string(), Vec::new());
        }
        let mut field = resolve(containers.collect(), &self.options, &mut remarks)
            .map_err(|kind| Error::at(&self.path)(kind).with_passed_over(remarks.passed_over))?;
        if let Some(width @ 1..) = buffer_width {
            field.remarks.note(format!(
                "the buffer zone, {width} nodes wide at the sides and the top, is included"
            ));
        }
        let mut time = field.time;
        if time.is_none() && !field.is_series() {
            // Every file of Wiegelmann's code has the same name, and a folder of its own.
            let named =
                if format == Format::Wiegelmann { files[0].parent() } else { Some(&*self.path) };
            let name = named.and_then(Path::file_name).unwrap_or_default();
            time = Time::within_name(&name.to_string_lossy());
            if time.is_some() {
                field.remarks.note("the time is from the date in the name".to_owned());
            }
        }
        Ok(Cube {
            time,
            field,
            format,
            assumptions: Vec::new(),
            warnings: Vec::new(),
            buffer_width,
            files,
        })
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("path", &self.path).finish_non_exhaustive()
    }
}
