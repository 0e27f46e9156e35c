//! The XML formats: .vti, .vtr and .vts.

use std::{
    collections::HashMap,
    io::{BufRead, Read, Seek},
};

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::{
    Site, Vtk,
    arrays::{Array, Compressor, Layout},
    damaged, unsupported,
};
use crate::io::{
    description::count,
    error::Result,
    limits::{self, Budget},
    number::{Kind, Number},
};

struct Element {
    name: String,
    /// Its place among all the elements.
    parent: Option<usize>,
    attributes: HashMap<String, String>,
    /// Where its text starts.
    offset: u64,
}

impl Element {
    fn of(tag: &BytesStart, budget: &mut Budget) -> Result<Self> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let name = text(tag.name().as_ref());
        budget.spend(&name, tag.len())?;
        let mut attributes = HashMap::new();
        // The check for repeated names would take quadratic time.
        for attribute in tag.attributes().with_checks(false).map_while(|found| found.ok()) {
            let key = text(attribute.key.as_ref());
            budget.spend(&key, 0)?;
            attributes.entry(key).or_insert(text(&attribute.value));
        }
        Ok(Self { name, parent: None, attributes, offset: 0 })
    }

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
        let site = match element.parent.map_or("", |parent| &elements[parent].name) {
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
    let mut reader = Reader::from_reader(vtk.file.by_ref().take(0));
    let mut buffer = Vec::new();
    let mut budget = Budget::default();
    let mut elements = Vec::<Element>::new();
    // The elements that have started and not ended.
    let mut open = Vec::<usize>::new();
    loop {
        buffer.clear();
        reader.get_mut().set_limit(limits::TAG.most as u64 + 1);
        let event = reader.read_event_into(&mut buffer);
        limits::TAG.check(limits::TAG.most + 1 - reader.get_ref().limit() as usize)?;
        let event =
            event.map_err(|error| damaged(format!("{error}; it may be truncated or damaged")))?;
        let file = reader.get_mut().get_mut();

        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let mut element = Element::of(tag, &mut budget)?;
                let is_appended = element.name == "AppendedData";
                if is_appended {
                    file.skip_until(b'_')?;
                }
                element.offset = file.stream_position()?;
                element.parent = open.last().copied();
                if matches!(event, Event::Start(_)) {
                    open.push(elements.len());
                    limits::DEPTH.check(open.len())?;
                }
                elements.push(element);
                if is_appended {
                    return Ok(elements);
                }
            }
            Event::End(_) => drop(open.pop()),
            Event::Eof if open.is_empty() => return Ok(elements),
            Event::Eof => return Err(damaged("it is cut short (truncated); copy the file again")),
            _ => continue,
        }
        skip_text(file)?;
    }
}

/// Moves on to the next tag.
fn skip_text(file: &mut impl BufRead) -> Result<()> {
    loop {
        let text = file.fill_buf()?;
        let len = text.iter().position(|&byte| byte == b'<').unwrap_or(text.len());
        if len == 0 {
            return Ok(());
        }
        file.consume(len);
    }
}
