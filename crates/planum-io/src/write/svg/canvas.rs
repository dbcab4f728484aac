//! Geometry to paths, in tenths of a pixel.

use std::fmt::Write;

use planum::{Point, Rect};

use super::page::COLOURS;
use crate::Layer;
use crate::geometry::{Part, bounds, union};
use crate::write::sketch::Sketch;

/// The width and height that the inputs fill at most, and the space around them.
const FRAME: [f64; 2] = [9000.0, 7000.0];
const MARGIN: f64 = 500.0;
/// Leaves room for the caption beneath a narrow picture.
const NARROWEST: f64 = 6400.0;
/// A vertex this near to the last one drawn is passed over.
const FINEST: i64 = 8;
/// Viewers fail on larger numbers.
const FARTHEST: f64 = 4e6;

#[derive(Clone, Copy)]
pub(super) enum Colour {
    /// One that tells this row from its neighbours.
    OfRow(u32),
    /// One of the shades of a map.
    Shade(usize),
}

pub(super) struct Canvas {
    pub(super) size: [i64; 2],
    centre: Point,
    scale: f64,
}

impl Canvas {
    /// The same scale on both axes, with y upwards.
    pub(super) fn around(layers: &[Layer]) -> Self {
        let all = layers.iter().filter_map(Layer::bounds).reduce(union);
        let Rect { xmin, ymin, xmax, ymax } = all.unwrap_or(Rect::new(0., 0., 0., 0.));
        let (width, height) = (xmax - xmin, ymax - ymin);
        let scale = (FRAME[0] / width.abs()).min(FRAME[1] / height.abs());
        let scale = if scale.is_finite() { scale } else { 1.0 };
        let size = [(width * scale + 2.0 * MARGIN).max(NARROWEST), height * scale + 2.0 * MARGIN];
        let centre = Point::new(xmin.midpoint(xmax), ymin.midpoint(ymax));
        Self { size: size.map(|side| (side / 10.0).round() as i64 * 10), centre, scale }
    }

    fn place(&self, point: Point) -> [i64; 2] {
        let [x, y] = [point.x - self.centre.x, self.centre.y - point.y].map(|d| self.length(d));
        [self.size[0] / 2 + x, self.size[1] / 2 + y]
    }

    fn length(&self, length: f64) -> i64 {
        (length * self.scale).clamp(-FARTHEST, FARTHEST).round() as i64
    }

    /// Without a `colour`, the mark has that of its group. `title` is escaped already.
    pub(super) fn draw(&self, sketch: &Sketch, colour: Option<Colour>, title: &str) -> String {
        let colour = match colour {
            Some(Colour::OfRow(row)) => format!(" c{}", row as usize % COLOURS.len()),
            Some(Colour::Shade(shade)) => format!(" s{shade}"),
            None => String::new(),
        };
        let mut out = String::new();
        for (wanted, class) in [(Part::Polygon, 'a'), (Part::Line, 'l'), (Part::Point, 'p')] {
            let mut paths =
                sketch.parts().filter(|(part, _)| *part == wanted).flat_map(|p| p.1).peekable();
            if paths.peek().is_some() {
                let _ = write!(out, r#"<path class="{class}{colour}" d=""#);
                paths.for_each(|path| self.path(&sketch.vertices()[path], &mut out));
                let _ = match title {
                    "" => writeln!(out, r#""/>"#),
                    _ => writeln!(out, r#""><title>{title}</title></path>"#),
                };
            }
        }
        if let (Some(radius), &[centre]) = (sketch.radius, sketch.vertices()) {
            out += &circle('a', self.place(centre), self.length(radius));
        }
        out
    }

    /// A path without length still shows, as the round caps of its stroke.
    fn path(&self, vertices: &[Point], out: &mut String) {
        let (Some(&first), Some(&last)) = (vertices.first(), vertices.last()) else { return };
        let [mut x, mut y] = self.place(first);
        let _ = write!(out, "M{x} {y}l");
        for [to_x, to_y] in vertices[..vertices.len() - 1].iter().map(|&point| self.place(point)) {
            if (to_x - x).abs().max((to_y - y).abs()) >= FINEST {
                let _ = write!(out, "{} {} ", to_x - x, to_y - y);
                (x, y) = (to_x, to_y);
            }
        }
        let [to_x, to_y] = self.place(last);
        let _ = write!(out, "{} {}", to_x - x, to_y - y);
    }

    /// Draws the eye to a mark, if it is small.
    pub(super) fn ring_around(&self, sketch: &Sketch) -> Option<String> {
        const RADIUS: i64 = 130;
        let Rect { xmin, ymin, xmax, ymax } = bounds(sketch.vertices().iter().copied())?;
        let centre = self.place(Point::new(xmin.midpoint(xmax), ymin.midpoint(ymax)));
        let is_small = self.length((xmax - xmin).max(ymax - ymin)) < RADIUS;
        (is_small && sketch.radius.is_none()).then(|| circle('l', centre, RADIUS))
    }
}

fn circle(class: char, [x, y]: [i64; 2], radius: i64) -> String {
    format!("<circle class=\"{class}\" cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"/>\n")
}
