//! Numbers as bytes.

use std::{
    io::{Read, Seek, SeekFrom},
    ops::Range,
};

use half::f16;

use super::{
    error::Result,
    part::{Sink, count},
};
use crate::kernel::boxes;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
    /// An unsigned integer of 64 bits that is stored less 2⁶³, which `f64` could not add exactly.
    Biased,
}

/// A type and a byte order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub(crate) kind: Kind,
    pub(crate) size: usize,
    pub(crate) is_big_endian: bool,
}

impl Number {
    pub(super) const DOUBLE: Self = Self { kind: Kind::Float, size: 8, is_big_endian: false };

    /// `None` for a size that cannot be read.
    pub(super) fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Self> {
        (matches!(size, 2 | 4 | 8) || size == 1 && kind != Kind::Float).then_some(Self {
            kind,
            size,
            is_big_endian,
        })
    }

    /// Whether every value is exact in `f32`.
    pub(super) fn fits_single(self) -> bool {
        self.size <= if self.kind == Kind::Float { 4 } else { 2 }
    }

    /// The length of an array. It saturates, and so never equals that of a file, on overflow.
    pub(super) fn bytes(self, shape: &[usize]) -> u64 {
        count(shape).saturating_mul(self.size as u64)
    }

    /// Appends the numbers in `bytes` to `values`.
    pub(super) fn decode(self, bytes: &[u8], values: &mut Vec<f64>) {
        macro_rules! widen {
            ($type:ty, $widen:expr) => {
                match (bytes.as_chunks().0.iter(), self.is_big_endian) {
                    (words, true) => {
                        values.extend(words.map(|&word| <$type>::from_be_bytes(word)).map($widen))
                    }
                    (words, false) => {
                        values.extend(words.map(|&word| <$type>::from_le_bytes(word)).map($widen))
                    }
                }
            };
        }
        match (self.kind, self.size) {
            (Kind::Float, 2) => widen!(f16, f64::from),
            (Kind::Float, 4) => widen!(f32, f64::from),
            (Kind::Float, _) => widen!(f64, |x| x),
            (Kind::Signed, 1) => widen!(i8, f64::from),
            (Kind::Signed, 2) => widen!(i16, f64::from),
            (Kind::Signed, 4) => widen!(i32, f64::from),
            (Kind::Signed, _) => widen!(i64, |x| x as f64),
            (Kind::Unsigned, 1) => widen!(u8, f64::from),
            (Kind::Unsigned, 2) => widen!(u16, f64::from),
            (Kind::Unsigned, 4) => widen!(u32, f64::from),
            (Kind::Unsigned, _) => widen!(u64, |x| x as f64),
            (Kind::Biased, _) => widen!(u64, |x| (x ^ 1 << 63) as f64),
        }
    }

    /// Passes a whole C-ordered array to `sink`, a box at a time.
    pub(super) fn stream(self, reader: &mut dyn Read, shape: &[usize], sink: Sink) -> Result<()> {
        let mut bytes = Vec::new();
        let mut values = Vec::new();
        for part in boxes::cover(shape, &vec![1; shape.len()]) {
            bytes.resize(part.iter().map(Range::len).product::<usize>() * self.size, 0);
            reader.read_exact(&mut bytes)?;
            values.clear();
            self.decode(&bytes, &mut values);
            sink(&part, &values)?;
        }
        Ok(())
    }

    /// Passes at least the `wanted` box of the array that starts at `offset`.
    pub(super) fn stream_part(
        self,
        file: &mut (impl Read + Seek),
        (offset, shape): (u64, &[usize]),
        wanted: &[Range<usize>],
        sink: Sink,
    ) -> Result<()> {
        /// A seek costs as much as reading this many values.
        const SEEK: u64 = 1024;
        // A run is contiguous in the file: a range of one axis, and all of the faster ones.
        let is_worth_cutting =
            |&a: &usize| wanted[a].len() < shape[a] && count(&shape[a..]) >= SEEK;
        let Some(cut) = (0..shape.len()).rfind(is_worth_cutting) else {
            file.seek(SeekFrom::Start(offset))?;
            return self.stream(file, shape, sink);
        };
        let run = [&[wanted[cut].len()], &shape[cut + 1..]].concat();
        for outer in ndarray::indices(Vec::from_iter(wanted[..cut].iter().map(Range::len))) {
            let first = |a: usize| {
                if a < cut {
                    wanted[a].start + outer[a]
                } else if a == cut {
                    wanted[a].start
                } else {
                    0
                }
            };
            let start =
                (0..shape.len()).fold(0, |start, a| start * shape[a] as u64 + first(a) as u64);
            file.seek(SeekFrom::Start(offset + start * self.size as u64))?;
            self.stream(file, &run, &mut |part, values| {
                let range = |a: usize| if a < cut { 0..1 } else { part[a - cut].clone() };
                sink(
                    &Vec::from_iter(
                        (0..shape.len())
                            .map(|a| first(a) + range(a).start..first(a) + range(a).end),
                    ),
                    values,
                )
            })?;
        }
        Ok(())
    }
}
