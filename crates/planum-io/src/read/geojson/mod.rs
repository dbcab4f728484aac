//! GeoJSON (RFC 7946, and the `crs` member of the 2008 form), streamed one feature at a time.
//!
//! A file holds any number of feature collections, features and bare geometries in a row, which
//! covers line-delimited GeoJSON too. Members may come in any order.

mod feature;
mod surrogates;

use std::sync::LazyLock;

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, JsonValue};
use memchr::memmem::Finder;

use super::builder::Builder;
use super::text::Text;
use crate::crs::{self, Crs};
use crate::error::{Error, Result, excerpt};

/// Separates the texts of a GeoJSON sequence (RFC 8142).
const RECORD_SEPARATOR: u8 = 0x1e;

const CRS_CHANGES: &str = "the CRS changes within the file";

/// Whether text opens as JSON does, and no table's header would.
pub(super) fn starts(text: &[u8]) -> bool {
    match text.trim_ascii_start() {
        [b'{' | RECORD_SEPARATOR, ..] => true,
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [b'{' | b'[' | b']', ..]),
        _ => false,
    }
}

pub(super) fn read(text: &mut Text<'_>, builder: &mut Builder<'_>) -> Result {
    let mut reader = Reader { text, builder, named: None, halves: 0 };
    if !reader.skip_blanks()? {
        return Err(Error::data("it is empty, not GeoJSON"));
    }
    let crs = reader.object()?;
    while reader.skip_blanks()? {
        if reader.object()? != crs {
            return Err(Error::data(CRS_CHANGES).at(reader.text.line(0)));
        }
    }
    if reader.halves > 0 && reader.builder.attributes.keeps() {
        let note = format!(
            "{} escape(s) for half a character, such as \\ud83d, are read as U+FFFD",
            reader.halves
        );
        builder.note(note);
    }
    builder.about.crs = crs.as_deref().and_then(Crs::new);
    Ok(())
}

struct Reader<'r, 't, 'b> {
    text: &'r mut Text<'t>,
    builder: &'r mut Builder<'b>,
    /// The CRS that the current top-level object, or anything in it, has named.
    named: Option<Option<String>>,
    /// How many escapes have been [mended](surrogates::mend).
    halves: usize,
}

impl Reader<'_, '_, '_> {
    /// Moves to the next top-level value, if there is one.
    fn skip_blanks(&mut self) -> Result<bool> {
        loop {
            let blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == RECORD_SEPARATOR;
            self.text.consume(self.text.rest().iter().take_while(blank).count());
            if !self.text.rest().is_empty() || self.text.ended() {
                return Ok(!self.text.rest().is_empty());
            }
            self.text.read_more()?;
        }
    }

    /// Reads a top-level object and gives its CRS.
    fn object(&mut self) -> Result<Option<String>> {
        if !self.text.rest().starts_with(b"{") {
            let cause = format!("expected a GeoJSON object, found {}", excerpt(self.text.rest()));
            return Err(Error::data(cause).at(self.text.line(0)));
        }
        // Until the object ends it may yet be a collection, so a lone feature's members wait here.
        let (mut held, mut streamed) = (Vec::new(), false);
        let mut key = self.step(|json| Ok(json.next_object()?.map(str::to_owned)))?;
        while let Some(name) = key {
            match &*name {
                "features" => {
                    self.features()?;
                    streamed = true;
                }
                "crs" => {
                    let crs = self.step(|json| Ok(crs_name(&json.next_value()?)))?;
                    // It nearly always stands before the features, and a mismatch is best found early.
                    if self.builder.row() == 0 {
                        self.builder.about.crs = crs.as_deref().and_then(Crs::new);
                    }
                    self.name(Some(crs))?;
                }
                _ if feature::MEMBERS.contains(&&*name) => {
                    let len = self.parse(|json, _| json.next_skip())?.1;
                    held.extend(
                        format!("{}\"{name}\":", if held.is_empty() { '{' } else { ',' }).bytes(),
                    );
                    held.extend_from_slice(&self.text.rest()[..len]);
                    self.text.consume(len);
                }
                _ => self.step(|json| json.next_skip())?,
            }
            key = self.step(|json| Ok(json.next_key()?.map(str::to_owned)))?;
        }
        held.push(b'}');
        self.name(inner_crs(&held))?;
        let (row, end) = (self.builder.row(), || self.text.line(0));
        match (feature::type_of(&parser(&held)).ok().flatten().as_deref(), streamed) {
            (Some("FeatureCollection") | None, true) => {}
            (Some(name), false) if feature::is_type(name) => {
                let parsed = feature::read(&mut parser(&held), self.builder);
                let parsed = parsed.map_err(|error| malformed(&error).at(end()))?;
                self.builder.end_row(parsed, || format!("feature {row} ({})", end()))?;
                self.builder.hand_over_if_full()?;
            }
            _ => {
                let cause = "this is JSON, but not a FeatureCollection with \"features\", a Feature \
                             or a geometry";
                return Err(Error::data(cause).at(end()));
            }
        }
        Ok(self.named.take().unwrap_or_else(|| Some(crs::WGS84.to_owned())))
    }

    fn name(&mut self, crs: Option<Option<String>>) -> Result {
        match crs {
            Some(crs) if *self.named.get_or_insert_with(|| crs.clone()) != crs => {
                Err(Error::data(CRS_CHANGES).at(self.text.line(0)))
            }
            _ => Ok(()),
        }
    }

    fn features(&mut self) -> Result {
        let mut next = self.step(|json| json.next_array())?;
        while next.is_some() {
            let (parsed, len) = self.parse(|json, builder| {
                builder.restart_row();
                feature::read(json, builder)
            })?;
            let row = self.builder.row();
            self.builder.end_row(parsed, || format!("feature {row} ({})", self.text.line(0)))?;
            self.name(inner_crs(&self.text.rest()[..len]))?;
            self.text.consume(len);
            self.builder.hand_over_if_full()?;
            next = self.step(|json| json.array_step())?;
        }
        Ok(())
    }

    fn step<T>(&mut self, parse: impl Fn(&mut Jiter<'_>) -> Result<T, JiterError>) -> Result<T> {
        let (value, len) = self.parse(|json, _| parse(json))?;
        self.text.consume(len);
        Ok(value)
    }

    /// Parses from the start of the window, and again in a longer one if it ran into the end.
    fn parse<T>(
        &mut self,
        parse: impl Fn(&mut Jiter<'_>, &mut Builder<'_>) -> Result<T, JiterError>,
    ) -> Result<(T, usize)> {
        /// The longest token whose cutting is reported at its start: an escaped surrogate pair.
        const MARGIN: usize = 12;
        loop {
            let mut json = parser(self.text.rest());
            let result = parse(&mut json, self.builder);
            let reached =
                result.as_ref().map_or_else(|error| error.index, |_| json.current_index());
            if result.as_ref().is_err_and(surrogates::may_be_cause) {
                let ended = self.text.ended();
                let mended = surrogates::mend(self.text.rest_mut(), ended);
                self.halves += mended;
                if mended > 0 {
                    continue;
                }
            }
            if self.text.ended() || reached + MARGIN < self.text.rest().len() {
                let result = result.map_err(|error| malformed(&error).at(self.text.line(reached)));
                return result.map(|value| (value, reached));
            }
            self.text.read_more()?;
        }
    }
}

/// Python writes `NaN` where JSON has `null`. In a coordinate it is refused later, by row.
fn parser(text: &[u8]) -> Jiter<'_> {
    Jiter::new(text).with_allow_inf_nan()
}

fn malformed(error: &JiterError) -> Error {
    use JsonErrorType as Json;
    Error::data(match &error.error_type {
        JiterErrorType::JsonError(
            Json::EofWhileParsingList
            | Json::EofWhileParsingObject
            | Json::EofWhileParsingString
            | Json::EofWhileParsingValue,
        ) => "the JSON is cut short".to_owned(),
        JiterErrorType::JsonError(Json::RecursionLimitExceeded) => "the JSON nests too deep".into(),
        other => format!("malformed JSON: {other}"),
    })
}

/// What a feature, or else its geometry, says in a `crs` member of its own, as PostGIS writes one.
fn inner_crs(feature: &[u8]) -> Option<Option<String>> {
    static KEY: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(r#""crs""#));
    KEY.find(feature)?;
    [&["crs"][..], &["geometry", "crs"]].into_iter().find_map(|path| {
        let json = &mut parser(feature);
        let is_there = path.iter().all(|name| feature::seek(json, name).unwrap_or(false));
        is_there.then(|| json.next_value().ok().as_ref().and_then(crs_name))
    })
}

/// The system that a `crs` member names. `null` and links say nothing that can be compared.
fn crs_name(crs: &JsonValue<'_>) -> Option<String> {
    fn member<'a, 'j>(value: &'a JsonValue<'j>, name: &str) -> Option<&'a JsonValue<'j>> {
        let JsonValue::Object(members) = value else { return None };
        members.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }
    let properties = member(crs, "properties").unwrap_or(crs);
    match ["name", "code", "urn"].iter().find_map(|key| member(properties, key)).unwrap_or(crs) {
        JsonValue::Str(name) if name.parse::<u32>().is_ok() => Some(format!("EPSG:{name}")),
        JsonValue::Str(name) => Some(name.to_string()),
        JsonValue::Int(code) => Some(format!("EPSG:{code}")),
        _ => None,
    }
    .map(|name| crs::code_of(&name).unwrap_or(name))
}
