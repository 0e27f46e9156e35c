//! NumPy's .npy files.
//!
//! The header is parsed here because it must be bounded, and its sizes checked for overflow,
//! before anything is allocated.

use std::{
    fs::File,
    io::{BufReader, Read},
    ops::Range,
};

use crate::io::{
    AxisOrder,
    description::{Container, Content, Description, MAX_TEXT, Value, Variable},
    error::{ErrorKind, Result, check_length, malformed},
    limits,
    number::{Kind, Number},
    part::{Sink, count},
};

pub(in crate::io) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: u32 = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// NumPy's name for the type, such as `<f8`.
    descr: String,
    pub(super) variable: Variable,
    /// Where the values start.
    pub(super) offset: u64,
}

impl Header {
    pub(super) fn read(reader: &mut dyn Read, name: &str) -> Result<Self> {
        let bad = |reason: &str| malformed(format!("the .npy header of {name}"), reason);
        let mut take = |len: usize| {
            let mut bytes = vec![0; len];
            match reader.read_exact(&mut bytes) {
                Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                    Err(bad("it is cut short (truncated); copy the file again"))
                }
                result => result.map(|()| bytes).map_err(ErrorKind::from),
            }
        };
        let length_bytes = match take(8)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(bad("it is not of version 1, 2 or 3")),
        };
        let len = take(length_bytes)?.iter().rev().fold(0, |len, &byte| len << 8 | u32::from(byte));
        if len > MAX_HEADER {
            return Err(bad("it claims to be longer than 64 KiB"));
        }
        let text: String =
            String::from_utf8_lossy(&take(len as usize)?).split_whitespace().collect();
        let text = text.replace('"', "'");
        let after = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest);
        let between = |key, open: char, close: char| {
            Some(after(key)?.strip_prefix(open)?.split_once(close)?.0)
        };

        let is_fortran_order = match after("fortran_order") {
            Some(rest) if rest.starts_with("True") => true,
            Some(rest) if rest.starts_with("False") => false,
            _ => return Err(bad("it has no valid fortran_order")),
        };
        let sizes = between("shape", '(', ')').ok_or_else(|| bad("it has no shape"))?;
        // Python 2 wrote long integers with an L.
        let sizes = sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse());
        let mut shape: Vec<usize> = sizes
            .collect::<std::result::Result<_, _>>()
            .map_err(|_| bad("its shape is not valid"))?;
        limits::AXES.check(shape.len())?;
        if is_fortran_order {
            shape.reverse();
        }
        let descr = between("descr", '\'', '\'').unwrap_or("not a plain type").to_owned();
        let unreadable =
            || Content::Unreadable(format!("its type is {descr}; save it as float32 or float64"));
        let content = number(&descr).map_or_else(unreadable, Content::Stored);
        let variable = Variable {
            name: name.to_owned(),
            shape,
            is_fortran_order,
            content,
            ..Variable::default()
        };
        Ok(Self { descr, variable, offset: 8 + length_bytes as u64 + u64::from(len) })
    }

    /// Reads what follows the header, if that is a few strings.
    pub(super) fn read_text(&mut self, reader: &mut dyn Read) -> Result<()> {
        let stated_len = self.descr.get(2..).and_then(|len| len.parse::<u16>().ok());
        let (width, len) = match (self.descr.get(..2), stated_len) {
            (Some("<U" | ">U"), Some(len @ 1..)) => (4, usize::from(len)),
            (Some("|S"), Some(len @ 1..)) => (1, usize::from(len)),
            _ => return Ok(()),
        };
        let size = count(&self.variable.shape).saturating_mul((width * len) as u64);
        if size <= MAX_TEXT {
            let mut bytes = vec![0; size as usize];
            let mut codes = Vec::new();
            reader.read_exact(&mut bytes)?;
            let is_big_endian = self.descr.starts_with('>');
            Number { kind: Kind::Unsigned, size: width, is_big_endian }.decode(&bytes, &mut codes);
            let text = |codes: &[f64]| {
                codes
                    .iter()
                    .filter_map(|&code| char::from_u32(code as u32).filter(|&c| c != '\0'))
                    .collect()
            };
            self.variable.content =
                Content::Known(Value::Texts(codes.chunks(len).map(text).collect()));
        }
        Ok(())
    }

    /// That of the whole file, header included.
    pub(super) fn length(&self) -> u64 {
        self.number().bytes(&self.variable.shape).saturating_add(self.offset)
    }

    /// The type, once the variable is known to hold numbers.
    pub(super) fn number(&self) -> Number {
        number(&self.descr).unwrap_or(Number::DOUBLE)
    }
}

fn number(descr: &str) -> Option<Number> {
    let kind =
        [('f', Kind::Float), ('i', Kind::Signed), ('u', Kind::Unsigned), ('b', Kind::Unsigned)];
    let (_, kind) = kind.into_iter().find(|(letter, _)| descr.chars().nth(1) == Some(*letter))?;
    Number::new(kind, descr.get(2..)?.parse().ok()?, descr.starts_with('>'))
}

pub(super) struct Npy {
    file: BufReader<File>,
    header: Header,
    description: Description,
}

impl Npy {
    pub(super) fn open(file: File) -> Result<Self> {
        let mut file = BufReader::new(file);
        let header = Header::read(&mut file, "the array")?;
        let variables = vec![header.variable.clone()];
        let mut npy = Self {
            file,
            header,
            description: Description {
                variables,
                customary_axes: Some(AxisOrder::XYZ),
                ..Description::default()
            },
        };
        if number(&npy.header.descr).is_some() {
            npy.check(0)?;
        }
        Ok(npy)
    }
}

impl Container for Npy {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, _: usize) -> Result<()> {
        check_length("its header", self.header.length(), self.file.get_ref().metadata()?.len())
    }

    fn read(&mut self, _: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let Header { offset, variable, .. } = &self.header;
        self.header.number().stream_part(&mut self.file, (*offset, &variable.shape), wanted, sink)
    }

    fn place(&self, _: usize) -> std::io::Result<Option<(File, u64)>> {
        Ok(Some((self.file.get_ref().try_clone()?, self.header.offset)))
    }

    fn is_seekable(&self) -> bool {
        true
    }
}
