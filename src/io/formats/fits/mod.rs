//! The images of a FITS file, by version 4.0 of the standard.
//!
//! The header is parsed here: it is 80-column text, and must be bounded before anything is allocated.

mod wcs;

use std::{
    fs::File,
    io::{BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

use crate::io::{
    AxisOrder,
    description::{Attributes, Container, Content, Description, Value, Variable},
    error::{Result, check_holds, malformed},
    limits::{self, Budget},
    number::{Kind, Number},
    part::{Sink, count},
};

pub(super) const MAGIC: &[u8] = b"SIMPLE  =";
const BLOCK: u64 = 2880;
const MAX_BLOCKS: usize = 1000;
const MAX_UNITS: usize = 1000;

pub(super) struct Fits {
    file: BufReader<File>,
    description: Description,
    /// Where the values of each variable start.
    offsets: Vec<u64>,
}

impl Fits {
    pub(super) fn open(file: File) -> Result<Self> {
        let length = file.metadata()?.len();
        let mut start = 0_u64;
        let description =
            Description { customary_axes: Some(AxisOrder::ZYX), ..Description::default() };
        let mut fits = Self { file: BufReader::new(file), description, offsets: Vec::new() };
        let mut budget = Budget::default();
        for unit in 0..MAX_UNITS {
            let mut first = [0; 8];
            fits.file.seek(SeekFrom::Start(start))?;
            if unit > 0
                && (start + BLOCK > length
                    || fits.file.read_exact(&mut first).map(|()| &first != b"XTENSION")?)
            {
                break;
            }
            fits.file.seek(SeekFrom::Start(start))?;
            let mut attributes = read_header(&mut fits.file)?;
            budget.spend_on(&attributes)?;
            // It tells when the file was made, and must not pass for the time of the field.
            attributes.retain(|(key, _)| key != "DATE");
            let offset = fits.file.stream_position()?;
            let bytes =
                fits.add_unit(unit, Variable { attributes, ..Variable::default() }, offset)?;
            start = offset.saturating_add(bytes).min(length).next_multiple_of(BLOCK);
        }
        Ok(fits)
    }

    /// Describes one header and data unit, and returns the length of its data.
    fn add_unit(&mut self, unit: usize, mut image: Variable, offset: u64) -> Result<u64> {
        let whole = |key: &str| {
            let number = image.numbers(key).first().copied().filter(|number| number.fract() == 0.0);
            number.ok_or_else(|| {
                malformed("the FITS header", format!("{key} is missing, or is no whole number"))
            })
        };
        let bits = whole("BITPIX")?;
        let rank = whole("NAXIS")? as usize;
        limits::AXES.check(rank)?;
        let shape = (1..=rank)
            .rev()
            .map(|n| Ok(whole(&format!("NAXIS{n}"))? as usize))
            .collect::<Result<Vec<_>>>()?;
        let kind = if bits < 0.0 {
            Kind::Float
        } else if bits == 8.0 {
            Kind::Unsigned
        } else {
            Kind::Signed
        };
        let number = Number::new(kind, bits.abs() as usize / 8, true)
            .ok_or_else(|| malformed("the FITS header", format!("BITPIX is {bits}")))?;
        let values = if rank == 0 {
            0
        } else {
            count(&shape).saturating_add(whole("PCOUNT").unwrap_or(0.0) as u64)
        };
        let bytes = values.saturating_mul(number.size as u64);

        // A header without data speaks for the whole file, and a table is passed over.
        image.name =
            image.text("EXTNAME").map_or(format!("image{unit}"), |name| name.replace('/', "_"));
        if rank == 0 {
            self.description.attributes.append(&mut image.attributes);
            return Ok(0);
        }
        image.content = match image.text("XTENSION") {
            None | Some("IMAGE") => Content::Stored(number),
            Some(_) if image.attribute("ZIMAGE").is_some() => {
                Content::Unreadable("it is a tile-compressed image; unpack it with funpack".into())
            }
            Some(_) => return Ok(bytes),
        };

        // The packing takes the names that netCDF has for it.
        for (fits, netcdf) in
            [("BSCALE", "scale_factor"), ("BZERO", "add_offset"), ("BLANK", "_FillValue")]
        {
            // BLANK has no meaning for floating-point values.
            for (key, _) in &mut image.attributes {
                if key == fits && (fits != "BLANK" || bits > 0.0) {
                    *key = netcdf.to_owned();
                }
            }
        }
        if bits == 64.0 {
            take_bias(&mut image);
        }
        // A line is no field, so its BUNIT may be a length.
        if let (1, Some(unit)) = (rank, image.attribute("BUNIT")) {
            image.attributes.push(("units".into(), unit.clone()));
        }
        image.shape = shape;
        for coordinate in wcs::coordinates(&mut image) {
            self.description.variables.push(coordinate);
            self.offsets.push(0);
        }
        self.description.variables.push(image);
        self.offsets.push(offset);
        Ok(bytes)
    }
}

/// Lets the type of an image of unsigned 64-bit integers add their offset.
fn take_bias(image: &mut Variable) {
    const BIAS: f64 = (1_u64 << 63) as f64;
    let is_scaled = image.numbers("scale_factor").iter().any(|&scale| scale != 1.0);
    if let Content::Stored(number) = &mut image.content
        && !is_scaled
        && image.attributes.contains(&("add_offset".to_owned(), BIAS.into()))
    {
        number.kind = Kind::Biased;
        image.attributes.retain(|(key, _)| key != "add_offset");
        for (_, value) in image.attributes.iter_mut().filter(|(key, _)| key == "_FillValue") {
            *value = Value::Numbers(value.numbers().iter().flatten().map(|x| x + BIAS).collect());
        }
    }
}

/// The ones' complement sum of the big-endian words of 32 bits, with the last filled up with zeros.
fn checksum(mut data: impl Read) -> Result<u32> {
    const PIECE: u64 = 1 << 16;
    let mut sum = 0_u64;
    let mut bytes = Vec::new();
    while data.by_ref().take(PIECE).read_to_end(&mut bytes)? > 0 {
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        let words = bytes.as_chunks().0.iter().map(|&word| u64::from(u32::from_be_bytes(word)));
        sum += words.sum::<u64>();
        // What is carried out at the top comes in at the bottom.
        while sum >> 32 > 0 {
            sum = (sum >> 32) + (sum & u64::from(u32::MAX));
        }
        bytes.clear();
    }
    Ok(sum as u32)
}

fn read_header(file: &mut impl Read) -> Result<Attributes> {
    let mut block = [0; BLOCK as usize];
    let mut cards = Vec::new();
    for _ in 0..MAX_BLOCKS {
        file.read_exact(&mut block).map_err(|_| {
            malformed("the FITS header", "it is cut short (truncated); copy the file again")
        })?;
        for card in block.chunks(80).map(String::from_utf8_lossy) {
            if card.trim_end() == "END" {
                return Ok(cards);
            }
            let is_long = card.starts_with("HIERARCH ");
            if let Some((key, value)) =
                card.split_once('=').filter(|(key, _)| key.len() == 8 || is_long)
            {
                cards.push((
                    key.trim_start_matches("HIERARCH ").trim().to_owned(),
                    parse_value(value.trim()),
                ));
            }
        }
    }
    Err(malformed("the FITS header", "it has no END"))
}

fn parse_value(text: &str) -> Value {
    match text.strip_prefix('\'') {
        Some(quoted) => {
            quoted.replace("''", "’").split('\'').next().unwrap_or_default().trim().into()
        }
        None => {
            let word = text.split('/').next().unwrap_or_default().trim();
            word.replace('D', "E").parse::<f64>().map_or(word.into(), Value::from)
        }
    }
}

impl Container for Fits {
    fn description(&self) -> &Description {
        &self.description
    }

    fn check(&mut self, index: usize) -> Result<()> {
        let Variable { content: Content::Stored(number), shape, .. } =
            &self.description.variables[index]
        else {
            return Ok(());
        };
        let end = number.bytes(shape).saturating_add(self.offsets[index]);
        check_holds(end, self.file.get_ref().metadata()?.len())
    }

    fn read(&mut self, index: usize, wanted: &[Range<usize>], sink: Sink) -> Result<()> {
        let Variable { content: Content::Stored(number), shape, .. } =
            &self.description.variables[index]
        else {
            return Ok(());
        };
        number.stream_part(&mut self.file, (self.offsets[index], shape), wanted, sink)
    }

    fn verify(&mut self, index: usize) -> Result<Option<String>> {
        let image = &self.description.variables[index];
        let (Content::Stored(number), &[stated]) = (&image.content, &image.numbers("DATASUM")[..])
        else {
            return Ok(None);
        };
        self.file.seek(SeekFrom::Start(self.offsets[index]))?;
        let bytes = number.bytes(&image.shape).next_multiple_of(BLOCK);
        let found = checksum(self.file.by_ref().take(bytes))?;
        Ok((f64::from(found) != stated).then(|| {
            format!(
                "the checksum of {} is {found}, but its DATASUM is {stated}, so it was damaged or changed",
                image.name
            )
        }))
    }

    fn place(&self, index: usize) -> std::io::Result<Option<(File, u64)>> {
        Ok(Some((self.file.get_ref().try_clone()?, self.offsets[index])))
    }

    fn is_seekable(&self) -> bool {
        true
    }
}
