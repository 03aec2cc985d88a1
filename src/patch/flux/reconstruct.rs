//! From the means over cells to a polynomial on each face, in each cell and at each end.

use std::ops::Range;
use std::sync::Arc;

use crate::base::Error;
use crate::base::dense::Dense;
use crate::model::expr::Interval;
use crate::model::{End, Side, Sides};
use crate::patch::condition::{EndState, SlopeCondition};
use crate::patch::couple::without_averaging;
use crate::patch::{Polynomial, Scheme, Windows};

/// What a polynomial must have, with places counted in Δx from its own centre.
#[derive(Clone, Copy)]
enum Datum {
    Mean(Interval),
    Value(f64),
    Slope(f64),
}

impl Datum {
    fn of_monomial(self, power: usize) -> f64 {
        let power = power as i32;
        match self {
            Self::Mean(cell) => {
                (cell.high.powi(power + 1) - cell.low.powi(power + 1))
                    / (f64::from(power + 1) * cell.width())
            }
            Self::Value(place) => place.powi(power),
            Self::Slope(_) if power == 0 => 0.0,
            Self::Slope(place) => f64::from(power) * place.powi(power - 1),
        }
    }
}

/// The polynomials of a unit value at each point of a window, and of a unit slope at its end.
#[derive(Clone, Debug)]
struct Basis {
    of_values: Vec<Polynomial>,
    of_slope: Option<(Side, Polynomial)>,
}

/// A face or a cell.
#[derive(Clone, Debug)]
struct Site {
    /// The first point of its window. On a periodic domain it may lie before the start.
    first: isize,
    basis: Arc<Basis>,
}

/// Builds the sites of one kind.
struct Builder<'a> {
    scheme: &'a Scheme,
    /// The width over which each polynomial's own moving average is to have the data.
    averaged_over: f64,
    /// The basis of every site that is far from the ends.
    inner: Option<Arc<Basis>>,
}

impl Builder<'_> {
    fn end_at(&self, point: isize) -> Option<(Side, &End)> {
        self.scheme
            .pde
            .conditions()
            .find(|(side, _)| side.node(self.scheme.intervals) as isize == point)
    }

    /// The site at `centre`, counted in Δx, that reads the nearest `count` values.
    fn site(&mut self, centre: f64, count: usize, takes_a_slope: bool) -> Site {
        let centred = (centre - (count - 1) as f64 / 2.0).round() as isize;
        let last_start = (self.scheme.intervals + 1 - count) as isize;
        let first = if self.scheme.pde.is_periodic() {
            centred
        } else {
            centred.clamp(0, last_start)
        };
        let window = first..first + count as isize;
        let is_inner = window.clone().all(|point| self.end_at(point).is_none());
        let basis = match &self.inner {
            Some(inner) if is_inner => inner.clone(),
            _ => Arc::new(self.basis(centre, window, takes_a_slope)),
        };
        if is_inner {
            self.inner = Some(basis.clone());
        }
        Site { first, basis }
    }

    fn basis(&self, centre: f64, window: Range<isize>, takes_a_slope: bool) -> Basis {
        let mut data = Vec::new();
        let mut sloped = None;
        for point in window {
            let place = point as f64 - centre;
            data.push(match self.end_at(point) {
                None => Datum::Mean(Interval {
                    low: place - 0.5,
                    high: place + 0.5,
                }),
                Some((_, End::Value(_))) => Datum::Value(place),
                Some((side, End::Slope(_))) => {
                    sloped = takes_a_slope.then_some((side, place));
                    Datum::Mean(Interval::around([place, place - 0.5 * side.outward()]))
                }
            });
        }
        data.extend(sloped.map(|(_, place)| Datum::Slope(place)));
        let mut of_values = self.unit_polynomials(&data);
        let of_slope = sloped.and_then(|(side, _)| {
            let per_interval = of_values.pop()?;
            Some((
                side,
                Polynomial::from_fn(|power| per_interval.coefficients[power] * self.scheme.dx()),
            ))
        });
        Basis {
            of_values,
            of_slope,
        }
    }

    /// For each of the `data`, the polynomial for which it is 1 and the others are 0.
    fn unit_polynomials(&self, data: &[Datum]) -> Vec<Polynomial> {
        let mut system = Dense::new(data.len());
        system.factor(|row, power| data[row].of_monomial(power));
        let dx = self.scheme.dx();
        let units = (0..data.len()).map(|unit| {
            let mut solution: Vec<f64> =
                (0..data.len()).map(|row| f64::from(row == unit)).collect();
            system.solve(&mut solution);
            let field = Polynomial::from_fn(|power| {
                solution
                    .get(power)
                    .map_or(0.0, |value| value / dx.powi(power as i32))
            });
            without_averaging(field, self.averaged_over)
        });
        units.collect()
    }
}

/// Coupling by fluxes.
///
/// The state holds a half cell's mean at an end where a slope is given, and the value at any other.
#[derive(Clone, Debug)]
pub struct CellCoupling {
    windows: Windows,
    faces: Vec<Site>,
    /// One for each coarse point, about that point.
    cells: Vec<Site>,
    conditions: Sides<Option<SlopeCondition>>,
}

impl CellCoupling {
    pub fn new(scheme: &Scheme) -> Self {
        let degree = scheme.degree as usize;
        // A patch restricts a mean over h, so its polynomial undoes that beforehand.
        let mut builder = Builder {
            scheme,
            averaged_over: scheme.tooth.width,
            inner: None,
        };
        let faces = (0..scheme.intervals)
            .map(|j| builder.site(j as f64 + 0.5, degree, true))
            .collect();
        let mut builder = Builder {
            scheme,
            averaged_over: 0.0,
            inner: None,
        };
        let cells: Vec<Site> = (0..=scheme.intervals)
            .map(|j| match builder.end_at(j as isize) {
                Some((_, End::Slope(_))) => builder.site(j as f64, degree, true),
                _ => builder.site(j as f64, degree + 1, false),
            })
            .collect();
        let conditions = Sides::from_fn(|side| {
            let (_, of_slope) = cells[side.node(scheme.intervals)].basis.of_slope?;
            Some(SlopeCondition::new(
                &scheme.pde,
                side,
                scheme.pde.condition(side)?.expr(),
                of_slope.constant(),
            ))
        });
        Self {
            windows: Windows::new(scheme),
            faces,
            cells,
            conditions,
        }
    }

    pub fn intervals(&self) -> usize {
        self.faces.len()
    }

    pub fn has_a_slope(&self, side: Side) -> bool {
        self.conditions[side].is_some()
    }

    #[inline]
    fn polynomial(&self, site: &Site, u: &[f64], slopes: Sides<f64>) -> Polynomial {
        // Built from differences, so that a constant state gives exactly a constant.
        let mut window = self.windows.run(site.first, site.basis.of_values.len());
        let base = window.next().map_or(0.0, |point| u[point]);
        let mut sum = Polynomial::default();
        for (point, unit) in window.zip(&site.basis.of_values[1..]) {
            sum.add_scaled(u[point] - base, unit);
        }
        if let Some((side, unit)) = &site.basis.of_slope {
            sum.add_scaled(slopes[*side], unit);
        }
        sum.coefficients[0] += base;
        sum
    }

    /// What the patch between points `j` and `j + 1` is lifted from.
    #[inline]
    pub fn on_face(&self, j: usize, u: &[f64], slopes: Sides<f64>) -> Polynomial {
        self.polynomial(&self.faces[j], u, slopes)
    }

    /// The field about point `j`.
    #[inline]
    pub fn in_cell(&self, j: usize, u: &[f64], slopes: Sides<f64>) -> Polynomial {
        self.polynomial(&self.cells[j], u, slopes)
    }

    /// The points that face `j` reads, each with its distance from point `j` in Δx.
    pub fn read_by_face(&self, j: usize) -> impl Iterator<Item = (isize, usize)> {
        let site = &self.faces[j];
        (site.first - j as isize..).zip(self.windows.run(site.first, site.basis.of_values.len()))
    }

    /// The field at an end where a slope is given.
    #[inline]
    pub fn end(&self, side: Side, t: f64, u: &[f64]) -> Result<Option<EndState>, Error> {
        let Some(condition) = &self.conditions[side] else {
            return Ok(None);
        };
        let without_slope = self
            .in_cell(side.node(self.intervals()), u, Sides::default())
            .constant();
        condition.solve(t, without_slope).map(Some)
    }

    /// Zero at an end where none is given.
    #[inline]
    pub fn slopes(&self, t: f64, u: &[f64]) -> Result<Sides<f64>, Error> {
        Sides::try_from_fn(|side| Ok(self.end(side, t, u)?.map_or(0.0, |end| end.slope)))
    }

    /// Turns the field's own value at the end on `side` back into the half cell's mean.
    pub fn restore_mean(&self, side: Side, t: f64, u: &mut [f64]) -> Result<(), Error> {
        let Some(condition) = &self.conditions[side] else {
            return Ok(());
        };
        let point = side.node(self.intervals());
        let wanted = u[point] - condition.rise(t, u[point])?;
        let found = self.in_cell(point, u, Sides::default()).constant();
        let units = &self.cells[point].basis.of_values;
        u[point] += (wanted - found) / units[side.node(units.len() - 1)].constant();
        Ok(())
    }
}
