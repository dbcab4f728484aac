//! The questions about one input, whose results are shapes or numbers.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use planum::jordan::{Curve, sort_by};
use planum::{
    AreaOptions, Coord, Error, Fault, MeshOptions, SliceOptions, TrapezoidOptions,
    TriangulateOptions, VoronoiOptions,
};

use super::{Answered, Asking, neighbour, word};
use crate::outlet::{Message, NOBODY, Outlet};

type Skip<'a> = Option<&'a (dyn Fn(u32, Fault) + Sync)>;

impl<'a> Asking<'a> {
    pub(super) fn area<T: Coord>(self) -> Answered {
        let boxes = self.first().boxes::<T>()?;
        let options = AreaOptions::default().progress(self.watcher);
        let area = either_model!(self.workspace, area(boxes, options))?;
        let exact = area.exact();
        let _ =
            self.outlet.push([exact.is_some().into(), exact.unwrap_or(0), area.value().to_bits()]);
        Ok(())
    }

    pub(super) fn jordan(self) -> Result<(), String> {
        let values: &[f64] = self.first().table().map_err(|error| error.to_string())?;
        let curve = if self.options.closed { Curve::Closed } else { Curve::Open };
        let order = sort_by(values, curve, |a, b| a.partial_cmp(b).unwrap_or(a.total_cmp(b)));
        let order = order.map_err(|error| format!("not a Jordan sequence: {error}"))?;
        let _ = self.outlet.push_all(&order, |&row| word(row));
        Ok(())
    }

    pub(super) fn trapezoids(self) -> Answered {
        let (segments, row) = (self.first().lines::<f64>()?, self.first().numbering()?);
        let options = TrapezoidOptions::default().progress(self.watcher);
        planum::trapezoids(segments, options, |cells| {
            self.outlet.push_all(cells, |cell| {
                let side = |edge: Option<planum::Edge>| word(edge.map_or(NOBODY, |e| row(e.row)));
                [side(cell.bottom), side(cell.top), cell.xmin.to_bits(), cell.xmax.to_bits()]
            })
        })
    }

    pub(super) fn slice(self) -> Answered {
        let (polygons, row) = (self.first().polygons()?, self.first().numbering()?);
        let line = self.options.four.unwrap_or_default().into();
        let options = SliceOptions::default().progress(self.watcher);
        self.skipping(|outlet, skip| {
            let options = skip.map_or(options, |skip| options.skip_invalid(skip));
            planum::slice(polygons, line, options, |pieces| {
                outlet.push_all(pieces, |piece| {
                    let [x1, y1, x2, y2] = <[f64; 4]>::from(piece.segment).map(f64::to_bits);
                    [word(row(piece.polygon)), x1, y1, x2, y2]
                })
            })
        })
    }

    pub(super) fn triangulate(self) -> Answered {
        let (polygons, row) = (self.first().polygons()?, self.first().numbering()?);
        let corner = |at: u32| <[f64; 2]>::from(polygons.vertices()[at as usize]).map(f64::to_bits);
        let options = TriangulateOptions::default().progress(self.watcher);
        self.skipping(|outlet, skip| {
            let options = skip.map_or(options, |skip| options.skip_invalid(skip));
            planum::triangulate(polygons, options, |triangles| {
                outlet.push_all(triangles, |triangle| {
                    let [p, q, r] = triangle.vertices.map(corner);
                    [word(row(triangle.polygon)), p[0], p[1], q[0], q[1], r[0], r[1]]
                })
            })
        })
    }

    /// Writes one record for each corner of a closed ring, or one of NaNs for an empty cell.
    pub(super) fn voronoi(self) -> Answered {
        let (points, row) = (self.first().points::<f64>()?, self.first().numbering()?);
        let options = VoronoiOptions::default().progress(self.watcher);
        let options = self.options.four.map_or(options, |clip| options.clip(clip.into()));
        let nowhere = planum::Point::new(f64::NAN, f64::NAN);
        planum::voronoi(points, options, |cells| {
            cells.iter().try_for_each(|cell| {
                let mut ring = cell.ring.iter().chain([cell.ring.first().unwrap_or(&nowhere)]);
                let point = word(row(cell.point));
                ring.try_for_each(|p| self.outlet.push([point, p.x.to_bits(), p.y.to_bits()]))
            })
        })
    }

    pub(super) fn delaunay(self) -> Answered {
        let mesh = planum::delaunay(self.first().points::<f64>()?, self.mesh())?;
        self.rows(mesh.triangles())
    }

    pub(super) fn hull(self) -> Answered {
        let corners = planum::hull(self.first().points::<f64>()?, self.mesh())?;
        self.rows(corners.as_chunks::<1>().0)
    }

    pub(super) fn hull_3d(self) -> Answered {
        let faces = planum::hull_3d(self.first().table::<[f64; 3]>()?, self.mesh())?;
        self.rows(&faces)
    }

    pub(super) fn mst(self) -> Answered {
        let edges = planum::mst(self.first().points::<f64>()?, self.mesh())?;
        let rows = self.numbering()?;
        self.list(&edges, |edge| neighbour(rows(edge.a, edge.b), edge.distance))
    }

    pub(super) fn empty_circle(self) -> Answered {
        let circle = planum::empty_circle(self.first().points::<f64>()?, self.mesh())?;
        let _ = self.outlet.push_all(circle.as_slice(), |c| [c.centre.x, c.centre.y, c.radius]);
        Ok(())
    }

    fn mesh(&self) -> MeshOptions<'a> {
        MeshOptions::default().progress(self.watcher)
    }

    fn rows<const N: usize>(self, positions: &[[u32; N]]) -> Answered {
        let row = self.first().numbering()?;
        self.list(positions, |group| group.map(|position| word(row(position))))
    }

    fn list<R, const N: usize>(self, results: &[R], record: impl Fn(&R) -> [u64; N]) -> Answered {
        self.outlet.push_all(results, record).continue_value().ok_or(Error::Cancelled)
    }

    /// Lends `ask` a closure for invalid polygons, if they are to be skipped, and warns of them.
    fn skipping(self, ask: impl FnOnce(&mut Outlet, Skip<'_>) -> Answered) -> Answered {
        let (input, count, first) = (self.first(), AtomicU64::new(0), OnceLock::new());
        let note = |position, fault| {
            let _ = first.set((position, fault));
            count.fetch_add(1, Relaxed);
        };
        ask(self.outlet, self.options.skip_invalid.then_some(&note))?;
        if let Some((position, fault)) = first.into_inner() {
            let (name, count, row) =
                (&input.name, count.into_inner(), input.numbering()?(position));
            let text = format!("{name}: skipped {count} invalid; the first is row {row}: {fault}");
            let _ = self.outlet.send(Message::Warning(text));
        }
        Ok(())
    }
}
