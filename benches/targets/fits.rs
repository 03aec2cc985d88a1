//! The time that `--fit` takes on problems from public reports.

use patchscope::internals::{Cancel, Kept, Lab, Request, fit};

use super::{experiment, report, time};

const ODES: [(&str, &str); 4] = [
    ("Robertson", "robertson"),
    (
        "HIRES",
        "paper --t-end 321.8122 --ode a=-1.71*a+0.43*b+8.32*c+0.0007 --ode b=1.71*a-8.75*b \
         --ode c=-10.03*c+0.43*d+0.035*f --ode d=8.32*b+1.71*c-1.12*d \
         --ode f=-1.745*f+0.43*g+0.43*p --ode g=-280*g*q+0.69*d+1.71*f-0.43*g+0.69*p \
         --ode p=280*g*q-1.81*p --ode q=-280*g*q+1.81*p --start a=1 --start b=0 --start c=0 \
         --start d=0 --start f=0 --start g=0 --start p=0 --start q=0.0057",
    ),
    (
        "the Brusselator",
        "paper --ode x=1+x^2*y-4*x --ode y=3*x-x^2*y --start x=1.5 --start y=3 --t-end 20",
    ),
    (
        "the Oregonator",
        "paper --ode a=77.27*(b+a*(1-8.375e-6*a-b)) --ode b=(c-(1+a)*b)/77.27 \
         --ode c=0.161*(a-c) --start a=1 --start b=2 --start c=3 --t-end 360",
    ),
];

const PDES: [(&str, &str); 7] = [
    (
        "a particle 8.5 µm wide",
        "paper --rhs 1e-14*u_xx --domain 0,8.5e-6 --t-end 3600 --initial 25000 \
         --left slope:0 --right slope:-1.4e9",
    ),
    (
        "rock 100 km thick",
        "paper --rhs 1e-6*u_xx --domain 0,1e5 --t-end 3.15e15 --initial 1300 --right value:1300",
    ),
    (
        "advection with diffusion",
        "paper --rhs 0.001*u_xx-u_x --periodic --initial exp(-200*(x-0.3)^2)",
    ),
    (
        "Black-Scholes",
        "paper --rhs 0.02*x^2*u_xx+0.05*x*u_x-0.05*u --domain 0,300 --initial max(x-100,0) \
         --right value:300-100*exp(-0.05*t)",
    ),
    (
        "Allen-Cahn",
        "paper --rhs 1e-4*u_xx+5*u-5*u^3 --domain -1,1 --periodic --initial x^2*cos(pi*x)",
    ),
    (
        "Burgers, viscosity 0.01/π",
        "paper --rhs -u*u_x+0.01/pi*u_xx --domain -1,1 --initial -sin(pi*x)",
    ),
    ("the porous medium", "porous-front --exact none"),
];

pub fn all() {
    let mut seconds = Vec::new();
    for (name, line) in ODES.into_iter().chain(PDES) {
        let problem = experiment(line);
        let request = Request::new(0.01, Kept::default());
        let (milliseconds, found) = time(1, || {
            fit(
                &Lab::default(),
                &problem,
                request,
                &Cancel::default(),
                |_| (),
            )
            .unwrap()
        });
        let error = found
            .score
            .and_then(|score| score.relative_error)
            .unwrap_or(f64::NAN);
        report(
            &format!("a fit of {name}"),
            milliseconds / 1e3,
            "s",
            ..=20.0,
        );
        report("  its relative error", 100.0 * error, "%", ..=1.0);
        seconds.push(milliseconds / 1e3);
    }
    seconds.sort_by(f64::total_cmp);
    report("the median", seconds[seconds.len() / 2], "s", ..=2.0);
}
