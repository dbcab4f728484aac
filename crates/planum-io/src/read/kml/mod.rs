//! KML, streamed one element at a time. Each placemark is a row.
//!
//! This file follows the XML and the folders, and [`placemark`] makes the rows. The parser expands no
//! entity and fetches nothing.

mod placemark;

use std::collections::HashSet;
use std::error::Error as _;

use encoding_rs::Encoding;
use quick_xml::Reader;
use quick_xml::errors::{IllFormedError, SyntaxError};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use self::placemark::Placemark;
use super::builder::Builder;
use super::text::Text;
use super::{Source, TOO_LARGE};
use crate::attributes::same_but_for_case;
use crate::crs::{Crs, WGS84};
use crate::error::{Error, Result, excerpt};

/// How deep elements may nest. Real files reach about 15.
const DEEPEST: usize = 256;
/// So many names of folders are remembered, for a message.
const LISTED_FOLDERS: usize = 200;

/// Whether text opens as XML does.
pub(super) fn starts(text: &[u8], extension: &str) -> bool {
    let text = text.trim_ascii_start();
    let is_kml = || extension == "kml" || memchr::memmem::find(text, b"<kml").is_some();
    text.starts_with(b"<?xml") || (text.starts_with(b"<") && is_kml())
}

/// The code page that text names in an XML declaration, if it has one.
pub(super) fn declared_code_page(text: &[u8]) -> Option<&'static Encoding> {
    let mut xml = Reader::from_reader(text.starts_with(b"<?xml").then_some(text)?);
    let Ok(Event::Decl(declaration)) = xml.read_event() else { return None };
    let named = Encoding::for_label_no_replacement(declaration.encoding()?.ok()?.as_bytes());
    // The declaration was read as ASCII, so the text is not in UTF-16, whatever it says. Writers claim
    // UTF-8 whatever they write, and true UTF-8 is recognised without that.
    named.filter(|&named| named.is_ascii_compatible() && named != encoding_rs::UTF_8)
}

pub(super) fn read(text: &mut Text<'_>, source: &Source, builder: &mut Builder<'_>) -> Result {
    builder.about.crs = Crs::new(WGS84);
    let mut document = Document { wanted: source.layer.as_deref(), ..Document::default() };
    loop {
        let len = document.read_window(text, builder)?;
        if text.ended() {
            break;
        }
        text.consume(len);
        text.read_more()?;
    }
    if !document.open.is_empty() || !document.has_root {
        return Err(Error::data("the XML is cut short").at(text.line(text.rest().len())));
    }
    if document.wanted.is_some() && !document.has_wanted {
        return Err(
            source.no_layer_among(&document.folders.iter().map(String::as_str).collect::<Vec<_>>())
        );
    }
    if document.links > 0 {
        builder.note(format!("its {} network link(s) are not followed", document.links));
    }
    if document.overlays > 0 {
        builder.note(format!("its {} overlay(s) are not read", document.overlays));
    }
    Ok(())
}

#[derive(Default)]
struct Document<'a> {
    /// The names of the open elements, without their prefixes, the outermost first.
    open: Vec<String>,
    has_root: bool,
    /// The text of the element at this depth is being gathered.
    gathering: Option<usize>,
    text: String,
    placemark: Option<Placemark>,
    /// The fields that a schema declares as text.
    text_fields: HashSet<String>,
    /// The name of the folder to read, whether one has it, and that folder's depth while it is open.
    wanted: Option<&'a str>,
    has_wanted: bool,
    within_wanted: Option<usize>,
    /// How many of the open elements hold a placemark that was passed over.
    around_skipped: usize,
    folders: Vec<String>,
    links: usize,
    overlays: usize,
}

impl Document<'_> {
    /// Reads the whole events in the window, and returns their length.
    fn read_window(&mut self, text: &Text<'_>, builder: &mut Builder<'_>) -> Result<usize> {
        // The parser would drop this mark without counting it.
        let mark = if text.rest().starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        let rest = &text.rest()[mark..];
        // Up to a `>`, no character and no entity is cut in two.
        let len = if text.ended() {
            rest.len()
        } else {
            memchr::memrchr(b'>', rest).map_or(0, |at| at + 1)
        };
        let mut xml = Reader::from_reader(&rest[..len]);
        // Elements may have been opened in an earlier window, so their ends are checked here.
        (xml.config_mut().check_end_names, xml.config_mut().allow_unmatched_ends) = (false, true);
        loop {
            let start = mark + xml.buffer_position() as usize;
            let place = || text.line(start);
            let taken = match xml.read_event() {
                Ok(Event::Eof) => return Ok(start),
                Ok(Event::Start(element)) => self.start(&element, builder),
                Ok(Event::End(element)) => self.end(element.local_name().into_inner(), builder),
                Ok(Event::Empty(element)) => (self.start(&element, builder))
                    .and_then(|()| self.end(element.local_name().into_inner(), builder)),
                Ok(event) => self.content(&event, builder.options.row_bytes().min(1 << 32) / 4),
                Err(quick_xml::Error::Syntax(why)) if why != SyntaxError::InvalidBangMarkup => {
                    if text.ended() {
                        Err(Error::data("the XML is cut short"))
                    } else {
                        return Ok(start);
                    }
                }
                Err(quick_xml::Error::Encoding(_)) => Err(malformed("the text is not valid UTF-8")),
                Err(quick_xml::Error::IllFormed(IllFormedError::UnclosedReference)) => {
                    Err(malformed("a plain & must be written as &amp;"))
                }
                // Only the inner error says what is wrong.
                Err(error) => Err(malformed(error.source().unwrap_or(&error))),
            };
            taken.map_err(|error| error.at(place()))?;
            if let Some(placemark) = self.placemark.take_if(|one| one.depth > self.open.len()) {
                let row = builder.row();
                builder
                    .end_row(placemark.outcome(), || format!("placemark {row} ({})", place()))?;
                builder.hand_over_if_full()?;
            }
        }
    }

    fn start(&mut self, element: &BytesStart<'_>, builder: &mut Builder<'_>) -> Result {
        let name = element.local_name().into_inner();
        if self.open.is_empty() && !matches!(name, "kml" | "Document" | "Folder" | "Placemark") {
            return Err(Error::data(format!(
                "it is XML, but not KML: its root is {}",
                excerpt(name)
            )));
        }
        if self.open.len() == DEEPEST {
            return Err(Error::data(format!("the XML nests more than {DEEPEST} deep")));
        }
        self.has_root = true;
        self.open.push(name.to_owned());
        let (depth, parent) = (self.open.len(), parent(&self.open));
        // A description may hold markup, of which only the text counts.
        if self.gathering.is_some() {
            return Ok(());
        }
        let has_text = match (&mut self.placemark, name) {
            (Some(placemark), _) => {
                placemark.start(&self.open, element, &self.text_fields, builder)?
            }
            (None, "Placemark") if self.wanted.is_none() || self.within_wanted.is_some() => {
                self.placemark = Some(Placemark::new(depth, element, builder)?);
                false
            }
            (None, "Placemark") => {
                self.around_skipped = depth;
                false
            }
            (None, "SimpleField")
                if attribute(element, "type")?.is_some_and(|kind| kind.ends_with("string")) =>
            {
                self.text_fields.extend(attribute(element, "name")?);
                false
            }
            (None, _) => {
                self.links += usize::from(name == "NetworkLink");
                self.overlays += usize::from(matches!(name, "GroundOverlay" | "PhotoOverlay"));
                name == "name" && matches!(parent, "Folder" | "Document")
            }
        };
        self.gathering = has_text.then_some(depth);
        Ok(())
    }

    /// Takes what stands between tags. One element's text may have `room` bytes.
    fn content(&mut self, event: &Event<'_>, room: usize) -> Result {
        let mut letter = [0; 4];
        let piece = match event {
            Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                return Err(Error::data("it declares XML entities, which planum does not expand"));
            }
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(malformed)? {
                Some(numbered) => (&*numbered.encode_utf8(&mut letter)).into(),
                None => (resolve_xml_entity(name).map(Into::into)).ok_or_else(|| {
                    malformed(format!("the entity {} is unknown", excerpt(&**name)))
                })?,
            },
            _ if self.gathering.is_none() => return Ok(()),
            Event::Text(text) => text.xml10_content(),
            Event::CData(text) => text.xml10_content(),
            _ => return Ok(()),
        };
        if self.gathering.is_some() {
            if self.text.len() + piece.len() > room || self.text.try_reserve(piece.len()).is_err() {
                return Err(Error::data(TOO_LARGE));
            }
            self.text.push_str(&piece);
        }
        Ok(())
    }

    fn end(&mut self, name: &str, builder: &mut Builder<'_>) -> Result {
        if self.open.last().is_none_or(|open| open != name) {
            return Err(malformed(format!(
                "{} is closed, but is not the open element",
                excerpt(name)
            )));
        }
        let depth = self.open.len();
        let has_text = self.gathering.take_if(|own| *own == depth).is_some();
        let text = self.text.trim_ascii();
        match &mut self.placemark {
            _ if self.gathering.is_some() => {}
            Some(placemark) => placemark.end(&self.open, has_text.then_some(text), builder),
            None if has_text
                && self.wanted.is_some_and(|wanted| same_but_for_case(wanted, text)) =>
            {
                if self.around_skipped == depth - 1 {
                    return Err(Error::data(
                        "the folder's name comes after its placemarks, so --layer cannot choose it",
                    ));
                }
                self.has_wanted = true;
                self.within_wanted.get_or_insert(depth - 1);
            }
            None if has_text && self.folders.len() < LISTED_FOLDERS => {
                self.folders.push(text.chars().take(100).collect())
            }
            None => {}
        }
        if has_text {
            self.text.clear();
        }
        self.within_wanted.take_if(|own| *own == depth);
        self.open.pop();
        self.around_skipped = self.around_skipped.min(self.open.len());
        Ok(())
    }
}

/// The name of the element around the innermost of those that are `open`.
fn parent(open: &[String]) -> &str {
    open.iter().nth_back(1).map_or("", String::as_str)
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    let found = element.try_get_attribute(name).map_err(malformed)?;
    let value = found.as_ref().map(|found| quick_xml::escape::unescape(&found.value));
    Ok(value.transpose().map_err(malformed)?.map(Into::into))
}

/// `detail` may quote the file, so it is made safe to print on a terminal.
fn malformed(detail: impl std::fmt::Display) -> Error {
    let detail: String = detail.to_string().chars().take(200).collect();
    Error::data(format!("malformed XML: {}", detail.replace(char::is_control, " ")))
}
