//! The method of lines: a PDE on a fine grid, by central differences, as a system of ODEs.

use crate::base::Error;
use crate::model::expr::{Program, Registers, padded};
use crate::model::{End, Pde, slot};
use crate::patch::Weights;

pub struct Lines<'a> {
    pde: &'a Pde,
    dx: f64,
    pub intervals: usize,
    /// The rates and the source of each node.
    linear: Vec<([f64; 3], f64)>,
    rest: Option<(Program, Vec<Vec<f64>>)>,
    registers: Registers,
    /// The state, with a ghost node at each end.
    extended: Vec<f64>,
    inputs: [Vec<f64>; 3],
}

impl<'a> Lines<'a> {
    pub fn new(pde: &'a Pde, intervals: usize) -> Result<Self, Error> {
        let (dx, terms) = (pde.length() / intervals as f64, &pde.terms);
        let x: Vec<f64> = (0..intervals + usize::from(!pde.is_periodic())).map(|i| pde.point(i, intervals)).collect();
        let node = |(i, &x): (usize, &f64)| {
            let is_given = |(end, node): (&End, usize)| matches!(end, End::Value(_)) && node == i;
            if pde.conditions().iter().zip([0, intervals]).any(is_given) {
                return Ok(([0.0; 3], 0.0));
            }
            let mut sides = pde.diffusivities_beside(x, dx)?;
            // Beyond an end the diffusivity may have no value, so it is extrapolated.
            if let Some(outer) = [0, intervals].iter().position(|&end| end == i && !pde.is_periodic()) {
                sides[outer] = 2.0 * pde.diffusivity_at(x)? - sides[1 - outer];
            }
            let rates = Weights::rates(pde.coefficients_at(x)?, sides, dx);
            Ok((rates, terms.source.as_ref().map_or(Ok(0.0), |source| pde.value_at(source, x))?))
        };
        let linear = x.iter().enumerate().map(node).collect::<Result<_, Error>>()?;
        let (mut registers, program) = (Registers::default(), terms.rest.as_ref().map(Program::new));
        let rest = program.map(|program| {
            program.fit(&mut registers, x.len());
            let tables = program.tabulate(&x);
            (program, tables)
        });
        let (extended, inputs) = (vec![0.0; x.len() + 2], [(); 3].map(|()| vec![0.0; padded(x.len())]));
        Ok(Self { pde, dx, intervals, linear, rest, registers, extended, inputs })
    }

    /// The state at t = 0.
    pub fn start(&self) -> Vec<f64> {
        let mut u: Vec<f64> =
            (0..self.linear.len()).map(|i| self.pde.initial.eval(&[0.0, self.pde.point(i, self.intervals)])).collect();
        self.impose(0.0, &mut u);
        u
    }

    /// Each end's condition, its x, its node, and the direction out of the domain.
    fn ends(&self) -> impl Iterator<Item = (&'a End, f64, usize, f64)> + use<'a> {
        let places = [(self.pde.domain[0], 0, -1.0), (self.pde.domain[1], self.intervals, 1.0)];
        self.pde.conditions().iter().zip(places).map(|(end, (x, node, outward))| (end, x, node, outward))
    }

    pub fn impose(&self, t: f64, u: &mut [f64]) {
        for (end, x, node, _) in self.ends() {
            if let End::Value(value) = end {
                u[node] = value.eval(&[t, x]);
            }
        }
    }

    fn add_rest(&mut self, t: f64, out: &mut [f64]) {
        if let Some((program, tables)) = &self.rest {
            let inputs = [&self.inputs[0][..], &self.inputs[1], &self.inputs[2]];
            let rest = program.eval(pulp::Scalar::new(), t, tables, inputs, &mut self.registers);
            out.iter_mut().zip(rest.iter()).for_each(|(out, rest)| *out += rest);
        }
    }

    pub fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]) {
        let (len, mut extended) = (u.len(), std::mem::take(&mut self.extended));
        extended[1..=len].copy_from_slice(u);
        self.impose(t, &mut extended[1..=len]);
        (extended[0], extended[len + 1]) = (u[len - 1], u[0]);
        for (end, x, node, outward) in self.ends() {
            let [ghost, mirror] = if node == 0 { [0, 2] } else { [len + 1, len - 1] };
            extended[ghost] = extended[mirror] + 2.0 * outward * self.dx * end.expr().eval(&[t, x]);
        }
        for (out, (near, ([l, c, r], source))) in out.iter_mut().zip(extended.windows(3).zip(&self.linear)) {
            *out = l * (near[0] - near[1]) + r * (near[2] - near[1]) + c * near[1] + source;
        }
        if self.rest.is_some() {
            let ([value, slope, curvature], scale) = (&mut self.inputs, 1.0 / self.dx);
            for (i, near) in extended.windows(3).enumerate() {
                (value[i], slope[i]) = (near[1], (near[2] - near[0]) * 0.5 * scale);
                curvature[i] = ((near[0] - near[1]) + (near[2] - near[1])) * scale * scale;
            }
            self.add_rest(t, out);
        }
        self.extended = extended;
        self.ends().filter(|end| matches!(end.0, End::Value(_))).for_each(|end| out[end.2] = 0.0);
    }

    /// The Jacobian at the state that [`Self::rates`] last saw.
    pub fn jacobian(&mut self, t: f64, size: f64) -> Vec<[f64; 3]> {
        let len = self.linear.len();
        let mut rows: Vec<[f64; 3]> = self.linear.iter().map(|&([l, c, r], _)| [l, c - l - r, r]).collect();
        let read = |k: &usize| self.pde.terms.rest.as_ref().is_some_and(|rest| rest.depends_on(slot::U + k));
        for k in (0..3).filter(read).collect::<Vec<_>>() {
            let (mut before, mut after, saved) = (vec![0.0; len], vec![0.0; len], self.inputs[k].clone());
            let step = |value: f64| 1e-7 * (value.abs() + size / self.pde.length().powi(k as i32));
            let steps: Vec<f64> = saved.iter().map(|&value| step(value)).collect();
            self.add_rest(t, &mut before);
            self.inputs[k].iter_mut().zip(&steps).for_each(|(value, step)| *value += step);
            self.add_rest(t, &mut after);
            self.inputs[k] = saved;
            let [l, c, r] = Weights::rates(std::array::from_fn(|i| f64::from(i == k)), [0.0; 2], self.dx);
            for (i, row) in rows.iter_mut().enumerate() {
                let partial = (after[i] - before[i]) / steps[i];
                *row = [row[0] + partial * l, row[1] + partial * (c - l - r), row[2] + partial * r];
            }
        }
        for (end, _, node, _) in self.ends() {
            let [l, c, r] = rows[node];
            rows[node] = match end {
                End::Value(_) => [0.0; 3],
                End::Slope(_) if node == 0 => [0.0, c, l + r],
                End::Slope(_) => [l + r, c, 0.0],
            };
        }
        rows
    }
}
