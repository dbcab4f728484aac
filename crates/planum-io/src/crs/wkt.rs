//! Systems in well-known text: version 1, ESRI's dialect of it, and version 2.

use super::{Essence, Parsed, code_of};

/// Bounds on recursion and on time. Real definitions nest 8 deep and take a few thousand bytes.
const DEEPEST: usize = 32;
const LONGEST: usize = 1 << 16;

const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC: &[&str] =
    &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const UNIT: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT"];

/// `KEYWORD[value, ..., CHILD[...], ...]`
struct Node<'a> {
    keyword: &'a str,
    values: Vec<&'a str>,
    children: Vec<Node<'a>>,
}

pub(super) fn parse(mut text: &str) -> Option<Parsed> {
    if text.len() > LONGEST {
        return None;
    }
    // Other text may hold brackets too, as PROJJSON does in a name like "United States (USA)".
    let is_keyword = |word: &str| word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let root = Node::parse(&mut text, 0).filter(|root| is_keyword(root.keyword))?;
    let id = root.children(&["AUTHORITY", "ID"]).next();
    Some(Parsed {
        code: id.and_then(|id| code_of(&id.values.get(..2)?.join(":"))),
        name: root.name().map(str::to_owned),
        essence: essence(&root),
    })
}

fn essence(root: &Node<'_>) -> Option<Essence> {
    let system = root.find(&[PROJECTED, GEOGRAPHIC].concat())?;
    let base = system.find(GEOGRAPHIC)?;
    let datum = base.find(&["DATUM", "GEODETICDATUM", "ENSEMBLE"])?;
    let ellipsoid = datum.find(&["SPHEROID", "ELLIPSOID"])?;
    let mut essence = Essence::default();
    essence.name_datum(base.name()?);
    essence.name_datum(datum.name()?);
    essence.radius = ellipsoid.number()? * ellipsoid.unit().unwrap_or(1.0);
    essence.roundness = ellipsoid.values.get(2).and_then(|text| text.parse().ok()).unwrap_or(0.0);
    essence.is_shifted = root.find(&["TOWGS84", "BOUNDCRS"]).is_some();
    essence.is_from_greenwich = base.find(&["PRIMEM"]).is_none_or(|m| m.number() == Some(0.0));
    essence.unit = system.unit().or_else(|| system.children(&["AXIS"]).next()?.unit())?;
    let direction = |axis: &Node<'_>| axis.values.get(1).map(|word| word.to_lowercase());
    essence.is_mirrored = system.children(&["AXIS"]).filter_map(direction).any(|to| to == "west");
    if system.is(PROJECTED) {
        // Version 1 has no method for Web Mercator, and tells it from Mercator by its name.
        let web = system.name().filter(|name| name.contains("Pseudo-Mercator"));
        essence.project(web.or(system.find(&["PROJECTION", "METHOD"])?.name())?);
        let conversion = system.children(&["CONVERSION"]).next().unwrap_or(system);
        for parameter in conversion.children(&["PARAMETER"]) {
            let metres = parameter.unit().unwrap_or(essence.unit);
            essence.parameter(parameter.name()?, parameter.number()?, metres);
        }
    }
    Some(essence)
}

impl<'a> Node<'a> {
    fn parse(text: &mut &'a str, depth: usize) -> Option<Self> {
        let (keyword, rest) = text.split_once(['[', '(']).filter(|_| depth < DEEPEST)?;
        let mut node = Self { keyword: keyword.trim(), values: Vec::new(), children: Vec::new() };
        *text = rest;
        loop {
            *text = text.trim_start();
            if text.starts_with('"') {
                // A quote within a name is written twice.
                let whole = *text;
                while let Some(quoted) = text.strip_prefix('"') {
                    *text = quoted.split_once('"')?.1;
                }
                node.values.push(&whole[1..whole.len() - text.len() - 1]);
            } else {
                let (value, rest) = text.split_at(text.find(['[', '(', ',', ']', ')'])?);
                if rest.starts_with(['[', '(']) {
                    node.children.push(Self::parse(text, depth + 1)?);
                } else {
                    node.values.push(value.trim());
                    *text = rest;
                }
            }
            if let Some(rest) = text.trim_start().strip_prefix([']', ')']) {
                *text = rest;
                return Some(node);
            }
            *text = text.trim_start().strip_prefix(',')?;
        }
    }

    fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.keyword.eq_ignore_ascii_case(keyword))
    }

    fn children(&self, keywords: &[&str]) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(|child| child.is(keywords))
    }

    /// The first such node in the text, this one included.
    fn find(&self, keywords: &[&str]) -> Option<&Self> {
        let below = || self.children.iter().find_map(|child| child.find(keywords));
        self.is(keywords).then_some(self).or_else(below)
    }

    fn name(&self) -> Option<&'a str> {
        self.values.first().copied()
    }

    fn number(&self) -> Option<f64> {
        self.values.get(1)?.parse().ok()
    }

    fn unit(&self) -> Option<f64> {
        self.children(UNIT).next()?.number()
    }
}
