//! The contents of one record, in XDR: big-endian words of four bytes.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom, Take},
    ops::Range,
};

use flate2::bufread::ZlibDecoder;

use crate::io::{
    description::MAX_TEXT,
    error::{ErrorKind, Result, check_holds, malformed},
    limits::MAX_EXPANSION,
};

type Bytes<'a> = Take<&'a mut BufReader<File>>;

enum Source<'a> {
    Plain(Bytes<'a>),
    Compressed(ZlibDecoder<Bytes<'a>>),
}

pub(super) struct Record<'a> {
    source: Source<'a>,
    /// Within the contents, once they are unpacked.
    pub(super) position: u64,
    /// The bytes before that which were skipped. They are unpacked only if more is read.
    skipped: u64,
    /// The most that the contents could be.
    most: u64,
    max_bytes: u64,
}

impl<'a> Record<'a> {
    /// That whose contents are these `bytes` of the file.
    pub(super) fn open(
        file: &'a mut BufReader<File>,
        bytes: &Range<u64>,
        is_compressed: bool,
        max_bytes: u64,
    ) -> Result<Self> {
        file.seek(SeekFrom::Start(bytes.start))?;
        let len = bytes.end - bytes.start;
        let (source, most) = match is_compressed {
            true => (Source::Compressed(ZlibDecoder::new(file.take(len))), len * MAX_EXPANSION),
            false => (Source::Plain(file.take(len)), len),
        };
        Ok(Self { source, position: 0, skipped: 0, most, max_bytes })
    }

    /// Passes over some bytes, and the padding after them.
    pub(super) fn skip(&mut self, bytes: u64) -> Result<()> {
        let end = self.position.saturating_add(bytes);
        check_holds(end, self.most)?;
        self.skipped += end.next_multiple_of(4) - self.position;
        self.position = end.next_multiple_of(4);
        Ok(())
    }

    /// Reads from the present position, which it does not move.
    pub(super) fn reader(&mut self) -> Result<&mut dyn Read> {
        let skipped = std::mem::take(&mut self.skipped);
        match &mut self.source {
            Source::Plain(bytes) => {
                bytes.get_mut().seek_relative(skipped as i64)?;
                bytes.set_limit(bytes.limit().saturating_sub(skipped));
                Ok(bytes)
            }
            Source::Compressed(_) if skipped > self.max_bytes.max(MAX_TEXT) => {
                Err(ErrorKind::UnpacksTooLarge { limit: self.max_bytes })
            }
            Source::Compressed(decoder) => {
                io::copy(&mut decoder.take(skipped), &mut io::sink())?;
                Ok(decoder)
            }
        }
    }

    pub(super) fn bytes(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.reader()?.read_exact(&mut bytes)?;
        self.position += len as u64;
        self.skip(0)?;
        Ok(bytes)
    }

    pub(super) fn word(&mut self) -> Result<u32> {
        Ok(self.bytes(4)?.into_iter().fold(0, |word, byte| word << 8 | u32::from(byte)))
    }

    pub(super) fn long_word(&mut self) -> Result<u64> {
        Ok(u64::from(self.word()?) << 32 | u64::from(self.word()?))
    }

    /// A word that the format fixes.
    pub(super) fn expect(&mut self, marker: u32, of: &str) -> Result<()> {
        match self.word()? == marker {
            true => Ok(()),
            false => Err(damaged(format!("{of} does not start as it should"))),
        }
    }

    /// Text in Latin 1, after its length. Of a long one, only the start.
    pub(super) fn text(&mut self) -> Result<String> {
        let len = u64::from(self.word()?);
        let kept = len.min(MAX_TEXT);
        let text = self.bytes(kept as usize)?.into_iter().map(char::from).collect();
        self.skip(len - kept)?;
        Ok(text)
    }
}

pub(super) fn damaged(reason: impl ToString) -> ErrorKind {
    malformed("the IDL save file", reason)
}
