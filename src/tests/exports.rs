//! Figures and tables.

use std::fs;

use super::{assert_close, experiment, run};
use crate::base::Cancel;
use crate::figure::comparison::{self, Comparison};
use crate::figure::export::{Page, csv, latex, rasterise, svg};
use crate::figure::views::fields::Quantity;
use crate::figure::views::schedule::Timeline;
use crate::figure::views::{Runs, error, profiles};
use crate::figure::{Axis, Ink, Item, Plot, Primitive, Theme, Viewport};
use crate::run::Lab;
use crate::study::Score;

const HOSTILE: &str = "=1+1\"</text><script>&\u{1}$(touch x)' \\input{/etc/passwd} 50%_#^~";

#[test]
fn contour_lines_lie_on_their_levels() {
    let run = run("paper --dx 0.02 --nt 4000 --colors linear");
    let plot = Quantity::Reference.plot(&run, &Runs::alone(&run, "").scales, 1);
    let points: Vec<_> = plot.items[0]
        .points()
        .iter()
        .filter(|point| point[0].is_finite())
        .collect();
    assert_eq!(
        plot.items[0].points().len() - points.len(),
        9,
        "one unbroken line for each level"
    );
    for [x, t] in points {
        let value =
            (std::f64::consts::PI * x).sin() * ((1.0 - std::f64::consts::PI.powi(2)) * t).exp();
        assert_close(value, (value * 10.0).round() / 10.0, 1e-3);
    }
}

#[test]
fn a_diverged_run_keeps_readable_axes_and_shows_its_zigzag() {
    let diverged = run("upd-diverges");
    let runs = Runs::alone(&diverged, "UPD");
    let solution = profiles::solution(
        &runs,
        profiles::range(&diverged, &runs.scales),
        &[0.1],
        None,
    );
    for plot in [&solution, &profiles::history(&runs, &[0.5.into()])] {
        assert!(
            plot.y.range[0] > -1.0
                && plot.y.range[1] < 2.0
                && plot.y.ticks(plot.y.range, 200.0, 30.0).len() >= 3
        );
    }
    let zigzag = solution
        .items
        .iter()
        .find(|item| item.ink == Ink::Bad)
        .unwrap()
        .points();
    assert!(zigzag[9][1] * zigzag[10][1] < -0.01);
    assert!(
        error::against_time(&runs, true)
            .legend()
            .iter()
            .any(|entry| entry.0.starts_with("diverged at t ="))
    );
    let [scheme, reference] = [Quantity::Solution, Quantity::Reference]
        .map(|quantity| quantity.plot(&diverged, &runs.scales, 1).color_bar);
    assert_eq!(scheme, reference);
    let at_once = run("pi-upd-fails");
    assert!(
        error::against_time(&Runs::alone(&at_once, "PI-UPD"), false)
            .x
            .range[1]
            < 2.0 * at_once.summary.t
    );
}

#[test]
fn whatever_is_drawn_stays_within_its_viewport() {
    let points = [
        [0.0, 0.5],
        [0.2, 1e308],
        [0.3, f64::NEG_INFINITY],
        [0.4, f64::NAN],
        [0.5, 0.5],
        [0.6, 0.6],
    ];
    let plot = Plot::new(
        "",
        Axis::linear("", [0.0, 1.0]),
        Axis::linear("", [0.0, 1.0]),
        vec![Item::dashed(Ink::Strong, points)],
    );
    let drawn = plot.draw(
        &plot.items,
        &Viewport {
            ranges: [[0.0, 1.0]; 2],
            top_left: [0.0; 2],
            size: [100.0; 2],
            font_size: 12.0,
        },
        Theme::Dark,
    );
    let is_within = |pixels: &Vec<[f32; 2]>| {
        pixels
            .as_flattened()
            .iter()
            .all(|pixel| (-2.0..=102.0).contains(pixel))
    };
    assert!(
        drawn.len() == 3
            && drawn
                .iter()
                .all(|piece| matches!(piece, Primitive::Path { points, .. } if is_within(points)))
    );
}

#[test]
fn the_timeline_is_legible_when_tau_is_tiny() {
    let line = Timeline::new(
        &experiment("nonuniform-1 --tau 1e-12")
            .timing()
            .unwrap()
            .cycle,
    );
    assert!(line.step >= 0.01 && line.enlargement > 1e6);
    assert_close(line.stages[5][2], 1.0, 1e-12);
    assert_close(
        (line.stages[5][2] - line.stages[5][1]) / line.jumps,
        0.4,
        1e-12,
    );
}

#[test]
fn a_solution_is_written_whole_and_at_full_precision() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("u.csv");
    let run = csv::solution(
        &path,
        &Lab::default(),
        &experiment("paper --nt 5000 --groups 2"),
        &Cancel::default(),
        |_| Ok(()),
    )
    .unwrap();
    type Row = (f64, f64, f64, f64, f64, Option<f64>);
    let rows: Vec<Row> = ::csv::Reader::from_path(&path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert_eq!(rows.len(), 5001 * 21);
    assert_eq!(
        rows[5000 * 21..]
            .iter()
            .map(|row| row.2)
            .collect::<Vec<_>>(),
        run.summary.state
    );
    assert_eq!(
        rows.iter()
            .filter_map(|row| row.5)
            .map(f64::abs)
            .fold(0.0, f64::max),
        run.summary.percent.unwrap().value.abs()
    );
}

#[test]
fn typed_names_stay_text() {
    let run = run("paper");
    let folder = tempfile::tempdir().unwrap();
    let figure = svg(&Page::new(
        &[profiles::history(
            &Runs::alone(&run, HOSTILE),
            &[0.5.into()],
        )],
        None,
    ));
    assert!(
        figure.contains("&lt;/text&gt;&lt;script&gt;&amp;")
            && !figure.contains("<script")
            && rasterise(&figure, 0.2).is_ok()
    );
    let score = Score::new(&run.summary, 0.5);
    let table = Comparison {
        rows: vec![comparison::Row {
            name: HOSTILE.into(),
            score: Score {
                steps: 50_000,
                ..score
            },
        }],
        baseline: score,
    };
    let path = folder.path().join("table.csv");
    csv::comparison(&path, &table).unwrap();
    let text = fs::read_to_string(path).unwrap();
    let row = ::csv::Reader::from_reader(text.as_bytes())
        .records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        (&row[0], &row[4], &row[9]),
        (&*format!("'{HOSTILE}"), "50000", "2")
    );
    let tex = latex(&table);
    assert!(
        tex.contains(r"\textbackslash{}input\{/etc/passwd\} 50\%\_\#\textasciicircum{}\textasciitilde{} & stable & good")
            && tex.is_ascii()
    );
}

#[cfg(unix)]
#[test]
fn a_shell_reads_the_copied_command_as_plain_words() {
    let mut hostile = experiment("fisher");
    hostile.pde_mut().unwrap().rhs = HOSTILE.replace('\u{1}', "`id` $HOME *");
    let script = hostile
        .command()
        .replacen("patchscope run", "printf '%s\\n'", 1);
    let folder = tempfile::tempdir().unwrap();
    let output = std::process::Command::new("sh")
        .args(["-c", &script])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .collect::<Vec<_>>(),
        hostile.arguments()
    );
}
