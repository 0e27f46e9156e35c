//! HDF5 and netCDF, through `hdf5-reader` and `netcdf-reader`.

mod classic;
mod classic_limits;
mod datasets;
mod filters;
mod guards;
mod listing;
mod openpmd;
mod scales;

use std::{
    fs::File,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use hdf5_reader::FileStorage;

use crate::io::{
    Format,
    description::{Container, Content, Description, Variable},
    error::{ErrorKind, Result, malformed},
    number::Kind,
    part::Sink,
};

pub(super) fn open(
    file: File,
    is_classic: bool,
    max_bytes: u64,
) -> Result<(Box<dyn Container>, Format)> {
    if is_classic {
        classic_limits::check(&file)?;
    }
    // Opening by path would map the file, and keep all that was read of it resident.
    let length = file.metadata()?.len();
    let storage = Arc::new(FileStorage::from_file(file).map_err(damaged)?);
    guarded(|| -> Result<(Box<dyn Container>, _)> {
        if is_classic {
            return Ok((
                Box::new(Guarded(classic::Classic::open(storage, length)?)),
                Format::NetCdf,
            ));
        }
        let (datasets, format) = datasets::Datasets::open(storage, length, max_bytes)?;
        Ok((Box::new(Guarded(datasets)), format))
    })
}

/// The two libraries are young, and a damaged file must not bring the caller down.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("its structure is inconsistent")))
}

struct Guarded<C>(C);

impl<C: Container> Container for Guarded<C> {
    fn description(&self) -> &Description {
        self.0.description()
    }

    fn check(&mut self, index: usize) -> Result<()> {
        guarded(|| self.0.check(index))
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        guarded(|| self.0.read(index, wanted, sink))
    }

    fn has_gaps(&mut self, index: usize, wanted: &[Range<usize>]) -> bool {
        guarded(|| Ok(self.0.has_gaps(index, wanted))).unwrap_or(true)
    }
}

fn damaged(error: impl std::fmt::Display) -> ErrorKind {
    malformed("the HDF5 or netCDF file", format!("{error}; it may be truncated or damaged"))
}

fn to_sizes(shape: impl IntoIterator<Item = u64>) -> Vec<usize> {
    shape.into_iter().map(|n| usize::try_from(n).unwrap_or(usize::MAX)).collect()
}

/// Covers the `wanted` box with boxes of whole units.
fn boxes(wanted: &[Range<usize>], unit: &[usize]) -> impl Iterator<Item = Vec<Range<usize>>> {
    let parts = crate::kernel::boxes::cover(&Vec::from_iter(wanted.iter().map(Range::len)), unit);
    parts.map(move |part| {
        part.into_iter()
            .zip(wanted)
            .map(|(part, whole)| whole.start + part.start..whole.start + part.end)
            .collect()
    })
}

/// States the value with which netCDF fills what is not written, unless the writer chose another.
fn add_default_fill(variable: &mut Variable) {
    let Content::Stored(number) = variable.content else { return };
    let fill = match (number.kind, number.size) {
        (Kind::Float, _) => 9.969_209_968_386_869e36,
        _ if variable.attribute("_FillValue").is_some() => return,
        (Kind::Signed, 2) => -32_767.0,
        (Kind::Signed, 4) => -2_147_483_647.0,
        (Kind::Signed, 8) => i64::MIN as f64,
        (Kind::Unsigned, 2..) => 2_f64.powi(8 * number.size as i32) - 1.0,
        _ => return,
    };
    variable.attributes.push(("_FillValue".into(), fill.into()));
}
