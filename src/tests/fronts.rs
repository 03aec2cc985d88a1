//! A front with no diffusion is named before anything is solved, and is cured by a viscosity.

use super::advice::cures;
use super::{assert_close, experiment};
use crate::base::Cancel;
use crate::experiment::Kept;
use crate::run::Lab;
use crate::study::fit::{Request, fit};

const SHALLOW_WATER: &str = "paper --pde h=0 --pde q=0 --flux h=q --flux q=q^2/h+h^2/2 --domain -5,5 \
    --initial q=0 --left q=value:0 --right q=value:0 --t-end 2";
const CHANNEL: &str = "paper --domain 0,3 --domain-y 0,1 --rhs -(1-(2*y-1)^2)*u_x --initial 0 --left value:1 --t-end 2";
const BREAKING_WAVE: &str = "paper --rhs -u*u_x --periodic --initial sin(2*pi*x)";

#[test]
fn fronts_are_found_where_and_when_they_appear() {
    let breaking_time = 1.0 / std::f64::consts::TAU;
    for (line, x, t) in [
        (
            &format!("{SHALLOW_WATER} --initial h=1+2*(x<=0)")[..],
            0.0,
            0.0,
        ),
        (CHANNEL, 0.0, 0.0),
        (BREAKING_WAVE, 0.5, breaking_time),
        (
            &format!("{BREAKING_WAVE} --domain-y 0,1"),
            0.5,
            breaking_time,
        ),
        (
            "paper --flux u^2/2 --rhs 0 --initial x<0.3 --left slope:0 --right slope:0",
            0.3,
            0.0,
        ),
        (
            "paper --rhs -u_x --initial 0 --left value:t>0.25 --right slope:0",
            0.0,
            0.25,
        ),
        ("paper --rhs -u_x --periodic --initial x", 1.0, 0.0),
        ("paper --pde u_tt=u_xx --initial 0.4<x<0.6", 0.4, 0.0),
    ] {
        let front = experiment(line).undamped_front().expect(line);
        assert_close(front.at.x, x, 0.01);
        assert_close(front.t, t, 1e-3);
    }
    let hump = format!("{SHALLOW_WATER} --initial h=1+exp(-4*x^2)");
    assert!(experiment(&hump).undamped_front().is_some());
}

#[test]
fn what_a_grid_can_resolve_is_no_front() {
    for line in [
        &format!("{BREAKING_WAVE} --t-end 0.15")[..],
        &format!("{SHALLOW_WATER} --initial h=1+0.01*exp(-4*x^2)"),
        "paper --rhs 1e-6*u_xx - u*u_x --periodic --initial sin(2*pi*x)",
        "paper --rhs 1e-4*u_xxx - u*u_x --periodic --initial x<0.5",
        "paper --rhs -u --initial x<0.5",
        "paper --rhs -(2 + sin(2*pi*x))*u_x --periodic --initial sin(2*pi*x)",
        "paper --rhs -u*u_x - 10*u --periodic --initial sin(2*pi*x)",
        "paper --rhs -u_x --diffusivity u*(1-u) --periodic --initial x<0.5",
        "paper --rhs -u_x --initial sin(x) --left value:sin(-t)",
        "paper --rhs -u_x --domain-y 0,1 --periodic --initial sin(2*pi*x)*(y<0.5)",
        "paper --pde u=-v_x --pde v=-1e4*(u_x + v) --periodic --initial u=x<0.5",
    ] {
        assert!(experiment(line).undamped_front().is_none(), "{line}");
    }
}

#[test]
fn a_fit_says_so_before_any_work() {
    let found = fit(
        &Lab::default(),
        &experiment(CHANNEL),
        Request::new(0.01, Kept::default()),
        &Cancel::default(),
        |_| panic!("it has spent some of its budget"),
    );
    let obstacle = found.unwrap().obstacle.unwrap();
    assert!(
        obstacle.contains("no grid can resolve it") && obstacle.contains("viscosity of about 0.06")
    );
}

#[test]
fn the_only_cure_is_a_viscosity_that_works() {
    for (line, flag) in [
        (BREAKING_WAVE, "--diffusivity=0.01 "),
        (CHANNEL, "--diffusivity=0.06 "),
        ("paper --pde u_tt=u_xx --initial 0.4<x<0.6", "-0.01*u_t_x "),
    ] {
        let found = cures(line);
        assert!(found.len() == 1 && found[0].contains(flag), "{found:?}");
    }
}
