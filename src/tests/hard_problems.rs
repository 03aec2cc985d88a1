//! Generated problems that a run and its reference could both misread: narrow starts, sources and
//! layers, driven ends of damped waves, and outflows.
//!
//! Each is written in the scaled place `X`, height `Y` and time `T`, which all run from 0 to 1.

use std::f64::consts::PI;

use fastrand::Rng;

use super::manufactured::{Problem, Truth, any_scale, between, pick, spread};
use crate::Experiment;

/// The units of one problem.
struct Units {
    length: f64,
    t_end: f64,
    scale: f64,
}

impl Units {
    fn random(rng: &mut Rng) -> Self {
        Self {
            length: any_scale(rng),
            t_end: any_scale(rng),
            scale: any_scale(rng),
        }
    }

    /// The factor that turns a scaled term into one with so many derivatives in place and in time.
    fn of(&self, by_place: i32, by_time: i32) -> String {
        format!(
            "{:e}",
            self.length.powi(-by_place) * self.t_end.powi(-by_time)
        )
    }

    /// A derivative of the solution, from its scaled `text`.
    fn derivative(&self, by_place: i32, by_time: i32, text: &str) -> String {
        format!("{:e}*{}*({text})", self.scale, self.of(by_place, by_time))
    }

    /// A value or a slope, whichever chance picks.
    fn end(&self, rng: &mut Rng, value: &str, slope: &str) -> String {
        if rng.bool() {
            format!("value:{}", self.derivative(0, 0, value))
        } else {
            format!("slope:{}", self.derivative(1, 0, slope))
        }
    }

    /// The problem with these `settings`, on a random grid. `truths` are in the solution's scale.
    fn problem(&self, rng: &mut Rng, settings: &[(&str, String)], truths: Vec<Truth>) -> Problem {
        let dx = self.length / pick(rng, &[8.0, 12.0, 20.0]);
        let scales = [
            ("domain", format!("0,{:e}", self.length)),
            ("t-end", format!("{:e}", self.t_end)),
            ("tau", format!("{:e}", self.t_end * spread(rng, 1e-6, 1e-4))),
            ("dx", format!("{dx:e}")),
            ("h", format!("{:e}", 0.3 * dx)),
            ("micro-intervals", "4".into()),
            ("degree", pick(rng, &["2", "4"]).into()),
        ];
        let texts: Vec<(&str, String)> = settings
            .iter()
            .chain(&scales)
            .map(|(name, text)| {
                let text = text
                    .replace('X', &format!("(x/{:e})", self.length))
                    .replace('Y', &format!("(y/{:e})", self.length))
                    .replace('T', &format!("(t/{:e})", self.t_end));
                (*name, text)
            })
            .collect();
        let scale = self.scale;
        let in_units = |truth: Truth| -> Truth { Box::new(move |x, y, t| scale * truth(x, y, t)) };
        Problem {
            experiment: Experiment::default()
                .with(texts.iter().map(|(name, text)| (*name, text.as_str())))
                .unwrap(),
            truths: truths.into_iter().map(in_units).collect(),
            length: self.length,
            t_end: self.t_end,
            settles_at: 0.0,
        }
    }
}

/// A narrow spike that spreads as the heat kernel does, beside a decaying cosine.
pub fn narrow_start(rng: &mut Rng, is_plane: bool) -> Problem {
    let units = Units::random(rng);
    let diffusion = spread(rng, 0.05, 0.5);
    let width = if is_plane {
        spread(rng, 1e-3, 0.2)
    } else {
        spread(rng, 3e-4, 0.1)
    };
    let [mass, wave] = [spread(rng, 0.01, 1.0), pick(rng, &[0.0, 1.0])];
    let [at_x, at_y] = [between(rng, 0.2, 0.8), between(rng, 0.2, 0.8)];
    let offset = pick(rng, &[0.0, 300.0]);
    let power = if is_plane { 1.0 } else { 0.5 };
    let variance = format!("({:e} + {}*T)", width * width, 4.0 * diffusion);
    let height = if is_plane {
        format!(" + (Y - {at_y})^2")
    } else {
        String::new()
    };
    let kernel =
        format!("{mass}*exp(-((X - {at_x})^2{height})/{variance})/(pi*{variance})^{power}");
    let decay = format!("{wave}*exp(-{diffusion}*pi^2*T)");
    let value = format!("{offset} + {decay}*cos(pi*X) + {kernel}");
    let slope_x = format!("-pi*{decay}*sin(pi*X) - 2*(X - {at_x})/{variance}*{kernel}");
    let slope_y = format!("-2*(Y - {at_y})/{variance}*{kernel}");
    let mut settings = vec![
        ("rhs", format!("{diffusion}*{}*laplace(u)", units.of(-2, 1))),
        ("initial", units.derivative(0, 0, &value)),
        ("left", units.end(rng, &value, &slope_x)),
        ("right", units.end(rng, &value, &slope_x)),
    ];
    if is_plane {
        settings.push(("domain-y", format!("0,{:e}", units.length)));
        settings.extend(["bottom", "top"].map(|side| (side, units.end(rng, &value, &slope_y))));
    }
    let truth = move |x: f64, y: f64, t: f64| {
        let variance = width * width + 4.0 * diffusion * t;
        let distance = (x - at_x).hypot(if is_plane { y - at_y } else { 0.0 });
        offset
            + wave * (-diffusion * PI * PI * t).exp() * (PI * x).cos()
            + mass * (-distance * distance / variance).exp() / (PI * variance).powf(power)
    };
    Problem {
        settles_at: 0.05,
        ..units.problem(rng, &settings, vec![Box::new(truth)])
    }
}

/// A narrow source that grows in time, and bends the solution into a corner.
/// In the plane it lies along a line of any direction.
pub fn narrow_source(rng: &mut Rng, is_plane: bool) -> Problem {
    let units = Units::random(rng);
    let diffusion = spread(rng, 0.02, 0.5);
    let width = spread(rng, if is_plane { 1e-3 } else { 3e-4 }, 0.2);
    let (sin, cos) = if is_plane {
        between(rng, 0.0, PI).sin_cos()
    } else {
        (0.0, 1.0)
    };
    let at = between(rng, 0.2, 0.8);
    let tilt = if is_plane {
        format!(" + {sin}*(Y - 0.5)")
    } else {
        String::new()
    };
    let z = format!("(({cos}*(X - {at}){tilt})/{width:e})");
    // The corner, and its first two derivatives by Z. The second is a Gaussian or an algebraic peak.
    let is_gaussian = rng.bool();
    let [corner, step, peak] = if is_gaussian {
        [
            "(Z*erf(Z) + exp(-Z^2)/sqrt(pi))",
            "erf(Z)",
            "2*exp(-Z^2)/sqrt(pi)",
        ]
    } else {
        ["sqrt(1 + Z^2)", "Z/sqrt(1 + Z^2)", "(1 + Z^2)^(-1.5)"]
    }
    .map(|text| text.replace('Z', &z));
    let value = format!("T*{width:e}*{corner}");
    let source = format!("{width:e}*{corner} - {diffusion}*T/{width:e}*{peak}");
    let rhs = format!(
        "{diffusion}*{}*laplace(u) + {}",
        units.of(-2, 1),
        units.derivative(0, 1, &source)
    );
    let mut settings = vec![("rhs", rhs), ("initial", "0".into())];
    let mut sides = vec![("left", cos), ("right", cos)];
    if is_plane {
        settings.push(("domain-y", format!("0,{:e}", units.length)));
        sides.extend([("bottom", sin), ("top", sin)]);
    }
    for (side, cosine) in sides {
        settings.push((side, units.end(rng, &value, &format!("{cosine}*T*{step}"))));
    }
    let truth = move |x: f64, y: f64, t: f64| {
        let z = (cos * (x - at) + sin * (y - 0.5)) / width;
        let corner = if is_gaussian {
            z * libm::erf(z) + (-z * z).exp() / PI.sqrt()
        } else {
            z.hypot(1.0)
        };
        t * width * corner
    };
    units.problem(rng, &settings, vec![Box::new(truth)])
}

/// The steady state of a wall with a thin layer that insulates.
pub fn narrow_layer(rng: &mut Rng, is_plane: bool) -> Problem {
    let units = Units::random(rng);
    let diffusion = spread(rng, 0.02, 0.2);
    let width = spread(rng, 1e-3, 0.2);
    let resistance = spread(rng, 0.02, 2.0);
    let at = between(rng, 0.2, 0.8);
    let z = format!("((X - {at})/{width:e})");
    let value = units.derivative(0, 0, &format!("X + {resistance}*atan({z})/pi"));
    let resistivity = format!("(1 + {resistance}/(pi*{width:e})/(1 + {z}^2))");
    let mut settings = vec![
        ("rhs", "0".into()),
        (
            "diffusivity",
            format!("{diffusion}*{}/{resistivity}", units.of(-2, 1)),
        ),
        ("initial", value.clone()),
        ("left", format!("value:{value}")),
        ("right", format!("value:{value}")),
    ];
    if is_plane {
        settings.push(("domain-y", format!("0,{:e}", units.length)));
        settings.extend(["bottom", "top"].map(|side| (side, "slope:0".into())));
    } else {
        settings.push(("coupling", pick(rng, &["slopes", "flux"]).into()));
    }
    let truth = move |x: f64, _, _| x + resistance * ((x - at) / width).atan() / PI;
    units.problem(rng, &settings, vec![Box::new(truth)])
}

/// A wave with internal damping, whose ends are driven. The conditions on `u_t` are never given.
pub fn driven_wave(rng: &mut Rng) -> Problem {
    let units = Units::random(rng);
    let [stiffness, damping] = [spread(rng, 0.1, 4.0), spread(rng, 5e-3, 0.3)];
    let [k, frequency, phase] = [
        spread(rng, 1.0, 10.0),
        spread(rng, 1.0, 10.0),
        between(rng, 0.0, 6.0),
    ];
    let z = format!("({k}*X + {frequency}*T + {phase})");
    let [value, slope] = [format!("sin{z}"), format!("{k}*cos{z}")];
    let source = format!(
        "{}*sin{z} + {}*cos{z}",
        stiffness * k * k - frequency * frequency,
        damping * k * k * frequency
    );
    let equation = format!(
        "u_tt={stiffness}*{}*u_xx + {damping}*{}*u_t_xx + {}",
        units.of(-2, 2),
        units.of(-2, 1),
        units.derivative(0, 2, &source)
    );
    let settings = [
        ("pde", equation),
        ("initial", format!("u={}", units.derivative(0, 0, &value))),
        (
            "initial",
            format!(
                "u_t={}",
                units.derivative(0, 1, &format!("{frequency}*cos{z}"))
            ),
        ),
        ("left", units.end(rng, &value, &slope)),
        ("right", units.end(rng, &value, &slope)),
    ];
    let rate = frequency / units.t_end;
    let truths: Vec<Truth> = vec![
        Box::new(move |x, _, t| (k * x + frequency * t + phase).sin()),
        Box::new(move |x, _, t| rate * (k * x + frequency * t + phase).cos()),
    ];
    units.problem(rng, &settings, truths)
}

/// A wave that is carried out of the domain. Only the inflow has a condition.
pub fn outflow(rng: &mut Rng) -> Problem {
    let units = Units::random(rng);
    let speed = spread(rng, 0.2, 2.0) * pick(rng, &[-1.0, 1.0]);
    let [k, phase] = [spread(rng, 1.0, 15.0), between(rng, 0.0, 6.0)];
    let offset = pick(rng, &[0.0, 2.0, 300.0]);
    let value = units.derivative(
        0,
        0,
        &format!("{offset} + sin({k}*(X - {speed}*T) + {phase})"),
    );
    let velocity = format!("{speed}*{}", units.of(-1, 1));
    let inflow = if speed > 0.0 { "left" } else { "right" };
    let mut settings = vec![
        ("initial", value.clone()),
        (inflow, format!("value:{value}")),
    ];
    if rng.bool() {
        settings.push(("rhs", format!("-({velocity})*u_x")));
    } else {
        settings.extend([
            ("rhs", "0".into()),
            ("flux", format!("{velocity}*u")),
            ("coupling", "slopes".into()),
        ]);
    }
    let truth = move |x: f64, _, t: f64| offset + (k * (x - speed * t) + phase).sin();
    units.problem(rng, &settings, vec![Box::new(truth)])
}
