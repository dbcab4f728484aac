//! Which columns of a header hold the geometry.

use std::collections::HashMap;

use crate::attributes::same_but_for_case;
use crate::error::{Error, Result};
use crate::geometry::Part;
use crate::{Shape, Source};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Columns {
    /// One of whole geometries.
    Whole(usize),
    /// The x and y of each vertex of one part, and a point's z if it is wanted.
    Coordinates(Part, Vec<usize>),
}

/// The spellings of each column of one way to give a geometry, as `plain` leaves them.
type Family = &'static [&'static [&'static str]];

const WKT: &[Family] = &[&[&["wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt"]]];
const POINT: &[Family] = &[
    &[
        &["x", "xcoord", "xcoordinate", "coordx", "pointx"],
        &["y", "ycoord", "ycoordinate", "coordy", "pointy"],
    ],
    &[
        &["lon", "long", "lng", "longitude", "decimallongitude"],
        &["lat", "latitude", "decimallatitude"],
    ],
    &[&["easting"], &["northing"]],
];
const Z: [&str; 5] = ["z", "zcoord", "zcoordinate", "coordz", "pointz"];
const BOX: &[Family] = &[
    &[&["xmin", "minx"], &["ymin", "miny"], &["xmax", "maxx"], &["ymax", "maxy"]],
    &[&["minlon", "lonmin"], &["minlat", "latmin"], &["maxlon", "lonmax"], &["maxlat", "latmax"]],
    &[&["west"], &["south"], &["east"], &["north"]],
];
const SEGMENT: &[Family] = &[&[&["x1"], &["y1"], &["x2"], &["y2"]]];

/// Names of a column of WKB. They count only if none of the names above is there.
const WKB: [&str; 4] = ["wkb", "wkb_geometry", "geometry_wkb", "geom_wkb"];
/// So many candidates are listed in a message.
const MOST_LISTED: usize = 20;

/// The geometry among the columns of a table that is not text, and a note if it had to be guessed.
/// `likely` are the columns whose type or content suggests whole geometries.
pub(super) fn among_names(
    names: &[String],
    likely: &[usize],
    source: &Source,
) -> Result<(Columns, Option<String>)> {
    check_named(source)?;
    find_or_guess(names, likely, source).unwrap_or_else(|| {
        Err(Error::data(format!(
            "found no geometry, and no columns {}, among {names:?} (--columns, or for a second \
             input --columns-b, names the geometry's columns)",
            wanted(source)
        )))
    })
}

/// As [`among_names`], or `None` if the names tell of no geometry.
pub(super) fn find_or_guess(
    names: &[String],
    likely: &[usize],
    source: &Source,
) -> Option<Result<(Columns, Option<String>)>> {
    let binary = names.iter().position(|name| is_wkb(name) || name.eq_ignore_ascii_case("shape"));
    let binary = binary.filter(|_| source.columns.is_empty()).map(|at| Ok(Columns::Whole(at)));
    let found = find(names, source).or(binary).map(|columns| Ok((columns?, None)));
    found.or_else(|| guess(names, likely, source))
}

/// The geometry where [`find`] knows no name. It is a `likely` column of whole geometries that is named
/// for WKB. Or else, with a note, it is a pair of coordinates, or any other such column.
pub(super) fn guess(
    names: &[String],
    likely: &[usize],
    source: &Source,
) -> Option<Result<(Columns, Option<String>)>> {
    if !source.columns.is_empty() {
        return None;
    }
    let takes_points =
        !matches!(source.shape.simple(), Shape::Rectangles | Shape::Lines | Shape::Polygons);
    let whole = likely.iter().map(|&column| vec![column]);
    let named = whole.clone().filter(|columns| is_wkb(&names[columns[0]])).collect();
    let pairs = if takes_points { coordinate_pairs(names) } else { Vec::new() };
    let found = [named, pairs, whole.collect()].into_iter().find(|found| !found.is_empty())?;
    let spelled = |columns: &Vec<usize>| {
        let all = columns.iter().map(|&at| names[at].chars().take(100).collect::<String>());
        format!("{:?}", all.collect::<Vec<_>>().join(","))
    };
    let (columns, role) = match (&found[..], &found[0][..]) {
        ([_], &[column]) if is_wkb(&names[column]) => {
            return Some(Ok((Columns::Whole(column), None)));
        }
        ([_], &[column]) => (Columns::Whole(column), "the geometry"),
        ([_], pair) => {
            (Columns::Coordinates(Part::Point, pair.to_vec()), "the longitude and the latitude")
        }
        _ => {
            return Some(Err(Error::data(format!(
                "the geometry could be in any of {} (--columns {} takes the first; for a second input, use --columns-b)",
                found.iter().take(MOST_LISTED).map(spelled).collect::<Vec<_>>().join(" or "),
                spelled(&found[0])
            ))));
        }
    };
    Some(Ok((
        columns,
        Some(format!("took {} as {role} (--columns names others)", spelled(&found[0]))),
    )))
}

/// Each longitude and latitude whose names differ in that word alone, as `stop_lon,stop_lat`.
fn coordinate_pairs(names: &[String]) -> Vec<Vec<usize>> {
    let words: Vec<_> = names.iter().map(|name| words(name)).collect();
    // Each column that has a word for the axis, with its other words.
    let of_axis = |axis: usize| {
        words.iter().enumerate().filter_map(move |(column, words)| {
            let at = words.iter().position(|word| POINT[1][axis].contains(&&**word))?;
            Some(((&words[..at], &words[at + 1..]), column))
        })
    };
    let mut latitudes = HashMap::<_, Vec<_>>::new();
    of_axis(1).for_each(|(rest, y)| latitudes.entry(rest).or_default().push(y));
    let pairs = |(rest, x)| latitudes.get(&rest).into_iter().flatten().map(move |&y| vec![x, y]);
    of_axis(0).flat_map(pairs).take(MOST_LISTED).collect()
}

/// `stop_lon`, `stopLon` and `STOPLon` become `stop` and `lon`.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for (letter, next) in name.chars().zip(name.chars().skip(1).chain([' '])) {
        let starts_a_word = letter.is_uppercase() && (last.is_lowercase() || next.is_lowercase());
        spaced.extend(starts_a_word.then_some(' '));
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Says what a header would have to hold.
pub(super) fn wanted(source: &Source) -> String {
    match source.shape {
        _ if !source.columns.is_empty() => return source.columns.join(","),
        Shape::Points | Shape::PointsWithZ => "x,y or lon,lat or wkt",
        Shape::PointsOrGeometries | Shape::PointsWithZOrGeometries => {
            "x,y or lon,lat or wkt or xmin,ymin,xmax,ymax or x1,y1,x2,y2"
        }
        Shape::Boxes => "xmin,ymin,xmax,ymax or x1,y1,x2,y2 or wkt or x,y",
        Shape::Rectangles | Shape::RectanglesOrPolygons => {
            "xmin,ymin,xmax,ymax or x1,y1,x2,y2 or wkt"
        }
        Shape::Lines => "x1,y1,x2,y2 or wkt",
        Shape::Polygons => "wkt or geometry or xmin,ymin,xmax,ymax",
        Shape::Geometries => "wkt or x,y or lon,lat or xmin,ymin,xmax,ymax or x1,y1,x2,y2",
    }
    .to_owned()
}

/// Refuses a number of named columns that makes no geometry.
pub(super) fn check_named(source: &Source) -> Result {
    match (source.columns.len(), source.shape.simple()) {
        (0 | 1 | 2 | 4, _) | (3, Shape::PointsWithZ) => Ok(()),
        _ => Err(Error::usage("name 1 column for WKT or WKB, 2 for a point or 4 for a box")),
    }
}

/// Finds the geometry among `names`, or `None` if they are not the header that is wanted.
pub(super) fn find(names: &[String], source: &Source) -> Option<Result<Columns>> {
    if !source.columns.is_empty() {
        return named(names, &source.columns, source.shape);
    }
    let preferred: &[_] = match source.shape {
        Shape::Points | Shape::PointsWithZ => &[(POINT, Some(Part::Point)), (WKT, None)],
        Shape::PointsOrGeometries | Shape::PointsWithZOrGeometries => &[
            (POINT, Some(Part::Point)),
            (WKT, None),
            (BOX, Some(Part::Box)),
            (SEGMENT, Some(Part::Segment)),
        ],
        Shape::Boxes => &[
            (BOX, Some(Part::Box)),
            (SEGMENT, Some(Part::Segment)),
            (WKT, None),
            (POINT, Some(Part::Point)),
        ],
        Shape::Rectangles | Shape::RectanglesOrPolygons => {
            &[(BOX, Some(Part::Box)), (SEGMENT, Some(Part::Segment)), (WKT, None)]
        }
        Shape::Lines => &[(SEGMENT, Some(Part::Segment)), (WKT, None), (BOX, Some(Part::Box))],
        Shape::Polygons => &[(WKT, None), (BOX, Some(Part::Box))],
        Shape::Geometries => &[
            (WKT, None),
            (BOX, Some(Part::Box)),
            (SEGMENT, Some(Part::Segment)),
            (POINT, Some(Part::Point)),
        ],
    };
    let plain: Vec<_> = names.iter().map(|name| plain(name)).collect();
    preferred.iter().find_map(|&(families, part)| {
        let matches = |family: &Family| -> Option<Vec<Vec<usize>>> {
            let role = |spellings: &&[&str]| positions(&plain, |name| spellings.contains(&name));
            family.iter().map(role).collect()
        };
        let found: Vec<_> = families.iter().filter_map(matches).collect();
        let (mut width, mut columns) = (found.first()?.len(), found.concat().concat());
        if (source.shape.takes_z() && part == Some(Part::Point))
            && let Some(z) = positions(&plain, |name| Z.contains(&name))
        {
            width += 1;
            columns.extend(z);
        }
        Some(match part {
            _ if columns.len() > width => Err(ambiguous(names, &columns)),
            Some(part) => Ok(Columns::Coordinates(part, columns)),
            None => Ok(Columns::Whole(columns[0])),
        })
    })
}

fn named(names: &[String], wanted: &[String], shape: Shape) -> Option<Result<Columns>> {
    let find = |wanted: &String| {
        positions(names, |name| name == wanted)
            .or_else(|| positions(names, |name| same_but_for_case(name, wanted)))
    };
    let columns = wanted.iter().map(find).collect::<Option<Vec<_>>>()?.concat();
    Some(match wanted.len() {
        len if columns.len() > len => Err(ambiguous(names, &columns)),
        1 => Ok(Columns::Whole(columns[0])),
        2 | 3 => Ok(Columns::Coordinates(Part::Point, columns)),
        _ if shape == Shape::Lines => Ok(Columns::Coordinates(Part::Segment, columns)),
        _ if shape.general().unwrap_or(shape) == Shape::Geometries => Err(Error::usage(
            "four columns could be boxes or segments: call them xmin,ymin,xmax,ymax or x1,y1,x2,y2 in the header",
        )),
        _ => Ok(Columns::Coordinates(Part::Box, columns)),
    })
}

pub(super) fn is_wkb(name: &str) -> bool {
    WKB.contains(&&*name.to_lowercase())
}

pub(super) fn is_wkt(name: &str) -> bool {
    WKT[0][0].contains(&&*plain(name))
}

pub(super) fn is_longitude(name: &str) -> bool {
    [POINT[1][0], BOX[1][0]].iter().any(|spellings| spellings.contains(&&*plain(name)))
        || words(name).iter().any(|word| POINT[1][0].contains(&&**word))
}

fn positions(names: &[String], matches: impl Fn(&str) -> bool) -> Option<Vec<usize>> {
    let found: Vec<_> = (0..names.len()).filter(|&at| matches(&names[at])).collect();
    (!found.is_empty()).then_some(found)
}

fn ambiguous(names: &[String], columns: &[usize]) -> Error {
    let names: Vec<_> = columns.iter().map(|&column| &names[column]).collect();
    Error::data(format!(
        "the geometry could be in any of {names:?} (--columns, or for a second input --columns-b, \
         names the ones to use)"
    ))
}

/// `"Longitude (deg)"` and `"x_min"` become `longitude` and `xmin`.
fn plain(name: &str) -> String {
    let without_unit = name.split(['(', '[']).next().unwrap_or_default();
    let is_filler = |c: &char| c.is_whitespace() || matches!(c, '_' | '-' | '.' | '\u{feff}');
    without_unit.chars().filter(|c| !is_filler(c)).flat_map(char::to_lowercase).collect()
}
