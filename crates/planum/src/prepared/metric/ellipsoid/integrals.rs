//! Lengths and areas on an ellipsoid, as integrals along edges that are straight in longitude and latitude.

use super::Ellipsoid;
use crate::exact::WidePoint;

/// Gauss and Legendre's rule of three points, on the range from 0 to 1: each place, with its weight.
const RULE: [(f64, f64); 3] = [
    (0.112_701_665_379_258_31, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];
/// A step of the rule spans at most so many degrees of longitude, and of latitude. It then errs by
/// under 10⁻¹⁰.
const STEP: [f64; 2] = [4.0, 1.0];

impl Ellipsoid {
    pub(super) fn length(self, ends: [WidePoint; 2]) -> f64 {
        self.integrate(ends, |_, [across, up], [parallel, meridian]| {
            ((across * parallel).powi(2) + (up * meridian).powi(2)).sqrt()
        })
    }

    pub(super) fn area_beside(self, ends: [WidePoint; 2], origin: f64) -> f64 {
        let start = (ends[0].x - origin.into()).high.to_radians();
        self.integrate(ends, |share, [across, up], [parallel, meridian]| {
            (start + share * across) * parallel * up * meridian
        })
    }

    /// The mean of a `function` along an edge. It is given the share of the way, the edge's extent in
    /// radians, and the lengths of one radian along the parallel and along the meridian there.
    #[inline(always)]
    fn integrate(
        self,
        [from, to]: [WidePoint; 2],
        function: impl Fn(f64, [f64; 2], [f64; 2]) -> f64,
    ) -> f64 {
        let degrees = [(to.x - from.x).high, (to.y - from.y).high];
        let steps = (degrees[0].abs() / STEP[0]).max(degrees[1].abs() / STEP[1]) as u32 + 1;
        let eccentricity_squared = self.flattening * (2.0 - self.flattening);
        let mut sum = 0.0;
        for (step, (place, weight)) in (0..steps).flat_map(|step| RULE.map(|point| (step, point))) {
            let share = (f64::from(step) + place) / f64::from(steps);
            let (sine, cosine) = (from.y.high + share * degrees[1]).to_radians().sin_cos();
            let squeeze = 1.0 - eccentricity_squared * sine * sine;
            let normal = self.radius / squeeze.sqrt();
            let radii = [normal * cosine, normal * (1.0 - eccentricity_squared) / squeeze];
            sum += weight * function(share, degrees.map(f64::to_radians), radii);
        }
        sum / f64::from(steps)
    }
}
