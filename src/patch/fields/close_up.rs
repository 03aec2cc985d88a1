//! What one GTT of a system does within one patch.

use super::direct::Engine;
use super::lanes::Lanes;
use super::{Direct, FieldScheme};
use crate::base::{Cancel, Halt};
use crate::model::ByAxis;
use crate::patch::{Polynomial, Profile};

/// One patch of one field on a line.
pub struct Lifted {
    /// The coarse values that it reads, as (x, U).
    pub neighbours: Vec<[f64; 2]>,
    pub polynomial: Polynomial,
    pub profile: Profile,
}

/// One patch of one field in the plane. Its values run along x first.
#[derive(Clone, Debug)]
pub struct MicroField {
    /// Where its nodes lie.
    pub nodes: ByAxis<Vec<f64>>,
    pub lifted: Vec<f64>,
    /// The evolved field less the lifted one.
    pub change: Vec<f64>,
}

/// An engine that has evolved one patch, with the padded field that it was asked about.
struct Evolved<'a> {
    engine: Engine<'a>,
    field: usize,
    padded: Vec<f64>,
}

impl<'a> Evolved<'a> {
    /// `patch` is counted from the first that does not repeat another.
    fn new(
        scheme: &'a FieldScheme,
        t: f64,
        u: &[f64],
        field: usize,
        patch: ByAxis<usize>,
        cancel: &'a Cancel,
    ) -> Result<Self, Halt> {
        let len = scheme.lattice().padded().product();
        let mut padded = vec![0.0; scheme.count() * len];
        scheme.border().extend(t, u, &mut padded)?;
        let all = Lanes::of_all_patches(scheme);
        let lanes = ByAxis::from_fn(|axis| {
            let count = scheme.grid_along(axis).map_or(1, |grid| grid.patch_count());
            all[axis].only(patch[axis] + all[axis].centres.len() - count)
        });
        let mut engine = Engine::new(scheme, lanes, cancel);
        engine.evolve(t, &padded, 1)?;
        Ok(Self {
            engine,
            field,
            padded: padded[field * len..][..len].to_vec(),
        })
    }

    fn nodes(&self) -> ByAxis<Vec<f64>> {
        let solver = &self.engine.solver;
        ByAxis::from_fn(|axis| {
            let centre = solver.layout.lanes[axis].centres[0];
            solver.nodes.offsets[axis]
                .iter()
                .map(|offset| centre + offset)
                .collect()
        })
    }

    fn change(&self) -> Vec<f64> {
        let nodes = &self.engine.solver.nodes;
        let own = &self.engine.benches[0].change[self.field * nodes.padded().product()..];
        nodes
            .shape()
            .points()
            .map(|node| own[nodes.index(node)][0])
            .collect()
    }
}

impl Direct {
    /// Of the GTT from the state `u` at time `t`, on a line.
    pub fn close_up(
        scheme: &FieldScheme,
        t: f64,
        u: &[f64],
        field: usize,
        patch: usize,
        cancel: &Cancel,
    ) -> Result<Lifted, Halt> {
        let evolved = Evolved::new(scheme, t, u, field, ByAxis { x: patch, y: 0 }, cancel)?;
        let solver = &evolved.engine.solver;
        let lanes = &solver.layout.lanes.x;
        let offsets = &solver.nodes.offsets.x;
        let window = lanes.window(&evolved.padded, 0);
        let polynomial = lanes.through(window);
        let dx = scheme.grid.dx();
        let first = lanes.centres[0] - (window.len() - 1) as f64 / 2.0 * dx;
        let places = (0..).map(|i| first + f64::from(i) * dx);
        let mean_fluxes = evolved.engine.benches[0].mean_fluxes.get(field);
        Ok(Lifted {
            neighbours: places.zip(window).map(|(x, &value)| [x, value]).collect(),
            polynomial,
            profile: Profile {
                x: evolved.nodes().x,
                lifted: offsets
                    .iter()
                    .map(|&offset| polynomial.at(offset))
                    .collect(),
                change: evolved.change(),
                flux: mean_fluxes
                    .map(|means| means[1..offsets.len()].iter().map(|pack| pack[0]).collect()),
            },
        })
    }

    /// The same in the plane.
    pub fn micro_field(
        scheme: &FieldScheme,
        t: f64,
        u: &[f64],
        field: usize,
        patch: ByAxis<usize>,
        cancel: &Cancel,
    ) -> Result<MicroField, Halt> {
        let evolved = Evolved::new(scheme, t, u, field, patch, cancel)?;
        let solver = &evolved.engine.solver;
        let layout = &solver.layout;
        let window = layout.lattice.window();
        let start = layout.lattice.window_start(layout.point(0));
        let rows: Vec<Polynomial> = evolved.padded[start..]
            .chunks(layout.lattice.padded().x)
            .take(window.y)
            .map(|row| layout.lanes.x.through(&row[..window.x]))
            .collect();
        let offsets = &solver.nodes.offsets;
        let lifted = solver.nodes.shape().points().map(|node| {
            let column: Vec<f64> = rows.iter().map(|row| row.at(offsets.x[node.x])).collect();
            layout.lanes.y.through(&column).at(offsets.y[node.y])
        });
        Ok(MicroField {
            nodes: evolved.nodes(),
            lifted: lifted.collect(),
            change: evolved.change(),
        })
    }
}
