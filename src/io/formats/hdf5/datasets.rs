//! HDF5, and netCDF 4, which is HDF5 with dimension scales.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    ops::Range,
    sync::Arc,
};

use hdf5_reader::{
    Attribute, ByteOrder, Dataset, Datatype, H5Type, Hdf5File, OpenOptions, RawAttribute,
    SliceInfo, SliceInfoElem, error::Error, storage::DynStorage,
};

use super::{
    add_default_fill, boxes, damaged, filters, guards, listing::Links, openpmd, scales, to_sizes,
};
use crate::io::{
    AxisOrder, Format,
    description::{Attributes, Container, Content, Description, MAX_TEXT, Value, Variable},
    error::{ErrorKind, Result, check_holds, malformed},
    limits::{self, Budget, MAX_EXPANSION},
    number::{Kind, Number},
    part::{Sink, count},
};

/// A chunk may be larger than the array in it, but not by this much, unless the file could hold it.
const SPARE_CHUNK: u64 = 1 << 28;

pub(super) struct Datasets {
    file: Hdf5File,
    length: u64,
    description: Description,
    /// One for each variable that could be opened.
    datasets: Vec<Option<Dataset>>,
    budget: Budget,
}

impl Datasets {
    pub(super) fn open(storage: DynStorage, length: u64, max_bytes: u64) -> Result<(Self, Format)> {
        let limit = usize::try_from(max_bytes.saturating_add(1 << 20)).unwrap_or(usize::MAX);
        let links = Arc::new(Links::default());
        // Each chunk is read once, so a cache would only hold memory.
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(limit)
            .with_external_link_resolver(links.clone())
            .with_filter_registry(filters::registry(limit));
        let file = Hdf5File::from_storage_with_options(storage, options).map_err(damaged)?;
        check_holds(file.superblock().eof_address, length)?;
        let mut opened = Self {
            file,
            length,
            description: Description::default(),
            datasets: Vec::new(),
            budget: Budget::default(),
        };
        opened.walk(&links)?;

        let Description { variables, attributes, customary_axes, .. } = &mut opened.description;
        let has = |prefix: &str| {
            variables
                .iter()
                .flat_map(|variable| &variable.attributes)
                .chain(&*attributes)
                .any(|(key, _)| key.starts_with(prefix))
        };
        let is_netcdf = has("_Netcdf4") || has("_NCProperties");
        let is_matlab = has("MATLAB_class");
        // Of several links to one dataset, the first names it.
        let addresses =
            HashMap::from_iter(opened.datasets.iter().zip(&*variables).rev().filter_map(
                |(dataset, variable)| Some((dataset.as_ref()?.address(), variable.name.clone())),
            ));
        for (variable, dataset) in variables.iter_mut().zip(&opened.datasets) {
            variable.dimensions = dataset
                .as_ref()
                .map(|dataset| scales::dimensions(dataset, variable, &addresses))
                .unwrap_or_default();
            // MATLAB keeps its first index fastest.
            variable.is_fortran_order = is_matlab;
            if variable
                .text("NAME")
                .is_some_and(|name| name.starts_with("This is a netCDF dimension but not"))
            {
                variable.shape = vec![0];
                variable.content = Content::Unreadable("it is only a dimension".into());
            }
            if is_netcdf {
                add_default_fill(variable);
            }
        }
        scales::mend_reversed(variables);
        *customary_axes = is_matlab.then_some(AxisOrder::XYZ);
        openpmd::restate(&mut opened.description);
        opened.datasets.resize_with(opened.description.variables.len(), || None);
        Ok((opened, if is_netcdf { Format::NetCdf } else { Format::Hdf5 }))
    }

    /// Describes every dataset, shallowest first. One that cannot be opened matters only if it is used.
    fn walk(&mut self, links: &Links) -> Result<()> {
        let root = self.file.root_group().map_err(damaged)?;
        let mut groups = VecDeque::from([(String::new(), root)]);
        // Links can go round in circles.
        let mut seen = HashSet::new();
        while let Some((prefix, group)) = groups.pop_front() {
            if !seen.insert(group.address()) {
                continue;
            }
            limits::DEPTH.check(prefix.matches('/').count())?;
            let path_of = |name: &str| {
                limits::NAME.check(prefix.len() + name.len()).map(|()| format!("{prefix}{name}"))
            };
            let own = attributes(group.attributes().map_err(damaged)?, || group.raw_attributes());
            let own = own.into_iter().map(|(key, value)| Ok((path_of(&key)?, value)));
            let mut own = own.collect::<Result<Attributes>>()?;
            self.budget.spend_on(&own)?;
            self.description.attributes.append(&mut own);

            let members = links.members(&group)?;
            for other in members.linked {
                let name = format!("an external link to {}", other.replace('/', "_"));
                self.add(path_of(&name)?, Err("it leads to another file; read that one".into()))?;
            }
            for name in members.groups {
                let path = path_of(&name)?;
                self.budget.spend(&path, 0)?;
                groups.push_back((path + "/", group.group(&name).map_err(damaged)?));
            }
            for name in members.datasets {
                self.add(path_of(&name)?, group.dataset(&name).map_err(|error| cause(&error)))?;
            }
        }
        Ok(())
    }

    /// Describes a dataset, or the reason why it cannot be opened.
    fn add(&mut self, name: String, dataset: std::result::Result<Dataset, String>) -> Result<()> {
        let variable = match &dataset {
            Ok(dataset) => describe(&self.file, dataset),
            Err(reason) => {
                Variable { content: Content::Unreadable(reason.clone()), ..Variable::default() }
            }
        };
        limits::AXES.check(variable.shape.len())?;
        self.budget.spend(&name, 0)?;
        self.budget.spend_on(&variable.attributes)?;
        self.description.variables.push(Variable { name, ..variable });
        self.datasets.push(dataset.ok());
        Ok(())
    }
}

/// What keeps a dataset from being read, in words that tell a missing feature from damage.
fn cause(error: &Error) -> String {
    match error {
        Error::Context { source, .. } => cause(source),
        Error::UnsupportedFilter(filter) => format!(
            "its compression filter {filter} is not supported; repack it with `h5repack -f GZIP=1`"
        ),
        Error::ResourceLimit(limit) => {
            format!("{limit}; raise the size limit, or repack it with smaller chunks")
        }
        Error::UnsupportedEncoding(what) => {
            format!("{what} is not supported; save it as float32 or float64")
        }
        other => format!("{other}; the file may be truncated or damaged"),
    }
}

fn number(datatype: &Datatype) -> Option<Number> {
    let (kind, size, order) = match *datatype {
        Datatype::FloatingPoint { size, byte_order } => (Kind::Float, size, byte_order),
        Datatype::FixedPoint { size, signed, byte_order } => {
            (if signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
        }
        // h5py stores a flag so.
        Datatype::Enum { ref base, .. } => return number(base),
        _ => return None,
    };
    Number::new(kind, size.into(), order == ByteOrder::BigEndian)
}

fn decoded(datatype: &Datatype, bytes: &[u8]) -> Option<Vec<f64>> {
    let mut values = Vec::new();
    number(datatype).map(|number| number.decode(bytes, &mut values)).map(|()| values)
}

/// Only the `raw` ones tell how the bits of a number are laid out.
fn attributes(
    source: Vec<Attribute>,
    raw: impl FnOnce() -> hdf5_reader::error::Result<Vec<RawAttribute>>,
) -> Attributes {
    let raw = if source.is_empty() { Vec::new() } else { raw().unwrap_or_default() };
    let types =
        HashMap::<&str, &[u8]>::from_iter(raw.iter().map(|raw| (raw.name(), raw.raw_datatype())));

    let value = |attribute: &Attribute| {
        let datatype = types.get(&*attribute.name).copied().unwrap_or_default();
        if guards::is_unusual_number(datatype) {
            return None;
        }
        let numbers = decoded(&attribute.datatype, &attribute.raw_data)
            .or_else(|| guards::long_doubles(datatype, &attribute.raw_data));
        let texts = || attribute.decoded_strings.clone().or_else(|| attribute.read_strings().ok());
        numbers.map(Value::Numbers).or_else(|| texts().map(Value::Texts))
    };
    source.iter().map(|one| (one.name.clone(), value(one).unwrap_or(Value::Undecodable))).collect()
}

fn describe(file: &Hdf5File, dataset: &Dataset) -> Variable {
    let shape = to_sizes(dataset.shape().iter().copied());
    let texts = || {
        dataset
            .raw_byte_len()
            .ok()
            .filter(|&len| len as u64 <= MAX_TEXT)
            .and_then(|_| dataset.read_strings().ok())
    };
    let content = match (guards::obstacle(file, dataset), number(dataset.dtype())) {
        (Some(reason), _) => Content::Unreadable(reason.into()),
        (None, Some(number)) => Content::Stored(number),
        (None, None) => match texts() {
            Some(texts) => Content::Known(Value::Texts(texts)),
            None => Content::Unreadable(
                "its type is not supported; save it as float32 or float64".into(),
            ),
        },
    };
    let mut variable = Variable {
        shape,
        attributes: attributes(dataset.attributes(), || dataset.raw_attributes()),
        content,
        ..Variable::default()
    };
    // HDF5's own fill value is zero unless the writer chose one to mark what is unwritten.
    let chosen = dataset
        .fill_value()
        .and_then(|fill| decoded(dataset.dtype(), fill.value.as_deref()?)?.pop());
    let is_byte = number(dataset.dtype()).is_some_and(|number| number.size == 1);
    if let Some(fill) = chosen
        && fill != 0.0
        && !is_byte
    {
        variable.attributes.push(("_FillValue".into(), fill.into()));
    }
    variable
}

/// Any number, as `f64`.
#[derive(Clone)]
struct Widened(f64);

impl H5Type for Widened {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> hdf5_reader::error::Result<Self> {
        Self::decode_vec(bytes, datatype, 1)
            .and_then(|values| values.ok()?.pop())
            .ok_or(Error::InvalidData("a number is cut short".into()))
    }

    fn element_size(datatype: &Datatype) -> usize {
        number(datatype).map_or(0, |number| number.size)
    }

    fn decode_vec(
        bytes: &[u8],
        datatype: &Datatype,
        count: usize,
    ) -> Option<hdf5_reader::error::Result<Vec<Self>>> {
        let values =
            decoded(datatype, bytes.get(..count.checked_mul(Self::element_size(datatype))?)?)?;
        Some(Ok(values.into_iter().map(Self).collect()))
    }
}

fn chunk_of(dataset: &Dataset) -> Option<Vec<usize>> {
    let mut chunk = to_sizes(dataset.chunks()?.into_iter().map(u64::from));
    chunk.resize(dataset.ndim(), 1);
    Some(chunk.into_iter().map(|size| size.max(1)).collect())
}

impl Container for Datasets {
    fn description(&self) -> &Description {
        &self.description
    }

    /// Chunks may be compressed, so only the size limit bounds those.
    fn check(&mut self, index: usize) -> Result<()> {
        let (Some(dataset), Variable { shape, content: Content::Stored(number), .. }) =
            (&self.datasets[index], &self.description.variables[index])
        else {
            return Ok(());
        };
        match chunk_of(dataset) {
            Some(chunk)
                if number.bytes(&chunk)
                    > number
                        .bytes(shape)
                        .saturating_mul(8)
                        .saturating_add(SPARE_CHUNK)
                        .max(self.length.saturating_mul(MAX_EXPANSION)) =>
            {
                Err(damaged("a chunk is far larger than its array"))
            }
            Some(_) => Ok(()),
            None => check_holds(number.bytes(shape), self.length),
        }
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let Some(dataset) = &self.datasets[index] else {
            let constant = self.description.variables[index].numbers("value");
            let value = constant.first().copied().unwrap_or(f64::NAN);
            return boxes(wanted, &vec![1; wanted.len()]).try_for_each(|part| {
                sink(&part, &vec![value; part.iter().map(Range::len).product()])
            });
        };
        let failed = |error: Error| -> ErrorKind {
            malformed(&self.description.variables[index].name, cause(&error))
        };
        for part in boxes(wanted, &chunk_of(dataset).unwrap_or(vec![1; wanted.len()])) {
            let select = |range: &Range<usize>| SliceInfoElem::Slice {
                start: range.start as u64,
                end: range.end as u64,
                step: 1,
            };
            let values = match &part[..] {
                [] => dataset.read_array::<Widened>(),
                _ => {
                    dataset.read_slice(&SliceInfo { selections: part.iter().map(select).collect() })
                }
            };
            let (values, _) = values.map_err(failed)?.into_raw_vec_and_offset();
            sink(&part, &Vec::from_iter(values.into_iter().map(|value| value.0)))?;
        }
        Ok(())
    }

    fn has_gaps(&mut self, index: usize, wanted: &[Range<usize>]) -> bool {
        let Some((dataset, chunk)) =
            self.datasets[index].as_ref().and_then(|dataset| Some((dataset, chunk_of(dataset)?)))
        else {
            return false;
        };
        // The first index of each chunk that is wanted lies in these.
        let starts = Vec::from_iter(
            wanted.iter().zip(&chunk).map(|(range, &size)| range.start / size * size..range.end),
        );
        let expected = count(&Vec::from_iter(
            starts.iter().zip(&chunk).map(|(range, &size)| range.len().div_ceil(size)),
        ));
        let is_wanted = |offsets: &[u64]| {
            starts.iter().zip(offsets).all(|(range, &at)| range.contains(&(at as usize)))
        };
        dataset.iter_chunks().is_ok_and(|chunks| {
            (chunks.flatten().filter(|chunk| is_wanted(chunk.offsets())).count() as u64) < expected
        })
    }
}
