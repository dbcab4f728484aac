//! What a footer says of where the rows of a row group lie.
//!
//! Only statistics count, which a writer computes. GeoParquet's `bbox` does not: tools copy it along
//! when they change the rows.

use parquet::file::metadata::RowGroupMetaData;
use parquet::file::statistics::Statistics;
use parquet::schema::types::SchemaDescriptor;
use planum::Rect;

use crate::read::columnar::Plan;

/// The columns of a file whose statistics bound its geometry.
pub(super) struct Bounds {
    /// Leaves that hold values of x, and leaves that hold values of y, in turn.
    pub(super) axes: Vec<usize>,
    /// The leaf of whole geometries, for which Parquet's own geometry types store a box.
    whole: Option<usize>,
}

impl Bounds {
    pub(super) fn new(schema: &SchemaDescriptor, plan: &Plan) -> Self {
        let leaves = || 0..schema.num_columns();
        let under =
            |root: usize| leaves().filter(move |&leaf| schema.get_column_root_idx(leaf) == root);
        let at_path =
            |path: &Vec<String>| leaves().find(|&leaf| schema.column(leaf).path().parts() == path);
        let named =
            |name: &str| under(plan.geometry[0]).find(|&leaf| schema.column(leaf).name() == name);
        // GeoPandas declares the primary column's covering for the other columns too.
        let axes: Option<Vec<_>> =
            match plan.declared.covering.as_ref().filter(|_| plan.declared.is_primary) {
                Some(paths) => paths.iter().map(at_path).collect(),
                None if plan.has_coordinates() => plan
                    .geometry
                    .iter()
                    .take(plan.geometry.len() & !1)
                    .map(|&root| under(root).next())
                    .collect(),
                None => ["x", "y"].into_iter().map(named).collect(),
            };
        let whole = under(plan.geometry[0]).next();
        match plan.declared.is_spherical {
            // Bounds on a sphere need not hold the straight edges that planum takes.
            true => Self { axes: Vec::new(), whole: None },
            false => Self { axes: axes.unwrap_or_default(), whole },
        }
    }

    /// `None` if the footer does not tell.
    pub(super) fn of(&self, group: &RowGroupMetaData) -> Option<Rect> {
        let range = |&leaf: &usize| {
            let column = group.columns().get(leaf)?;
            // A decimal is stored as a count of its last place.
            let is_plain =
                column.column_descr().converted_type() == parquet::basic::ConvertedType::NONE;
            Some(match column.statistics().filter(|_| is_plain)? {
                Statistics::Double(all) => [*all.min_opt()?, *all.max_opt()?],
                // A covering in single precision may have been rounded inwards.
                Statistics::Float(all) => {
                    [all.min_opt()?.next_down(), all.max_opt()?.next_up()].map(f64::from)
                }
                Statistics::Int32(all) => [*all.min_opt()?, *all.max_opt()?].map(f64::from),
                Statistics::Int64(all) => {
                    [(*all.min_opt()? as f64).next_down(), (*all.max_opt()? as f64).next_up()]
                }
                _ => return None,
            })
        };
        let axis = |first: usize| {
            let ranges =
                self.axes.iter().skip(first).step_by(2).map(range).collect::<Option<Vec<_>>>()?;
            let is_sound = ranges.iter().all(|[low, high]| low <= high);
            ranges.into_iter().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).filter(|_| is_sound)
        };
        let by_axes = axis(0).zip(axis(1)).map(|(x, y)| Rect::new(x[0], y[0], x[1], y[1]));
        let stored =
            self.whole.and_then(|leaf| group.columns().get(leaf)?.geo_statistics()?.bounding_box());
        let stored = stored
            .map(|all| Rect::new(all.get_xmin(), all.get_ymin(), all.get_xmax(), all.get_ymax()));
        // A box across the antimeridian has its west above its east, and is of no use.
        [by_axes, stored]
            .into_iter()
            .flatten()
            .find(|all| all.xmin <= all.xmax && all.ymin <= all.ymax)
    }
}
