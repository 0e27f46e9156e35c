//! The tags of an XML file, without the text between them.

use std::{
    collections::HashMap,
    fs::File,
    io::{BufRead, BufReader, Read, Seek, SeekFrom},
};

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::damage::{cut_short, damaged};
use crate::io::{
    error::Result,
    limits::{self, Budget},
};

pub(super) struct Element {
    pub(super) name: String,
    /// Its place among all the elements.
    pub(super) parent: Option<usize>,
    attributes: HashMap<String, String>,
    /// Where its text starts.
    pub(super) offset: u64,
    /// That text, if it is the value of an `InformationKey`.
    pub(super) text: String,
}

impl Element {
    fn of(tag: &BytesStart, budget: &mut Budget) -> Result<Self> {
        let name = unescaped(tag.name().as_ref());
        budget.spend(&name, tag.len())?;
        let mut attributes = HashMap::new();
        // The check for repeated names would take quadratic time.
        for attribute in tag.attributes().with_checks(false).map_while(|found| found.ok()) {
            let key = unescaped(attribute.key.as_ref());
            budget.spend(&key, 0)?;
            attributes.entry(key).or_insert(unescaped(&attribute.value));
        }
        Ok(Self { name, parent: None, attributes, offset: 0, text: String::new() })
    }

    pub(super) fn get(&self, key: &str) -> &str {
        self.attributes.get(key).map_or("", |value| value.trim())
    }

    pub(super) fn numbers<const N: usize>(
        &self,
        key: &str,
        default: Option<[f64; N]>,
    ) -> Result<[f64; N]> {
        let numbers: Option<Vec<f64>> =
            self.get(key).split_whitespace().map(|word| word.parse().ok()).collect();
        let found = numbers
            .and_then(|numbers| if numbers.is_empty() { default } else { numbers.try_into().ok() });
        found.ok_or_else(|| damaged(format!("its {key} is {:?}", self.get(key))))
    }
}

/// The elements up to the appended data, which is no XML. Their text is passed over, and not held.
pub(super) fn scan(file: &mut BufReader<File>, budget: &mut Budget) -> Result<Vec<Element>> {
    let mut reader = Reader::from_reader(file.by_ref().take(0));
    let mut buffer = Vec::new();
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
                let mut element = Element::of(tag, budget)?;
                let is_appended = element.name == "AppendedData";
                if is_appended {
                    file.skip_until(b'_')?;
                }
                element.offset = file.stream_position()?;
                element.parent = open.last().copied();
                if matches!(event, Event::Start(_)) {
                    open.push(elements.len());
                    limits::DEPTH.check(open.len())?;
                    if element.name == "InformationKey" {
                        let bytes = file.by_ref().bytes().map_while(|byte| byte.ok());
                        let bytes = bytes.take(limits::NAME.most).take_while(|&byte| byte != b'<');
                        element.text = unescaped(&Vec::from_iter(bytes));
                        budget.spend("", element.text.len())?;
                        file.seek(SeekFrom::Start(element.offset))?;
                    }
                }
                elements.push(element);
                if is_appended {
                    return Ok(elements);
                }
            }
            Event::End(_) => drop(open.pop()),
            Event::Eof if open.is_empty() => return Ok(elements),
            Event::Eof => return Err(cut_short()),
            _ => continue,
        }
        skip_text(file)?;
    }
}

fn unescaped(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    quick_xml::escape::unescape(&text).map_or_else(|_| text.to_string(), Into::into)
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
