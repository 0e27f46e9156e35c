//! netCDF 3.

use std::ops::Range;

use hdf5_reader::storage::DynStorage;
use netcdf_reader::{NcAttribute, NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};

use super::{add_default_fill, boxes, damaged, to_sizes};
use crate::io::{
    description::{Attributes, Container, Content, Description, MAX_TEXT, Value, Variable},
    error::{Result, check_holds},
    number::{Kind, Number},
    part::{Sink, count},
};

pub(super) struct Classic {
    file: NcFile,
    length: u64,
    description: Description,
}

impl Classic {
    pub(super) fn open(storage: DynStorage, length: u64) -> Result<Self> {
        let file = NcFile::from_storage(storage).map_err(damaged)?;
        let description = Description {
            variables: file
                .variables()
                .map_err(damaged)?
                .iter()
                .map(|source| describe(&file, source))
                .collect(),
            attributes: attributes(file.global_attributes().map_err(damaged)?),
            ..Description::default()
        };
        Ok(Self { file, length, description })
    }
}

fn attributes(source: &[NcAttribute]) -> Attributes {
    let value = |attribute: &NcAttribute| {
        let text = || attribute.value.as_string().map(|text| Value::Texts(vec![text]));
        Some((
            attribute.name.clone(),
            text().or_else(|| attribute.value.as_f64_vec().map(Value::Numbers))?,
        ))
    };
    source.iter().filter_map(value).collect()
}

fn describe(file: &NcFile, source: &NcVariable) -> Variable {
    let mut shape = to_sizes(source.dimensions.iter().map(|dimension| dimension.size));
    let mut dimensions =
        Vec::from_iter(source.dimensions.iter().map(|dimension| dimension.name.clone()));
    let kind = match source.dtype {
        NcType::Float | NcType::Double => Some(Kind::Float),
        NcType::Byte | NcType::Short | NcType::Int | NcType::Int64 => Some(Kind::Signed),
        NcType::UByte | NcType::UShort | NcType::UInt | NcType::UInt64 => Some(Kind::Unsigned),
        _ => None,
    };
    let content = kind
        .and_then(|kind| Number::new(kind, source.dtype.size().ok()?, true))
        .map(Content::Stored)
        .or_else(|| {
            let texts = (count(&shape) <= MAX_TEXT)
                .then(|| file.read_variable_as_strings(&source.name).ok())??;
            // The last dimension counts the characters.
            shape.pop();
            dimensions.pop();
            Some(Content::Known(Value::Texts(texts)))
        });
    let content = content.unwrap_or(Content::Unreadable("it holds text".into()));
    let mut variable = Variable {
        name: source.name.clone(),
        shape,
        dimensions,
        attributes: attributes(&source.attributes),
        content,
        ..Variable::default()
    };
    add_default_fill(&mut variable);
    variable
}

impl Container for Classic {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let source = &self.file.variables().map_err(damaged)?[index];
        let bytes = count(&self.description.variables[index].shape)
            .saturating_mul(source.dtype.size().map_err(damaged)? as u64);
        check_holds(bytes.saturating_add(source.data_offset), self.length)
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let name = &self.description.variables[index].name;
        for part in boxes(wanted, &vec![1; wanted.len()]) {
            let select = |range: &Range<usize>| NcSliceInfoElem::Slice {
                start: range.start as u64,
                end: range.end as u64,
                step: 1,
            };
            let selection = NcSliceInfo { selections: part.iter().map(select).collect() };
            let values = self.file.read_variable_slice_as_f64(name, &selection).map_err(damaged)?;
            sink(&part, values.as_slice().ok_or_else(|| damaged("a slice is out of order"))?)?;
        }
        Ok(())
    }
}
