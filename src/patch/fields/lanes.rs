//! The patches along one axis, and how those of a line or a plane are packed into blocks.

use super::pack::{PACK, Pack};
use super::{FieldScheme, Lattice};
use crate::model::{Axis, ByAxis, Place};
use crate::patch::couple::without_averaging;
use crate::patch::{CouplingKind, Grid, Polynomial, lagrange};

/// The micro nodes of a block, in packs, so that its arrays stay in the first-level cache.
const BLOCK_PACKS: usize = 40;

/// How the polynomials of a row of patches or cells follow from the padded fields.
#[derive(Clone)]
pub struct Lanes {
    pub centres: Vec<f64>,
    /// The coarse point of the first. On a line, its window starts there in a padded field.
    pub first: usize,
    /// The polynomial of a unit value at each point of a window.
    pub basis: Vec<Polynomial>,
}

impl Lanes {
    pub fn of_all_patches(scheme: &FieldScheme) -> ByAxis<Self> {
        ByAxis::from_fn(|axis| {
            scheme
                .grid_along(axis)
                .map_or_else(Self::single, |grid| Self::of_patches(&grid))
        })
    }

    /// What a line has along y.
    pub fn single() -> Self {
        Self {
            centres: vec![0.0],
            first: 0,
            basis: vec![Polynomial::monomial(0)],
        }
    }

    /// One of them alone.
    pub fn only(&self, lane: usize) -> Self {
        Self {
            centres: vec![self.centres[lane]],
            first: self.first + lane,
            basis: self.basis.clone(),
        }
    }

    pub fn of_patches(grid: &Grid) -> Self {
        if grid.coupling == CouplingKind::Slopes {
            return Self::on_the_points(grid, grid.tooth.width);
        }
        // A patch restricts a mean over h, so its polynomial undoes that beforehand.
        let points = grid.degree as usize;
        let of_means = lagrange(points, (points - 1) as f64 / 2.0, grid.dx());
        let basis = of_means
            .into_iter()
            .map(|means| without_averaging(without_averaging(means, grid.dx()), grid.tooth.width));
        let mut centres = grid.centres();
        // The face before the first point repeats the last face, so that no update reads past its
        // window.
        if grid.space.is_periodic {
            centres.insert(0, centres[0] - grid.dx());
        }
        Self {
            centres,
            first: grid.inner_points().start,
            basis: basis.collect(),
        }
    }

    /// About each inner point, where the coarse values are means over a `width`.
    pub fn on_the_points(grid: &Grid, width: f64) -> Self {
        let of_means = lagrange(
            grid.degree.points(),
            grid.degree as usize as f64 / 2.0,
            grid.dx(),
        );
        Self {
            centres: grid.points()[grid.inner_points()].to_vec(),
            first: grid.inner_points().start,
            basis: of_means
                .into_iter()
                .map(|means| without_averaging(means, width))
                .collect(),
        }
    }

    /// The coarse values that one lane reads of a `padded` field.
    pub fn window<'a>(&self, padded: &'a [f64], lane: usize) -> &'a [f64] {
        &padded[self.first + lane..][..self.basis.len()]
    }

    /// The polynomial of a `window`.
    /// It is built from differences, so that a constant state gives exactly a constant.
    pub fn through(&self, window: &[f64]) -> Polynomial {
        let base = window[window.len() / 2];
        let mut sum = Polynomial::default();
        window
            .iter()
            .zip(&self.basis)
            .for_each(|(value, unit)| sum.add_scaled(value - base, unit));
        sum.coefficients[0] += base;
        sum
    }
}

/// Where the windows of one pack of patches start in a padded field.
enum Starts {
    InARow(usize),
    Scattered(Box<[usize; PACK]>),
}

/// The tensor product of the lanes along each axis. Its patches are numbered along x first, and
/// the last is repeated to fill its pack.
pub struct Layout {
    pub lanes: ByAxis<Lanes>,
    pub lattice: Lattice,
    is_plane: bool,
    /// The packs in a full block.
    pub groups: usize,
    starts: Vec<Starts>,
}

impl Layout {
    /// Each patch has so many `nodes`.
    pub fn new(scheme: &FieldScheme, lanes: ByAxis<Lanes>, nodes: usize) -> Self {
        let packs = (lanes.x.centres.len() * lanes.y.centres.len()).div_ceil(PACK);
        let blocks = packs.div_ceil((BLOCK_PACKS / nodes).max(1));
        let mut layout = Self {
            lanes,
            lattice: scheme.lattice(),
            is_plane: scheme.grid_y.is_some(),
            groups: packs.div_ceil(blocks),
            starts: Vec::new(),
        };
        layout.starts = (0..blocks * layout.groups)
            .map(|pack| layout.starts_of(pack))
            .collect();
        layout
    }

    fn starts_of(&self, pack: usize) -> Starts {
        let starts: [usize; PACK] =
            std::array::from_fn(|lane| self.lattice.window_start(self.point(pack * PACK + lane)));
        if starts
            .array_windows()
            .all(|[before, after]| before + 1 == *after)
        {
            Starts::InARow(starts[0])
        } else {
            Starts::Scattered(Box::new(starts))
        }
    }

    /// The patches each way.
    pub fn shape(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| self.lanes[axis].centres.len())
    }

    pub fn blocks(&self) -> usize {
        self.starts.len() / self.groups
    }

    fn lane_of(&self, patch: usize) -> ByAxis<usize> {
        self.shape().locate(patch.min(self.shape().product() - 1))
    }

    /// The coarse point in the middle of a patch's window.
    pub fn point(&self, patch: usize) -> ByAxis<usize> {
        let lane = self.lane_of(patch);
        ByAxis::from_fn(|axis| self.lanes[axis].first + lane[axis])
    }

    /// What lies at `offsets` from the middle of a patch, which may be outside the domain.
    pub fn place(&self, patch: usize, offsets: ByAxis<f64>) -> Place {
        let lane = self.lane_of(patch);
        let along = |axis: Axis| self.lanes[axis].centres[lane[axis]] + offsets[axis];
        Place {
            x: along(Axis::X),
            y: self.is_plane.then(|| along(Axis::Y)),
        }
    }

    /// What lies `offset` after the start of each window of a pack.
    #[inline(always)]
    pub fn read(&self, pack: usize, padded: &[f64], offset: usize) -> Pack {
        let mut values = [0.0; PACK];
        match &self.starts[pack] {
            Starts::InARow(start) => values.copy_from_slice(&padded[start + offset..][..PACK]),
            Starts::Scattered(starts) => {
                for lane in 0..PACK {
                    values[lane] = padded[starts[lane] + offset];
                }
            }
        }
        values
    }
}
