//! The ways in which VTK stores the values of an array.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::read::ZlibDecoder;

use super::damage::damaged;
use crate::{
    io::{
        description::MAX_TEXT,
        error::{ErrorKind, Result, blame_damage, check_holds, check_length},
        limits::MAX_EXPANSION,
        number::Number,
        part::{Sink, count},
    },
    kernel::boxes,
};

#[derive(Clone)]
pub(super) struct Array {
    /// The piece whose file holds it, if not the main one.
    pub(super) file: Option<usize>,
    pub(super) offset: u64,
    pub(super) number: Number,
    pub(super) layout: Layout,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Text,
    Bytes,
    /// Eight to a byte, the highest first.
    Bits,
    /// The XML format's: after a header of integers, and perhaps in compressed blocks.
    Framed {
        header: Number,
        is_base64: bool,
        compressor: Option<Compressor>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
}

impl Array {
    /// Checks that a file of `length` bytes could hold the array.
    pub(super) fn check(&self, shape: &[usize], length: u64) -> Result<()> {
        let least = match self.layout {
            Layout::Text => count(shape),
            Layout::Bits => count(shape).div_ceil(8),
            Layout::Framed { compressor: Some(_), .. } => self.number.bytes(shape) / MAX_EXPANSION,
            _ => self.number.bytes(shape),
        };
        check_holds(least.saturating_add(self.offset), length)
    }

    pub(super) fn read(
        &self,
        file: &mut BufReader<File>,
        shape: &[usize],
        max_bytes: u64,
        sink: Sink,
    ) -> Result<()> {
        self.check(shape, file.get_ref().metadata()?.len())?;
        file.seek(SeekFrom::Start(self.offset))?;
        let outcome = match self.layout {
            Layout::Text => read_text(file, shape, sink),
            Layout::Bytes => self.number.stream(file, shape, sink),
            Layout::Bits => self.number.stream(&mut Bits { file, byte: [0], left: 0 }, shape, sink),
            Layout::Framed { header, is_base64, compressor } => {
                let mut reader = unencoded(file, is_base64);
                self.read_framed(&mut reader, (header, compressor), shape, max_bytes, sink)
            }
        };
        outcome.map_err(|error| blame_damage(error, damaged))
    }

    /// The strings in an array of the XML format, unless they are long. Each ends with a zero byte.
    pub(super) fn texts(&self, file: &mut BufReader<File>) -> Result<Vec<String>> {
        file.seek(SeekFrom::Start(self.offset))?;
        let len = match self.layout {
            Layout::Framed { header, is_base64, compressor: None } => {
                integers(&mut unencoded(file, is_base64), header, 1)?[0]
            }
            Layout::Framed { header, is_base64, .. } => {
                match integers(&mut unencoded(file, is_base64), header, 3)?[..] {
                    [1, size, 0] | [1, _, size] => size,
                    _ => 0,
                }
            }
            _ => {
                let words = std::iter::from_fn(|| word(file).ok().filter(|word| !word.is_empty()));
                words.take(MAX_TEXT as usize + 1).count() as u64
            }
        };
        let mut bytes = Vec::new();
        if (1..=MAX_TEXT).contains(&len) {
            self.read(file, &[len as usize], MAX_TEXT, &mut |_, codes| {
                bytes.extend(codes.iter().map(|&code| code as i16 as u8));
                Ok(())
            })?;
        }
        Ok(String::from_utf8_lossy(&bytes).split_terminator('\0').map(str::to_owned).collect())
    }

    fn read_framed(
        &self,
        reader: &mut dyn Read,
        (header, compressor): (Number, Option<Compressor>),
        shape: &[usize],
        max_bytes: u64,
        sink: Sink,
    ) -> Result<()> {
        let mut integers = |len: usize| integers(reader, header, len);
        let expected = self.number.bytes(shape);
        let Some(compressor) = compressor else {
            check_length("its dimensions", expected, integers(1)?[0])?;
            return self.number.stream(reader, shape, sink);
        };

        // The header has the number of blocks, their size, that of the last, and then each packed size.
        let [blocks, size, last] = integers(3)?[..] else {
            return Err(damaged("a header is short"));
        };
        let before_last = blocks.saturating_sub(1).saturating_mul(size);
        check_length(
            "its dimensions",
            expected,
            before_last.saturating_add(if last == 0 { size } else { last }),
        )?;
        if size.min(expected) > max_bytes || size == 0 {
            return Err(ErrorKind::TooLarge { shape: shape.to_vec(), limit: max_bytes });
        }
        let packed = integers(blocks as usize)?.into_iter();
        let mut blocks = Blocks {
            reader,
            compressor,
            packed,
            size: size.max(last).min(expected),
            ready: io::Cursor::default(),
        };
        self.number.stream(&mut blocks, shape, sink)
    }
}

fn unencoded(file: &mut BufReader<File>, is_base64: bool) -> Box<dyn Read + '_> {
    if is_base64 { Box::new(Base64 { file, ready: VecDeque::new() }) } else { Box::new(file) }
}

/// The next entries of a header.
fn integers(reader: &mut dyn Read, header: Number, len: usize) -> Result<Vec<u64>> {
    let mut found = Vec::new();
    header.stream(reader, &[len], &mut |_, values| {
        found.extend(values.iter().map(|&value| value as u64));
        Ok(())
    })?;
    Ok(found)
}

/// The next word, or an empty one at the end of the file. It also ends where a tag starts.
pub(super) fn word(file: &mut impl BufRead) -> io::Result<String> {
    let mut word = Vec::new();
    while let Some(&byte) =
        file.fill_buf()?.first().filter(|&&byte| byte != b'<' && word.len() < 256)
    {
        if !byte.is_ascii_whitespace() {
            word.push(byte);
        } else if !word.is_empty() {
            break;
        }
        file.consume(1);
    }
    Ok(String::from_utf8_lossy(&word).into_owned())
}

fn read_text(file: &mut impl BufRead, shape: &[usize], sink: Sink) -> Result<()> {
    for part in boxes::cover(shape, &vec![1; shape.len()]) {
        let number = |_| match word(file)? {
            word if word.is_empty() => Err(damaged("an array is cut short (truncated)")),
            word => word
                .parse()
                .map_err(|_| damaged(format!("an array holds {word:?} where a number should be"))),
        };
        sink(
            &part,
            &(0..part.iter().map(Range::len).product::<usize>())
                .map(number)
                .collect::<Result<Vec<_>>>()?,
        )?;
    }
    Ok(())
}

/// Reads each bit as a byte.
struct Bits<'a> {
    file: &'a mut BufReader<File>,
    byte: [u8; 1],
    left: u32,
}

impl Read for Bits<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for bit in &mut *buffer {
            if self.left == 0 {
                self.file.read_exact(&mut self.byte)?;
                self.left = 8;
            }
            self.left -= 1;
            *bit = self.byte[0] >> self.left & 1;
        }
        Ok(buffer.len())
    }
}

/// Base 64 in which padding may come anywhere, since a header and its data are encoded apart.
struct Base64<'a> {
    file: &'a mut BufReader<File>,
    ready: VecDeque<u8>,
}

impl Read for Base64<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.is_empty() {
            let mut text = Vec::new();
            let wanted = buffer.len().min(1 << 16).div_ceil(3) * 4;
            for byte in self.file.bytes() {
                text.extend(Some(byte?).filter(|byte| !byte.is_ascii_whitespace()));
                if text.len() == wanted
                    || text.len().is_multiple_of(4) && text.last() == Some(&b'=')
                {
                    break;
                }
            }
            self.ready = BASE64_STANDARD.decode(text).map_err(io::Error::other)?.into();
        }
        self.ready.read(buffer)
    }
}

struct Blocks<'a> {
    reader: &'a mut dyn Read,
    compressor: Compressor,
    /// The lengths of those to come, and the most that one unpacks to.
    packed: std::vec::IntoIter<u64>,
    size: u64,
    ready: io::Cursor<Vec<u8>>,
}

impl Read for Blocks<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.fill_buf()?.is_empty()
            && let Some(len) = self.packed.next()
        {
            let mut packed = Vec::new();
            let mut bytes = Vec::new();
            self.reader.take(len).read_to_end(&mut packed)?;
            let size = self.size.min(packed.len() as u64 * MAX_EXPANSION);
            match self.compressor {
                Compressor::Zlib => {
                    ZlibDecoder::new(&packed[..]).take(size + 1).read_to_end(&mut bytes)?;
                }
                Compressor::Lz4 => {
                    bytes =
                        lz4_flex::decompress(&packed, size as usize).map_err(io::Error::other)?
                }
            }
            self.ready = io::Cursor::new(bytes);
        }
        self.ready.read(buffer)
    }
}
