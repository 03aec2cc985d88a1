//! `patchscope plot`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::files::Files;
use super::plane::Stage;
use super::unused::Drawing;
use super::{Subject, budget, progress, report, run, say};
use crate::base::{Cancel, Error, Halt, Setting, atomic_file};
use crate::experiment::Experiment;
use crate::figure::export::{self, Format, Page};
use crate::figure::views::fields::{FOR_PRINT, FOR_SCREEN, Quantity};
use crate::figure::views::surface::{Camera, Surface};
use crate::figure::views::{self, Runs, Scales, ode, patches, playback, profiles, stability};
use crate::figure::{Ink, Plot};
use crate::run::{CloseUp, Lab, Run};
use crate::study::budget::Budget;
use crate::study::budget::convergence::{Convergence, Refined};
use crate::study::map::{Layout, Map};
use crate::study::{Sweep, tradeoff};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum View {
    /// U against x at the chosen times, or its maps in two dimensions; for ODEs, each variable against t
    Solution,
    /// In two dimensions, U along the line of --cut at the chosen times
    Cut,
    /// U against t at the probes; for ODEs, each variable against t
    History,
    /// Filled contours of the scheme beside its reference
    Contour,
    /// The signed error over (x, t), and against t
    Error,
    /// The solution and the error as surfaces
    Surface,
    /// The timeline of one macro step; with --adapt, the chosen bursts and jumps against t
    Schedule,
    /// The spectral radius against Nt, and each mode's amplification
    Stability,
    /// The factor of one macro step against the GTT's eigenvalue, with the model's modes
    Amplification,
    /// The phase portrait of an ODE's first two variables, or of those in --portrait
    Phase,
    /// Teeth and gaps, and a close-up of the patch at the first probe
    Patches,
    /// The integral of U over the domain, against t
    Mass,
    /// Error and stability over Nt and the number of groups
    Map,
    /// Error against cost, with the Pareto front
    Tradeoff,
    /// The parts of the error at the worst point or at --at, and against t
    Budget,
    /// One part of the error as the setting in --refine is refined
    Convergence,
}

impl View {
    pub fn name(self) -> String {
        let value = self.to_possible_value();
        value
            .map(|value| value.get_name().to_owned())
            .unwrap_or_default()
    }
}

#[derive(Args)]
pub struct Arguments {
    /// What to draw
    #[arg(long, value_name = "NAME")]
    view: View,
    /// The file to write: FILE.svg, .png or .pdf, or FILE.gif for the playback
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Show absolute errors, not percentages. ODEs always do
    #[arg(long)]
    absolute: bool,
    /// Also write the figures of the views map, tradeoff, budget, convergence or an adaptive schedule as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// For the view convergence, also write its table as LaTeX
    #[arg(long, value_name = "FILE")]
    latex: Option<PathBuf>,
    /// For the view convergence: dx, dt, tau or micro. By default dx, or dt for ODEs
    #[arg(long, value_name = "NAME")]
    refine: Option<String>,
    /// For the view budget, the point to split the error at. X,Y,T in two dimensions; for ODEs, X is a variable
    #[arg(long, value_name = "X,T", allow_hyphen_values = true)]
    at: Option<String>,
    /// For the view tradeoff, judge by the sum of the sizes of the error's parts
    #[arg(long)]
    no_cancellation: bool,
    #[command(flatten)]
    subject: Subject,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        Files {
            preset: self.subject.preset.as_deref(),
            outputs: vec![
                ("out", Some(&self.out)),
                ("csv", self.csv.as_deref()),
                ("latex", self.latex.as_deref()),
            ],
            prints_json: false,
        }
    }
}

pub fn execute(arguments: &Arguments) -> Result<String, Halt> {
    let format = Format::of(&arguments.out)?;
    let lab = Lab::default();
    let experiment = arguments.subject.experiment(&lab)?;
    let view = arguments.view;
    let name = view.name();
    let lack = match (view, experiment.ode()) {
        (View::Contour | View::Surface | View::Patches | View::Mass, Some(_)) => Some("a PDE"),
        (View::Cut, _) if !experiment.is_plane() => Some("two dimensions (--domain-y)"),
        (View::Phase, None) => Some("a system of ODEs"),
        (View::Phase, Some(ode)) if ode.variables.len() < 2 && ode.observable.is_none() => {
            Some("two variables")
        }
        _ => None,
    };
    if let Some(lack) = lack {
        return Err(Error::other(format!("the view `{name}` needs {lack}")).into());
    }
    check_options(arguments, &experiment)?;
    let is_animated = matches!(
        view,
        View::Solution | View::History | View::Contour | View::Error | View::Phase | View::Cut
    ) || (matches!(view, View::Surface | View::Patches) && experiment.is_plane());
    if format == Format::Gif && !is_animated {
        let message = format!(
            "the view `{name}` has no playback; a GIF can show solution, history, contour, \
             error or phase, and in two dimensions cut, surface or patches"
        );
        return Err(Error::other(message).into());
    }
    let drawing = Drawing {
        view,
        experiment: &experiment,
        is_animated: format == Format::Gif,
    };
    drawing.note_unused(&arguments.subject, arguments.absolute);
    let table = if view == View::Convergence {
        draw_convergence(arguments, &lab, &experiment)?
    } else {
        draw(arguments, &lab, &experiment, format)?;
        String::new()
    };
    Ok(format!("{table}wrote {}", arguments.out.display()))
}

/// Fails if an option is given that its view has no use for.
fn check_options(arguments: &Arguments, experiment: &Experiment) -> Result<(), Error> {
    let view = arguments.view;
    let has_a_table = matches!(
        view,
        View::Map | View::Tradeoff | View::Budget | View::Convergence
    ) || (view == View::Schedule && experiment.adapt.is_some());
    let message = match view {
        _ if arguments.csv.is_some() && !has_a_table => {
            "--csv goes with the views map and tradeoff, budget, convergence and an adaptive \
             schedule; for a solution, use `run --csv`"
        }
        _ if (arguments.latex.is_some() || arguments.refine.is_some())
            && view != View::Convergence =>
        {
            "--refine and --latex go with the view convergence"
        }
        _ if arguments.at.is_some() && view != View::Budget => "--at goes with the view budget",
        _ if arguments.no_cancellation && view != View::Tradeoff => {
            "--no-cancellation goes with the view tradeoff"
        }
        _ => return Ok(()),
    };
    Err(Error::other(message))
}

/// Returns its table as text.
fn draw_convergence(
    arguments: &Arguments,
    lab: &Lab,
    experiment: &Experiment,
) -> Result<String, Halt> {
    let refined = match &arguments.refine {
        None => Refined::of(experiment)[0],
        Some(name) => {
            let known = Refined::ALL
                .into_iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
            known
                .ok_or_else(|| {
                    Error::new(
                        Setting::Refined,
                        format!("it must be dx, dt, tau or micro, not `{name}`"),
                    )
                })?
                .1
        }
    };
    experiment.check()?;
    let found = Convergence::find(lab, experiment, refined, &Cancel::default(), |_| ())?;
    found.doubt.iter().for_each(|doubt| say("note", doubt));
    let table = views::convergence::table(&found);
    arguments
        .csv
        .iter()
        .try_for_each(|path| export::csv::convergence(path, &found))?;
    arguments
        .latex
        .iter()
        .try_for_each(|path| atomic_file::write(path, export::tabular(&table, 0).as_bytes()))?;
    export::save(
        &Page::new(&[views::convergence::plot(&found)], experiment.display.size),
        &arguments.out,
    )?;
    Ok(report::table(&table, 0))
}

fn draw(
    arguments: &Arguments,
    lab: &Lab,
    experiment: &Experiment,
    format: Format,
) -> Result<(), Halt> {
    let size = experiment.display.size;
    if arguments.view == View::Schedule && experiment.adapt.is_none() {
        experiment.check()?;
        let timeline = views::schedule::timeline(experiment, &experiment.timing()?, &[]);
        return Ok(export::save(&Page::new(&[timeline], size), &arguments.out)?);
    }
    let run = run::perform(lab, experiment)?;
    let name = experiment.summary();
    let detail = if format == Format::Gif {
        FOR_SCREEN
    } else {
        FOR_PRINT
    };
    let fields: Vec<Runs<'_>> = fields_to_draw(arguments, &run)
        .into_iter()
        .map(|field| Runs::alone(field, &name))
        .collect();
    let mut rows = Vec::new();
    for runs in &fields {
        let in_percent = !arguments.absolute && !run.has_misleading_percent();
        let stage = Stage::new(&run, runs, arguments.view, in_percent);
        let still = match &stage {
            Some(stage) => stage.still(detail)?,
            None => plots(arguments, lab, &run, runs, detail)?,
        };
        rows.push((still, runs, stage));
    }
    if format != Format::Gif {
        let all: Vec<Plot> = rows.into_iter().flat_map(|(plots, ..)| plots).collect();
        return Ok(export::save(&Page::new(&all, size), &arguments.out)?);
    }
    export::animation::save(&arguments.out, &Cancel::default(), |part| {
        let mut now = Vec::new();
        for (plots, runs, stage) in &rows {
            now.extend(match stage {
                Some(stage) => stage.at(&[playback::moment(runs, part)], detail)?,
                None => at_moment(arguments.view, runs, plots, runs.scales.time_at(part)),
            });
        }
        Ok(Page::new(&now, size))
    })
}

/// The one that was asked for, or else all of them in the views that have room.
fn fields_to_draw<'a>(arguments: &Arguments, run: &'a Run) -> Vec<&'a Run> {
    match (
        arguments.view,
        run.named(run.experiment.display.field.as_deref()),
    ) {
        (_, Some(field)) => vec![field],
        (
            View::Solution
            | View::Cut
            | View::History
            | View::Contour
            | View::Error
            | View::Surface
            | View::Mass,
            None,
        ) => run.fields().collect(),
        (View::Budget, None) => vec![budget::field(run, !arguments.absolute)],
        _ => vec![run],
    }
}

/// The `still` plots of a view, as they look at time `t` of the playback.
fn at_moment(view: View, runs: &Runs<'_>, still: &[Plot], t: f64) -> Vec<Plot> {
    if view == View::Solution {
        return playback::solution(runs, t);
    }
    let mut plots: Vec<Plot> = still
        .iter()
        .map(|plot| playback::with_cursor(plot.clone(), t))
        .collect();
    if view == View::Phase {
        let run = runs.live.run;
        plots[0]
            .items
            .extend(ode::Plane::of(run, &run.experiment.display).mark(run, t, Ink::Strong));
    }
    plots
}

/// Of the field in `runs`, which is one of those of the `whole` run.
fn plots(
    arguments: &Arguments,
    lab: &Lab,
    whole: &Run,
    runs: &Runs<'_>,
    detail: usize,
) -> Result<Vec<Plot>, Halt> {
    let cancel = Cancel::default();
    let run = runs.live.run;
    let scales = &runs.scales;
    let experiment = &run.experiment;
    let has_space = run.channels().has_space();
    let in_percent = has_space && !arguments.absolute;
    let error = Quantity::Error { in_percent };
    Ok(match arguments.view {
        View::Solution if has_space => vec![profiles::solution(
            runs,
            profiles::range(run, scales),
            &experiment.chosen_times(),
            None,
        )],
        View::History if has_space => vec![profiles::history(runs, &experiment.probed_places())],
        View::Schedule => {
            let choices = run.summary.adapted.iter().map(|adapted| &adapted.choices);
            choices
                .zip(&arguments.csv)
                .try_for_each(|(choices, path)| export::csv::choices(path, choices))?;
            Vec::from_iter(views::choices::plot(run, scales))
        }
        View::Budget => {
            let limits = budget::limits(lab, run)?;
            let found = Budget {
                run,
                limits: &limits,
                in_percent,
            };
            let point = budget::point(&found, arguments.at.as_deref())?;
            arguments
                .csv
                .iter()
                .try_for_each(|path| export::csv::budget(path, &found, point.column))?;
            vec![
                views::budget::waterfall(&found, point),
                views::budget::against_time(&found, point, scales),
            ]
        }
        View::Solution | View::Cut | View::History | View::Convergence => {
            (0..run.channels().all.len())
                .map(|channel| ode::against_time(runs, channel))
                .collect()
        }
        View::Contour => [Quantity::Solution, Quantity::Reference]
            .map(|quantity| quantity.plot(run, scales, detail))
            .into(),
        View::Error if has_space => vec![
            error.plot(run, scales, detail),
            views::error::against_time(runs, in_percent),
        ],
        View::Error => vec![views::error::against_time(runs, in_percent)],
        View::Surface => {
            let scales = Scales::of_heights(run, &experiment.display);
            [Quantity::Solution, error]
                .map(|quantity| Surface::new(run, &scales, quantity).plot(Camera::default()))
                .into()
        }
        View::Mass => vec![views::mass::plot(runs)],
        View::Phase => vec![ode::portrait(
            runs,
            ode::Plane::of(run, &experiment.display),
        )],
        View::Stability => stability_plots(lab, run, &cancel)?,
        View::Amplification => vec![views::amplification::plot(run, &cancel)?],
        View::Patches => patch_plots(whole, run.field, &cancel)?,
        View::Map => {
            let bar = progress::Fraction::new();
            // A model that has no threshold still has a map.
            let threshold = lab
                .threshold(experiment, &cancel)
                .ok()
                .and_then(|found| found.min_stable_nt);
            let layout = Layout::usual(experiment, threshold);
            let map = Map::fill(
                lab,
                &layout,
                rayon::current_num_threads(),
                &cancel,
                |so_far| bar.show(so_far.progress()),
            )?;
            arguments
                .csv
                .iter()
                .try_for_each(|path| export::csv::map(path, &map))?;
            vec![views::map::plot(&map, in_percent)]
        }
        View::Tradeoff => {
            let limits = arguments
                .no_cancellation
                .then(|| Ok::<_, Halt>(budget::limits(lab, run)?.if_complete()?))
                .transpose()?;
            let sweep = Sweep::run(
                lab,
                tradeoff::candidates(experiment, experiment.nt),
                limits.as_ref(),
                &cancel,
                |_| (),
            )?;
            arguments
                .csv
                .iter()
                .try_for_each(|path| export::csv::sweep(path, &sweep))?;
            vec![views::tradeoff::plot(
                &sweep,
                experiment.step_name(),
                in_percent,
                &[],
            )]
        }
    })
}

fn stability_plots(lab: &Lab, run: &Run, cancel: &Cancel) -> Result<Vec<Plot>, Halt> {
    let summary = &run.summary;
    let modes = summary
        .stability
        .as_ref()
        .map(|found| found.amplifications(&run.timing, cancel))
        .transpose()?;
    Ok(vec![
        stability::radius(&lab.threshold(&run.experiment, cancel)?, run),
        stability::modes(
            &modes.unwrap_or_default(),
            summary.radius.map_or(1.0, |radius| radius.limit),
        ),
    ])
}

/// Of the patch at the first probe, at the first chosen time.
fn patch_plots(run: &Run, field: usize, cancel: &Cancel) -> Result<Vec<Plot>, Halt> {
    let t = run
        .experiment
        .chosen_times()
        .first()
        .copied()
        .unwrap_or(0.0);
    let x = run
        .experiment
        .chosen_probes()
        .first()
        .copied()
        .unwrap_or(0.0);
    let close_up = CloseUp::new(run, field, t, x, cancel)?;
    Ok(patches::teeth(run, close_up.centre)
        .into_iter()
        .chain(patches::close_up(&close_up))
        .collect())
}
