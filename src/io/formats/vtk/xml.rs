//! The XML formats: .vti, .vtr and .vts.

use std::{
    collections::HashMap,
    io::{BufRead, Seek},
};

use quick_xml::{Reader, events::Event};

use super::{
    Site, Vtk,
    arrays::{Array, Compressor, Layout},
    damaged, unsupported,
};
use crate::io::{
    description::count,
    error::Result,
    number::{Kind, Number},
};

const MAX_ELEMENTS: usize = 100_000;

struct Element {
    name: String,
    parent: String,
    attributes: HashMap<String, String>,
    /// Where its text starts.
    offset: u64,
}

impl Element {
    fn get(&self, key: &str) -> &str {
        self.attributes.get(key).map_or("", |value| value.trim())
    }

    fn numbers<const N: usize>(&self, key: &str, default: Option<[f64; N]>) -> Result<[f64; N]> {
        let numbers: Option<Vec<f64>> =
            self.get(key).split_whitespace().map(|word| word.parse().ok()).collect();
        let found = numbers
            .and_then(|numbers| if numbers.is_empty() { default } else { numbers.try_into().ok() });
        found.ok_or_else(|| damaged(format!("its {key} is {:?}", self.get(key))))
    }
}

pub(super) fn describe(vtk: &mut Vtk) -> Result<()> {
    let elements = scan(vtk)?;
    let named = |name: &'static str| elements.iter().filter(move |element| element.name == name);
    let root = named("VTKFile").next().ok_or_else(|| damaged("it has no VTKFile element"))?;
    let kind = root.get("type");
    let dataset = elements
        .iter()
        .find(|element| element.name == kind)
        .filter(|_| matches!(kind, "ImageData" | "RectilinearGrid" | "StructuredGrid"));
    let (Some(dataset), [piece]) = (dataset, &Vec::from_iter(named("Piece"))[..]) else {
        return Err(unsupported(kind));
    };
    let extent: [f64; 6] = piece.numbers("Extent", None)?;
    vtk.set_points([0, 2, 4].map(|n| extent[n + 1] - extent[n] + 1.0))?;
    if kind == "ImageData" {
        let direction =
            dataset.numbers("Direction", Some([1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]))?;
        if (0..9).any(|n| n % 4 != 0 && direction[n] != 0.0) {
            return Err(damaged("its Direction turns the image against the axes; resample it"));
        }
        let spacing = dataset.numbers("Spacing", Some([1.0; 3]))?;
        vtk.add_lattice(
            dataset.numbers("Origin", Some([0.0; 3]))?,
            [0, 1, 2].map(|a| spacing[a] * direction[4 * a]),
            [0, 2, 4].map(|n| extent[n]),
        );
    }

    let (appended, mut axes) = (named("AppendedData").next(), 0..3);
    for element in named("DataArray") {
        let Some(array) = array(root, appended, element)? else { continue };
        let site = match element.parent.as_str() {
            "Coordinates" => {
                axes.next().map_or(Ok(()), |axis| vtk.read_coordinate(axis, &array))?;
                continue;
            }
            "Points" => {
                vtk.read_points(&array)?;
                continue;
            }
            "PointData" => Site::Points,
            "CellData" => Site::Cells,
            _ => Site::Dataset,
        };
        let [components] = element.numbers("NumberOfComponents", Some([1.0]))?;
        let tuples = if site == Site::Dataset {
            element.numbers("NumberOfTuples", Some([1.0]))?[0] as usize
        } else {
            count(&vtk.shape(site)) as usize
        };
        let labels = (0..3)
            .filter_map(|n| element.attributes.get(&format!("ComponentName{n}")).cloned())
            .collect();
        vtk.add_array(element.get("Name"), site, [tuples, components as usize], array, labels)?;
    }
    Ok(())
}

/// `None` for an array that holds no numbers.
fn array(root: &Element, appended: Option<&Element>, element: &Element) -> Result<Option<Array>> {
    let number = |name: &str| {
        let (kind, bits) =
            [("Float", Kind::Float), ("Int", Kind::Signed), ("UInt", Kind::Unsigned)]
                .into_iter()
                .find_map(|(start, kind)| Some((kind, name.strip_prefix(start)?)))?;
        Number::new(kind, bits.parse::<usize>().ok()? / 8, root.get("byte_order") == "BigEndian")
    };
    let header = number(root.get("header_type")).or(number("UInt32"));
    let Some((number, header)) = number(element.get("type")).zip(header) else { return Ok(None) };
    let compressor = match root.get("compressor") {
        "" => None,
        "vtkZLibDataCompressor" => Some(Compressor::Zlib),
        "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
        _ if element.get("format") == "ascii" => None,
        other => {
            return Err(damaged(format!(
                "its compressor {other} is not read; save it with ZLib, LZ4 or none"
            )));
        }
    };
    let framed = |is_base64| Layout::Framed { header, is_base64, compressor };
    let (offset, layout) = match (element.get("format"), appended) {
        ("ascii", _) => (element.offset, Layout::Text),
        ("binary", _) => (element.offset, framed(true)),
        ("appended", Some(data)) => (
            data.offset.saturating_add(element.numbers::<1>("offset", None)?[0] as u64),
            framed(data.get("encoding") == "base64"),
        ),
        (other, _) => {
            return Err(damaged(format!(
                "an array in the format {other:?} has no data; it may be truncated"
            )));
        }
    };
    Ok(Some(Array { offset, number, layout }))
}

/// The elements up to the appended data, which is no XML. Their text is passed over, and not held.
fn scan(vtk: &mut Vtk) -> Result<Vec<Element>> {
    let (mut reader, mut buffer) = (Reader::from_reader(&mut vtk.file), Vec::new());
    let (mut elements, mut open) = (Vec::<Element>::new(), Vec::<String>::new());
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    while elements.len() < MAX_ELEMENTS {
        buffer.clear();
        let event = reader
            .read_event_into(&mut buffer)
            .map_err(|error| damaged(format!("{error}; it may be truncated or damaged")))?;
        let (Event::Start(tag) | Event::Empty(tag)) = &event else {
            match event {
                Event::End(_) => drop(open.pop()),
                Event::Eof if open.is_empty() => break,
                Event::Eof => {
                    return Err(damaged("it is cut short (truncated); copy the file again"));
                }
                _ => {}
            }
            continue;
        };
        let (name, file) = (text(tag.name().as_ref()), reader.get_mut());
        if name == "AppendedData" {
            file.skip_until(b'_')?;
        }
        let attributes = tag
            .attributes()
            .flatten()
            .map(|found| (text(found.key.as_ref()), text(&found.value)))
            .collect();
        elements.push(Element {
            name: name.clone(),
            parent: open.last().cloned().unwrap_or_default(),
            attributes,
            offset: file.stream_position()?,
        });
        if name == "AppendedData" {
            break;
        }
        if matches!(event, Event::Start(_)) {
            open.push(name);
            if file.skip_until(b'<')? > 0 {
                file.seek_relative(-1)?;
            }
        }
    }
    Ok(elements)
}
