//! IDL's save files: a chain of records, each of which may be compressed.
//!
//! A structure is described as a group. Names are in lower case, and shapes as SciPy gives them.

mod record;
mod types;

use std::{
    fs::File,
    io::{self, BufReader, Read},
    ops::Range,
};

use self::{
    record::{Record, damaged},
    types::{Type, Types},
};
use crate::io::{
    AxisOrder,
    description::{Container, Content, Description, Value, Variable},
    error::{Result, blame_damage, check_holds},
    limits::{self, Budget},
    number::{Kind, Number},
    part::{Sink, count},
};

pub(super) const MAGIC: [&[u8]; 2] = [b"SR\0\x04", b"SR\0\x06"];

// The kinds of record.
const VARIABLE: u32 = 2;
const END: u32 = 6;
const HEAP_DATA: u32 = 16;
const PROMOTE_64: u32 = 17;

// The types that are not plain numbers.
const UNDEFINED: u32 = 0;
const BYTE: u32 = 1;
const INT: u32 = 2;
const COMPLEX: u32 = 6;
const STRING: u32 = 7;
const DOUBLE_COMPLEX: u32 = 9;
const POINTER: u32 = 10;
const OBJECT: u32 = 11;
const UNSIGNED_INT: u32 = 12;

/// So many values are read with the header, since the way back to them may be long.
const FEW: u64 = 8;

pub(super) struct Idl {
    file: BufReader<File>,
    is_compressed: bool,
    max_bytes: u64,
    listing: Listing,
}

#[derive(Default)]
struct Listing {
    description: Description,
    /// Where the values of each variable are.
    places: Vec<Place>,
    budget: Budget,
}

#[derive(Clone)]
struct Place {
    /// The contents of its record, within the file.
    record: Range<u64>,
    offset: u64,
    code: u32,
}

impl Idl {
    pub(super) fn open(file: File, max_bytes: u64) -> Result<Self> {
        let mut file = BufReader::new(file);
        let mut magic = [0; 4];
        file.read_exact(&mut magic)?;
        let mut idl =
            Self { file, is_compressed: magic == MAGIC[1], max_bytes, listing: Listing::default() };
        idl.listing.description.customary_axes = Some(AxisOrder::ZYX);
        idl.describe().map_err(|error| blame_damage(error, damaged))?;
        Ok(idl)
    }

    fn describe(&mut self) -> Result<()> {
        const HEADER: u64 = 16;
        let length = self.file.get_ref().metadata()?.len();
        let mut types = Types::default();
        let mut start = MAGIC[0].len() as u64;
        loop {
            let mut header = Record::open(&mut self.file, &(start..start + HEADER), false, 0)?;
            let kind = header.word()?;
            match kind {
                END => return Ok(()),
                PROMOTE_64 => {
                    return Err(damaged(
                        "its records have 64-bit headers; save the field on its own",
                    ));
                }
                _ => {}
            }
            // The low word comes first.
            let next = header.long_word()?.rotate_left(32);
            check_holds(next, length)?;
            if next < start + HEADER {
                return Err(damaged("a record ends before it starts"));
            }

            let bytes = start + HEADER..next;
            let mut record =
                Record::open(&mut self.file, &bytes, self.is_compressed, self.max_bytes)?;
            if kind == VARIABLE {
                let name = record.text()?.to_lowercase();
                let of = types.read(&mut record)?;
                if of.code != UNDEFINED {
                    record.expect(7, &name)?;
                    self.listing.add(&mut record, &bytes, name, &of, 0)?;
                }
            } else if kind == HEAP_DATA {
                // What a pointer leads to is not read, but it may define a structure.
                record.skip(8)?;
                types.read(&mut record)?;
            }
            start = next;
        }
    }
}

impl Listing {
    /// Describes the next values, at some `depth` within structures, and passes over them.
    fn add(
        &mut self,
        record: &mut Record,
        bytes: &Range<u64>,
        name: String,
        of: &Type,
        depth: usize,
    ) -> Result<()> {
        limits::DEPTH.check(depth)?;
        self.budget.spend(&name, 0)?;
        let elements = count(&of.shape);
        let place = Place { record: bytes.clone(), offset: record.position, code: of.code };
        let content = match (&of.structure, number(of.code)) {
            (Some(structure), _) if elements == 1 => {
                for (tag, of) in &structure.tags {
                    self.add(
                        record,
                        bytes,
                        format!("{name}/{}", tag.to_lowercase()),
                        of,
                        depth + 1,
                    )?;
                }
                return Ok(());
            }
            (None, Some(number)) if elements <= FEW => {
                let mut values = Vec::new();
                let stored = record.bytes(stored_bytes(of.code, elements)? as usize)?;
                stream(&mut &stored[..], of.code, number, &of.shape, &mut |_, found| {
                    values.extend(found);
                    Ok(())
                })?;
                Content::Known(Value::Numbers(values))
            }
            (None, _) if of.code == STRING && elements <= FEW => {
                let texts: Vec<String> =
                    (0..elements).map(|_| string(record)).collect::<Result<_>>()?;
                self.budget.spend("", texts.concat().len())?;
                Content::Known(Value::Texts(texts))
            }
            (_, number) => {
                // Nothing follows a whole variable, so only a long array has to show that it fits.
                if depth > 0 || number.is_some() {
                    skip(record, of, depth)?;
                }
                number.map_or_else(|| Content::Unreadable(why_unread(of).into()), Content::Stored)
            }
        };
        let mut variable =
            Variable { name, shape: of.shape.clone(), content, ..Variable::default() };
        // A box of GX Simulator, under any name, has its steps in a solar radius of its own.
        if variable.name.ends_with("/dr") {
            variable.attributes.push(("units".into(), "6.96e10 cm".into()));
        }
        self.description.variables.push(variable);
        self.places.push(place);
        Ok(())
    }
}

fn why_unread(of: &Type) -> &'static str {
    match of.code {
        _ if of.structure.is_some() => "it is an array of structures; save one of them",
        POINTER | OBJECT => "it is a pointer or an object; save the arrays that it leads to",
        _ => "it holds text or complex numbers",
    }
}

fn number(code: u32) -> Option<Number> {
    let (kind, size) = match code {
        BYTE => (Kind::Unsigned, 1),
        INT => (Kind::Signed, 2),
        3 => (Kind::Signed, 4),
        4 => (Kind::Float, 4),
        5 => (Kind::Float, 8),
        UNSIGNED_INT => (Kind::Unsigned, 2),
        13 => (Kind::Unsigned, 4),
        14 => (Kind::Signed, 8),
        15 => (Kind::Unsigned, 8),
        _ => return None,
    };
    Some(Number { kind, size, is_big_endian: true })
}

/// Bytes come after their count. All else takes whole words.
fn stored_bytes(code: u32, elements: u64) -> Result<u64> {
    let size = match (code, number(code)) {
        (BYTE, _) => return Ok(elements.saturating_add(4)),
        (_, Some(number)) => number.size.max(4) as u64,
        (POINTER | OBJECT, _) => 4,
        (COMPLEX, _) => 8,
        (DOUBLE_COMPLEX, _) => 16,
        _ => return Err(damaged(format!("a variable has the unknown type {code}"))),
    };
    Ok(elements.saturating_mul(size))
}

/// A string that is not empty has its length twice.
fn string(record: &mut Record) -> Result<String> {
    if record.word()? == 0 { Ok(String::new()) } else { record.text() }
}

fn skip(record: &mut Record, of: &Type, depth: usize) -> Result<()> {
    limits::DEPTH.check(depth)?;
    let elements = count(&of.shape);
    match &of.structure {
        Some(structure) => (0..elements).try_for_each(|_| {
            structure.tags.iter().try_for_each(|(_, tag)| skip(record, tag, depth + 1))
        }),
        None if of.code == STRING => (0..elements).try_for_each(|_| string(record).map(drop)),
        None => record.skip(stored_bytes(of.code, elements)?),
    }
}

fn stream(
    reader: &mut dyn Read,
    code: u32,
    number: Number,
    shape: &[usize],
    sink: Sink,
) -> Result<()> {
    if code == BYTE {
        reader.read_exact(&mut [0; 4])?;
    }
    if number.size != 2 {
        return number.stream(reader, shape, sink);
    }
    // Each short integer is the low half of a word.
    let low_half = |&word: &f64| match number.kind {
        Kind::Signed => f64::from(word as i64 as i16),
        _ => f64::from(word as i64 as u16),
    };
    Number { size: 4, ..number }.stream(reader, shape, &mut |part, words| {
        sink(part, &Vec::from_iter(words.iter().map(low_half)))
    })
}

impl Container for Idl {
    fn description(&self) -> &Description {
        &self.listing.description
    }

    /// Each array was checked as it was passed over.
    fn check(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, index: usize, _: &[Range<usize>], sink: Sink) -> Result<()> {
        let Place { record, offset, code } = &self.listing.places[index];
        let Variable { shape, content: Content::Stored(number), .. } =
            &self.listing.description.variables[index]
        else {
            return Ok(());
        };
        let mut read = || {
            let mut record = Record::open(&mut self.file, record, self.is_compressed, u64::MAX)?;
            record.skip(*offset)?;
            let reader = record.reader()?;
            stream(reader, *code, *number, shape, sink)?;
            // The checksum is compared when a read meets the end.
            if self.is_compressed {
                io::copy(&mut reader.take(self.max_bytes), &mut io::sink())?;
            }
            Ok(())
        };
        read().map_err(|error| blame_damage(error, damaged))
    }
}
