//! Scales, bands, the picture of amplification, and figures of a chosen size.

use std::f64::consts::PI;

use super::{ROBERTSON, assert_close, experiment, refusal, run};
use crate::base::Cancel;
use crate::experiment::Experiment;
use crate::experiment::display::{Colors, Size, Spacing};
use crate::figure::export::{self, Page};
use crate::figure::views::fields::Quantity;
use crate::figure::views::{ColorScale, Runs, Scales, amplification, ode, playback, profiles};
use crate::figure::{Area, Ink, Plot, Primitive, Scale};
use crate::study::map::Layout;

fn scales(line: &str) -> Scales {
    Runs::alone(&run(line), "").scales
}

#[test]
fn scales_suit_the_data_unless_they_are_chosen() {
    assert_eq!(scales("paper").colors, ColorScale::Log);
    assert_eq!(
        scales("paper --rhs u_xx --initial sin(2*pi*x) --t-end 0.3").colors,
        ColorScale::PerTime
    );
    assert_eq!(scales("burgers").colors, ColorScale::Linear);
    assert_eq!(scales("paper --colors linear").colors, ColorScale::Linear);
    assert_eq!(
        scales(&format!("{ROBERTSON} --tau 1e-4 --nt 5000"))
            .time_axis()
            .scale,
        Scale::Log
    );
    assert_eq!(scales("michaelis-menten").time_axis().scale, Scale::Linear);
    let chosen = scales("paper --time-axis log --time-range 0.01,0.1").time_axis();
    assert_eq!((chosen.scale, chosen.range), (Scale::Log, [-2.0, -1.0]));
    assert!(refusal("paper --time-range 2,1").contains("--time-range"));
}

#[test]
fn logarithmic_contours_and_colours_lie_where_the_solution_says() {
    let run = run("paper --dx 0.02 --nt 4000 --time-axis log");
    let plot = Quantity::Reference.plot(&run, &Runs::alone(&run, "").scales, 1);
    let power = |x: f64, t: f64| ((PI * x).sin() * ((1.0 - PI * PI) * t).exp()).log10();
    let points: Vec<_> = plot.items[0]
        .points()
        .iter()
        .filter(|[x, _]| (0.1..0.9).contains(x))
        .collect();
    assert!(points.len() > 200);
    for &[x, t] in points {
        assert_close(power(x, t), (2.0 * power(x, t)).round() / 2.0, 0.01);
    }
    let raster = plot.raster.unwrap();
    let [columns, rows] = raster.size;
    let [[_, bottom], [_, top]] = raster.corners;
    let bar = plot.color_bar.unwrap();
    let misses = (0..rows).filter(|&row| {
        let t = plot
            .y
            .value(top + (bottom - top) * (row as f64 + 0.5) / rows as f64);
        raster.codes[row * columns + columns / 2] != bar.code(10_f64.powf(power(0.5, t)))
    });
    assert!(
        misses.count() <= 2,
        "only a pixel on the edge of a band may differ"
    );
}

#[test]
fn the_band_holds_the_error_at_every_patch() {
    let run = run(
        "paper --rhs u_xx --initial sin(2*pi*x) --exact sin(2*pi*x)*exp(-4*pi^2*t) --t-end 0.3",
    );
    for (spread, level) in run.error_band().iter().zip(run.history.levels()).skip(1) {
        let band = spread.errors.absolute;
        assert!(
            band.low < 0.0
                && band.high > 0.0
                && (1..20).all(|j| band.contains(level.error(j, false)))
        );
        assert_eq!(band.size(), level.errors.absolute.abs());
    }
}

#[test]
fn a_circle_is_round() {
    let run = run("paper --ode x=-y --ode y=x --start x=1 --start y=0 --t-end 7 --portrait y,x");
    let plot = ode::portrait(
        &Runs::alone(&run, ""),
        ode::Plane::of(&run, &run.experiment.display),
    );
    let [[left, right], [bottom, top]] = plot.ranges_in(Area::new([0.0; 2], [300.0, 100.0]));
    assert_close((right - left) / (top - bottom), 3.0, 1e-9);
    assert_eq!(plot.x.label, "y");
}

fn points<'a>(plot: &'a Plot, label: &str) -> &'a [[f64; 2]] {
    plot.items
        .iter()
        .find(|item| item.label.as_deref() == Some(label))
        .unwrap()
        .points()
}

#[test]
fn the_amplification_is_that_of_the_closed_form() {
    let plot = amplification::plot(&run("upd-diverges"), &Cancel::default()).unwrap();
    // 24 GTTs, and then a jump of 176 times τ along the slope of one more.
    for &[eigenvalue, factor] in [points(&plot, "this schedule"), points(&plot, "modes")]
        .concat()
        .iter()
    {
        assert_close(
            factor,
            eigenvalue.powi(24) * (1.0 + 176.0 * (eigenvalue - 1.0)),
            1e-9,
        );
    }
    assert_close(
        points(&plot, "growing")
            .iter()
            .map(|&[_, factor]| factor)
            .fold(0.0, f64::min),
        -1.226,
        5e-4,
    );

    // With no burst, Euler's region is the circle |1 + (λ − 1)·Δt/τ| = 1.
    let waves =
        run("paper --rhs 0.01*u_xx - u_x --periodic --initial sin(2*pi*x) --groups 0 --nt 50");
    let plot = amplification::plot(&waves, &Cancel::default()).unwrap();
    let edge: Vec<_> = plot
        .items
        .iter()
        .filter(|item| item.ink == Ink::Run(0))
        .flat_map(|item| item.points())
        .filter(|[re, _]| re.is_finite())
        .collect();
    assert!(edge.len() > 50);
    for [re, im] in edge {
        assert_close((1.0 + 2000.0 * (re - 1.0)).hypot(2000.0 * im), 1.0, 1e-3);
    }
}

#[test]
fn the_usual_map_holds_the_threshold_and_the_runs_own_schedule() {
    let values = Layout::usual(&experiment("paper --nt 380"), Some(559))
        .across
        .values;
    assert!(values[0] <= 380.0 && values[values.len() - 1] > 559.0);
    let uneven = experiment("nonuniform-1");
    let layout = Layout::usual(&uneven, None);
    let own_row = layout.row(uneven.schedule.groups.len() - 1);
    assert!(
        own_row
            .map(|cell| layout.experiment(cell).schedule)
            .all(|schedule| schedule == uneven.schedule)
    );
}

#[test]
fn sizes_are_read_in_any_unit() {
    for (text, width, height) in [
        ("column", 85.0, None),
        ("8,5 cm", 85.0, None),
        ("3.5x2in", 88.9, Some(50.8)),
        ("9cm × 60MM", 90.0, Some(60.0)),
    ] {
        let size = Size::read(text).unwrap();
        assert_close(size.width, width, 1e-9);
        assert_close(size.height.unwrap_or(0.0), height.unwrap_or(0.0), 1e-9);
    }
    assert!(
        refusal("paper --size 85").contains("unit")
            && refusal("paper --size 1mm").contains("40 to 1000 mm")
    );
}

#[test]
fn a_frozen_preset_with_figure_settings_opens_whole() {
    let display = Experiment::from_ron(include_str!("../../tests/data/preset-v1-display.ron"))
        .unwrap()
        .display;
    assert_eq!(
        (display.colors, display.error_axis, display.time_axis),
        (Colors::PerTime, Spacing::Log, Spacing::Linear)
    );
    assert_eq!(
        (display.time_range, display.portrait),
        (Some((0.0, 0.5)), Some(("y".into(), "x".into())))
    );
    assert_eq!(
        display.size,
        Some(Size {
            width: 85.0,
            height: Some(60.0)
        })
    );
}

#[test]
fn a_figure_has_its_chosen_size_and_its_text_fits() {
    let run = run("paper --times 0.01,0.012,0.014,0.1,0.9,1");
    let runs = Runs::alone(&run, "日本");
    let plots = [
        profiles::solution(&runs, [0.0, 1.0], &run.experiment.times, None),
        Quantity::Solution.plot(&run, &runs.scales, 1),
    ];
    let page = Page::new(&plots, Some(Size::read("85x120mm").unwrap()));
    let whole = Area::new([0.0; 2], [page.width, page.height]);
    let mut texts: Vec<Area> = Vec::new();
    for primitive in page
        .sheets
        .iter()
        .flat_map(|sheet| sheet.items.iter().chain(&sheet.surround))
    {
        let Primitive::Text {
            at, anchor, text, ..
        } = primitive
        else {
            continue;
        };
        let area = Area::of_text(*at, *anchor, text, 13.0).grown(-1.0);
        assert!(
            whole.holds(area) && !texts.iter().any(|other| other.overlaps(area)),
            "{text}"
        );
        texts.push(area);
    }
    assert!(export::svg(&page).contains("width=\"85.00mm\" height=\"120.00mm\""));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("figure.pdf");
    export::save(&page, &path).unwrap();
    let pdf = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    assert!(pdf.contains("/MediaBox [0 0 240.94") && pdf.contains("/FontFile3"));
}

#[test]
fn the_playback_moves_from_frame_to_frame() {
    let run = run("stiff-linear");
    let runs = Runs::alone(&run, "");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("playback.gif");
    let strip = Some(Size {
        width: 300.0,
        height: Some(40.0),
    });
    export::animation::save(&path, &Cancel::default(), |part| {
        Ok(Page::new(
            &playback::solution(&runs, runs.scales.time_at(part)),
            strip,
        ))
    })
    .unwrap();
    let frames = gif::Decoder::new(std::fs::File::open(path).unwrap())
        .unwrap()
        .into_iter();
    let frames: Vec<_> = frames.map(|frame| frame.unwrap().buffer).collect();
    assert!(frames.len() > 50 && frames.array_windows().all(|[a, b]| a != b));
}
