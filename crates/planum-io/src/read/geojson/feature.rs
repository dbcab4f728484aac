//! One GeoJSON feature or bare geometry, parsed straight into the builder.

use jiter::{Jiter, JiterError, Peek};

use crate::attributes::{Collector, Keep, Kind};
use crate::error::{Flaw, excerpt};
use crate::geometry::{DEEPEST, Geometry, Part};
use crate::read::builder::Builder;
use crate::read::number;

/// The members that mean something in a feature or a geometry.
pub(super) const MEMBERS: [&str; 6] =
    ["type", "id", "properties", "geometry", "geometries", "coordinates"];

enum Stop {
    /// Not JSON: nothing after it can be trusted.
    Syntax(JiterError),
    /// JSON, but no geometry.
    Flaw(Flaw),
}

impl From<JiterError> for Stop {
    fn from(error: JiterError) -> Self {
        Self::Syntax(error)
    }
}

fn flaw<T>(cause: impl Into<Flaw>) -> Result<T, Stop> {
    Err(Stop::Flaw(cause.into()))
}

pub(super) fn is_type(name: &str) -> bool {
    matches!(name, "Feature" | "GeometryCollection") || Part::of_type(name.as_bytes()).is_some()
}

/// Enters the object ahead and stops at the value of a member, if it has that member.
pub(super) fn seek(json: &mut Jiter<'_>, name: &str) -> Result<bool, JiterError> {
    let mut key = json.next_object()?;
    while key.is_some_and(|key| key != name) {
        json.next_skip()?;
        key = json.next_key()?;
    }
    Ok(key.is_some())
}

/// Consumes one feature or bare geometry, whole even if it has a flaw.
pub(super) fn read(
    json: &mut Jiter<'_>,
    builder: &mut Builder<'_>,
) -> Result<Result<(), Flaw>, JiterError> {
    if json.peek()? != Peek::Object {
        return json.next_skip().map(|()| Err("it is not an object".into()));
    }
    let (mut start, keeps) = (json.clone(), *builder.attributes.keep() != Keep::Nothing);
    let (mut parsed, mut is_feature, mut id, mut properties) = (None, false, None, None);
    let mut key = json.known_object()?;
    while let Some(name) = key {
        match name {
            "geometry" => {
                let this = whole_geometry(json, &mut builder.geometry)?;
                parsed = Some(parsed.map_or(this, |_| Err("it has \"geometry\" twice".into())));
            }
            "type" => {
                is_feature = json.clone().next_bytes().is_ok_and(|name| name == b"Feature");
                json.next_skip()?;
            }
            "id" if keeps => {
                id = Some((json.clone(), builder.attributes.column("id")));
                json.next_skip()?;
            }
            "properties" if keeps => {
                properties = Some(json.clone());
                json.next_skip()?;
            }
            _ => json.next_skip()?,
        }
        key = json.next_key()?;
    }
    // A property named `id` takes the place of the feature's own, even if it is null.
    let has_id = |json: &Jiter<'_>| seek(&mut json.clone(), "id").unwrap_or(false);
    if let Some((mut json, column)) = id.filter(|_| !properties.as_ref().is_some_and(has_id)) {
        cell(&mut json, column, &mut builder.attributes)?;
    }
    if let Some(json) = properties {
        attributes(json, &mut builder.attributes)?;
    }
    match parsed {
        Some(parsed) => Ok(parsed),
        None if is_feature => Ok(Err("it has no \"geometry\", not even null".into())),
        None => whole_geometry(&mut start, &mut builder.geometry),
    }
}

fn whole_geometry(
    json: &mut Jiter<'_>,
    out: &mut Geometry,
) -> Result<Result<(), Flaw>, JiterError> {
    let start = json.clone();
    match geometry(json, out, 0) {
        Ok(()) => Ok(Ok(())),
        Err(Stop::Syntax(error)) => Err(error),
        Err(Stop::Flaw(flaw)) => {
            *json = start;
            json.next_skip().map(|()| Err(flaw))
        }
    }
}

/// Looks for the `type` of the object ahead, where it nearly always comes first.
pub(super) fn type_of(json: &Jiter<'_>) -> Result<Option<String>, JiterError> {
    let json = &mut json.clone();
    let found = seek(json, "type")? && json.peek()? == Peek::String;
    found.then(|| json.known_str().map(str::to_owned)).transpose()
}

/// Consumes an object, reading one member and skipping the rest. Says whether it was there.
fn member(
    json: &mut Jiter<'_>,
    name: &str,
    read: impl FnOnce(&mut Jiter<'_>) -> Result<(), Stop>,
) -> Result<bool, Stop> {
    if !seek(json, name)? {
        return Ok(false);
    }
    read(json)?;
    while let Some(key) = json.next_key()? {
        if key == name {
            return flaw(format!("it has \"{name}\" twice"));
        }
        json.next_skip()?;
    }
    Ok(true)
}

fn geometry(json: &mut Jiter<'_>, out: &mut Geometry, depth: usize) -> Result<(), Stop> {
    match json.peek()? {
        Peek::Null => return Ok(json.known_null()?),
        Peek::Object if depth <= DEEPEST => {}
        Peek::Object => return flaw(format!("collections nest more than {DEEPEST} deep")),
        _ => return flaw("the geometry is not an object"),
    }
    let Some(name) = type_of(json)? else { return flaw("the geometry has no \"type\"") };
    let complete = match Part::of_type(name.as_bytes()) {
        Some((part, many)) => member(json, "coordinates", |json| match json.peek()? {
            Peek::Null => Ok(json.known_null()?),
            _ => coordinates(json, out, part, part.depth() + usize::from(many)),
        })?,
        None if name == "GeometryCollection" => {
            member(json, "geometries", |json| list(json, |json| geometry(json, out, depth + 1)))?
        }
        None => return flaw(format!("{} is no geometry type", excerpt(name))),
    };
    if complete { Ok(()) } else { flaw(format!("the {name} has no coordinates")) }
}

/// Reads positions that lie within `depth` lists.
fn coordinates(
    json: &mut Jiter<'_>,
    out: &mut Geometry,
    part: Part,
    depth: usize,
) -> Result<(), Stop> {
    match depth {
        0 => position(json, out, true)?,
        1 if part != Part::Point => {
            list(json, |json| position(json, out, false))?;
            out.end_path();
        }
        _ => list(json, |json| coordinates(json, out, part, depth - 1))?,
    }
    if depth == part.depth() {
        out.end_part(part);
    }
    Ok(())
}

#[inline]
fn position(json: &mut Jiter<'_>, out: &mut Geometry, may_be_empty: bool) -> Result<(), Stop> {
    let (mut xy, mut len) = ([0.0; 3], 0);
    list(json, |json| {
        let (next, start) = (json.peek()?, json.current_index());
        match xy.get_mut(len) {
            Some(slot) if next.is_num() => {
                let value = json.known_float(next)?;
                *slot = number::without_underflow(value, json.slice_to_current(start));
            }
            Some(z) if len == 2 && next == Peek::Null => {
                *z = json.known_null().map(|()| f64::NAN)?
            }
            None if next.is_num() || next == Peek::Null => json.known_skip(next)?,
            _ if next == Peek::Array => return flaw("the coordinates nest too deep for the type"),
            _ if next == Peek::String => {
                return flaw(format!("a coordinate is the text {}", excerpt(json.known_bytes()?)));
            }
            _ => {
                json.known_skip(next)?;
                let value = excerpt(json.slice_to_current(start));
                return flaw(format!("a coordinate is {value}, not a number"));
            }
        }
        len += 1;
        Ok(())
    })?;
    match len {
        0 if may_be_empty => {}
        2..=4 => {
            out.vertex(xy[0], xy[1]);
            out.z = Some(xy[2]).filter(|z| len > 2 && !z.is_nan());
        }
        _ => return flaw(format!("a position needs 2 to 4 numbers, not {len}")),
    }
    Ok(())
}

#[inline]
fn list<'j>(
    json: &mut Jiter<'j>,
    mut item: impl FnMut(&mut Jiter<'j>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    if json.peek()? != Peek::Array {
        return flaw("the geometry lacks a level of brackets that its type needs");
    }
    let mut next = json.known_array()?;
    while next.is_some() {
        item(json)?;
        next = json.array_step()?;
    }
    Ok(())
}

fn attributes(mut json: Jiter<'_>, out: &mut Collector<'_>) -> Result<(), JiterError> {
    let mut key = if json.peek()? == Peek::Object { json.known_object()? } else { None };
    while let Some(name) = key {
        let column = out.column(name);
        cell(&mut json, column, out)?;
        key = json.next_key()?;
    }
    Ok(())
}

/// Numbers keep their spelling, and arrays and objects their JSON text.
fn cell(
    json: &mut Jiter<'_>,
    column: Option<usize>,
    out: &mut Collector<'_>,
) -> Result<(), JiterError> {
    let (next, start) = (json.peek()?, json.current_index());
    let Some(column) = column else { return json.known_skip(next) };
    let kind = match next {
        Peek::Null | Peek::NaN => return json.known_skip(next),
        Peek::String => return json.known_str().map(|text| out.set_text(column, Kind::Text, text)),
        Peek::True | Peek::False => Kind::Boolean,
        Peek::Array | Peek::Object => Kind::Json,
        _ => Kind::Number,
    };
    // Unlike skipping, this checks that the strings within are UTF-8.
    match kind {
        Kind::Json => json.known_value(next).map(drop)?,
        _ => json.known_skip(next)?,
    }
    out.set_text(column, kind, &String::from_utf8_lossy(json.slice_to_current(start)));
    Ok(())
}
