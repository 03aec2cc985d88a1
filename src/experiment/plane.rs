//! The second dimension of a PDE: its domain, its grid, and where it is looked at.

use super::pde_spec::{WHOLE, checked_domain};
use super::{EndSpec, EndsSpec, Experiment, MicroSpec, PdeSpec, positive};
use crate::base::format::{count, round, short, significant};
use crate::base::{Error, Setting, limits};
use crate::model::expr::{Interval, Program};
use crate::model::{PdeSystem, Place, Space};
use crate::patch::{CouplingKind, Grid};

/// A patch has the square of this many, so the usual number of a line would cost thirteen times as
/// much for no gain beside the coarse grid's error.
const MICRO_INTERVALS: usize = 8;
/// Unless the user has placed them, as fractions of the domain.
const PROBES: [[f64; 2]; 2] = [[0.25, 0.25], [0.5, 0.5]];
const CUT: [[f64; 2]; 2] = [[0.0, 0.5], [1.0, 0.5]];

impl PdeSpec {
    pub fn is_plane(&self) -> bool {
        self.domain_y.is_some()
    }

    /// Gives it a second dimension, or takes that away.
    /// Its micro solver follows, unless it `keeps_the_micro_grid`.
    pub fn set_domain_y(&mut self, domain_y: Option<(f64, f64)>, keeps_the_micro_grid: bool) {
        let was_plane = self.is_plane();
        self.domain_y = domain_y;
        let mut fields = self.fields();
        if !self.is_plane() {
            self.dy = None;
            for field in &mut fields {
                field.bottom = EndSpec::Auto;
                field.top = EndSpec::Auto;
            }
        } else if !was_plane {
            self.leave_paper_micro_solver();
            let is_usual = self.micro.intervals == MicroSpec::default().intervals
                && self.micro.steps.is_none();
            if is_usual && !keeps_the_micro_grid {
                self.micro.intervals = MICRO_INTERVALS;
            }
        }
        self.set_fields(fields);
    }

    /// The length of a line, or the area of a rectangle.
    pub fn measure(&self) -> f64 {
        self.length() * self.domain_y.map_or(1.0, |(low, high)| high - low)
    }

    /// Fails on what only a line, or only a rectangle, can have.
    pub(super) fn check_dimensions(&self) -> Result<(), Error> {
        let fields = self.fields();
        if !self.is_plane() {
            let of_the_plane = [
                (self.dy.is_some(), Setting::Dy),
                (
                    fields.iter().any(|field| field.bottom != EndSpec::Auto),
                    Setting::Bottom,
                ),
                (
                    fields.iter().any(|field| field.top != EndSpec::Auto),
                    Setting::Top,
                ),
            ];
            let given = of_the_plane.into_iter().find(|(is_given, _)| *is_given);
            return given.map_or(Ok(()), |(_, setting)| Err(needs_a_plane(setting)));
        }
        if let Some(field) = fields.iter().find(|field| field.flux.is_some()) {
            let message = "a flux needs flux coupling, which only one dimension has; \
                write -(F)_x - (G)_y in the equation instead";
            return Err(Error::new(
                self.setting_of(Setting::Flux, &field.name),
                message,
            ));
        }
        if self.coupling == Some(CouplingKind::Flux) {
            return Err(Error::new(
                Setting::Coupling,
                "flux coupling is for one dimension; in two, use slopes",
            ));
        }
        Ok(())
    }

    pub(super) fn space_y(&self) -> Result<Option<Space>, Error> {
        let space = |domain| {
            Ok(Space {
                domain: checked_domain(domain, Setting::DomainY)?,
                is_periodic: self.ends == EndsSpec::Periodic,
            })
        };
        self.domain_y.map(space).transpose()
    }

    /// The intervals across a `height`. Without a Δy, they are as near to Δx as fits.
    fn intervals_y(&self, height: f64, along_x: &Grid, least: usize) -> Result<usize, Error> {
        let most = (height / along_x.tooth.width * (1.0 + 1e-6)).floor();
        if most < least as f64 {
            let message = format!(
                "coupling of degree {} needs {least} intervals along y, and patches of h = {} \
                 would then overlap",
                self.degree,
                short(along_x.tooth.width)
            );
            return Err(Error::new(Setting::H, message).with_fix(height / least as f64));
        }
        let dy = self
            .dy
            .map_or(Ok(along_x.dx()), |dy| positive(dy, Setting::Dy))?;
        let exact = height / dy;
        let nearest = exact.round().clamp(least as f64, most);
        let cause = match exact {
            _ if self.dy.is_none() || (exact - nearest).abs() <= WHOLE => {
                return Ok(nearest as usize);
            }
            _ if exact > most => format!(
                "is less than h = {}, so patches would overlap",
                short(self.h)
            ),
            _ if exact < least as f64 => {
                format!(
                    "is too coarse: coupling of degree {} needs {least} intervals",
                    self.degree
                )
            }
            _ => format!("does not divide the domain's height, {}", short(height)),
        };
        let fix = height / nearest;
        let message = format!(
            "{} {cause}; the nearest valid Δy is {}",
            short(dy),
            significant(fix, 10)
        );
        Err(Error::new(Setting::Dy, message).with_fix(fix))
    }

    /// The patches along y, with at `least` so many intervals, if they are within the limits.
    pub(super) fn grid_y(
        &self,
        system: &PdeSystem,
        along_x: &Grid,
        least: usize,
    ) -> Result<Option<Grid>, Error> {
        let Some(space) = system.space_y else {
            return Ok(None);
        };
        let intervals = self.intervals_y(space.length(), along_x, least)?;
        let values =
            system.fields.len() as f64 * (along_x.intervals + 1) as f64 * (intervals as f64 + 1.0);
        let limit = limits::VALUES_IN_THE_PLANE;
        if values > limit as f64 {
            let message = format!(
                "{} × {} intervals make {} coarse values over all fields, past the limit of {} in \
                 two dimensions; use a coarser grid",
                count(along_x.intervals as u64),
                count(intervals as u64),
                count(values as u64),
                count(limit as u64)
            );
            let is_of_dy = self.dy.is_some() && intervals > along_x.intervals;
            return Err(Error::new(
                if is_of_dy { Setting::Dy } else { Setting::Dx },
                message,
            ));
        }
        let tooth = &along_x.tooth;
        let across = tooth.real_rows().count() - 1;
        if across > limits::BOX_INTERVALS_IN_THE_PLANE {
            let message = format!(
                "a patch with its buffers is {across} micro intervals across, past the limit of {} \
                 in two dimensions",
                limits::BOX_INTERVALS_IN_THE_PLANE
            );
            return Err(Error::new(Setting::MicroIntervals, message));
        }
        let grid = Grid {
            space,
            intervals,
            ..*along_x
        };
        let tables: usize = system
            .terms()
            .map(|term| Program::in_space(term, true).table_count())
            .sum();
        tooth.check_tables(tables * along_x.patch_count() * grid.patch_count() * tooth.rows())?;
        Ok(Some(grid))
    }

    /// A warning if Δy could not be Δx, though it was not given.
    pub fn spacing_warning(&self, along_y: &Grid) -> Option<String> {
        let intervals = along_y.space.length() / self.dx;
        (self.dy.is_none() && (intervals - along_y.intervals as f64).abs() > WHOLE).then(|| {
            format!(
                "Δx does not suit the domain's height, so Δy is {}.",
                short(along_y.dx())
            )
        })
    }
}

pub fn needs_a_plane(setting: Setting) -> Error {
    Error::new(
        setting,
        "it applies only in two dimensions; give --domain-y too",
    )
}

impl Experiment {
    pub fn is_plane(&self) -> bool {
        self.pde().is_some_and(PdeSpec::is_plane)
    }

    fn rectangle(&self) -> Option<[Interval; 2]> {
        let pde = self.pde()?;
        Some([pde.domain, pde.domain_y?].map(|(low, high)| Interval { low, high }))
    }

    /// What of `given` lies within the rectangle or, if nothing does, the `usual` fractions of it.
    fn within_the_rectangle(&self, given: Vec<[f64; 2]>, usual: [[f64; 2]; 2]) -> Vec<[f64; 2]> {
        /// Enough that a fraction of a round domain is round.
        const DIGITS: usize = 12;
        let Some([across, up]) = self.rectangle() else {
            return Vec::new();
        };
        let inside: Vec<[f64; 2]> = given
            .into_iter()
            .filter(|&[x, y]| across.contains(x) && up.contains(y))
            .collect();
        if inside.is_empty() {
            usual
                .map(|[x, y]| [round(across.at(x), DIGITS), round(up.at(y), DIGITS)])
                .into()
        } else {
            inside
        }
    }

    /// The probes that lie within the rectangle; if none of them does, two that do.
    pub fn probes_in_the_plane(&self) -> Vec<[f64; 2]> {
        self.within_the_rectangle(
            self.display
                .probes
                .iter()
                .map(|&probe| probe.into())
                .collect(),
            PROBES,
        )
    }

    /// Its probes, on a line or in the plane.
    pub fn probed_places(&self) -> Vec<Place> {
        if self.is_plane() {
            self.probes_in_the_plane()
                .into_iter()
                .map(Place::in_plane)
                .collect()
        } else {
            self.chosen_probes().into_iter().map(Place::from).collect()
        }
    }

    /// The ends of the cut or, unless both lie within the rectangle, of one across its middle.
    pub fn chosen_cut(&self) -> Option<[[f64; 2]; 2]> {
        let given = self
            .display
            .cut
            .iter()
            .flat_map(|&(from, to)| [from.into(), to.into()]);
        match self.within_the_rectangle(given.collect(), CUT)[..] {
            [from, to] if from != to => Some([from, to]),
            _ => self.within_the_rectangle(Vec::new(), CUT).try_into().ok(),
        }
    }
}
