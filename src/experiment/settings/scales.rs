//! The settings of the grid, the patches and their micro solver.

use super::value::{name_of, or_word};
use super::{Entry, Form, Stage};
use crate::base::format::exact;
use crate::base::{Setting, limits};
use crate::experiment::{Engine, Experiment, PdeSpec, typed};
use crate::patch::CouplingKind;

const COUPLINGS: [(&str, Option<CouplingKind>); 3] = [
    ("slopes", Some(CouplingKind::Slopes)),
    ("flux", Some(CouplingKind::Flux)),
    ("auto", None),
];

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "dx",
        help: "The spacing of the coarse points, such as 0.05 or 1/20",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "DX",
            read: |draft, value| value.set(&mut draft.pde()?.dx, Setting::Dx, typed::number),
            write: |experiment| Some(exact(experiment.pde()?.dx)),
        },
    },
    Entry {
        name: "dy",
        help: "The same along y, in two dimensions; auto is as near to --dx as fits",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "DY",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.dy,
                    Setting::Dy,
                    or_word("auto", typed::number),
                )
            },
            write: |experiment| experiment.pde()?.dy.map(exact),
        },
    },
    Entry {
        name: "h",
        help: "The width of a patch",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "WIDTH",
            read: |draft, value| value.set(&mut draft.pde()?.h, Setting::H, typed::number),
            write: |experiment| Some(exact(experiment.pde()?.h)),
        },
    },
    Entry {
        name: "tau",
        help: "The length of one GTT or micro step",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "TAU",
            read: |draft, value| value.set(&mut draft.experiment.tau, Setting::Tau, typed::number),
            write: |experiment| Some(exact(experiment.tau)),
        },
    },
    Entry {
        name: "coupling",
        help: "slopes is the paper's; flux keeps mass; auto is flux with --flux or a \
            diffusivity in u",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "NAME",
            read: |draft, value| value.choose(&mut draft.pde()?.coupling, &COUPLINGS),
            write: |experiment| name_of(&CouplingKind::ALL, &experiment.pde()?.coupling?),
        },
    },
    Entry {
        name: "degree",
        help: "The degree of the coupling polynomial",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "2|4|6",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.degree,
                    Setting::Degree,
                    typed::whole_within(6),
                )
            },
            write: write_degree,
        },
    },
    Entry {
        name: "buffer",
        help: "The width of a patch with its buffers, or none",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "H",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.buffer,
                    Setting::Buffer,
                    or_word("none", typed::number),
                )
            },
            write: |experiment| experiment.pde()?.buffer.map(exact),
        },
    },
];

pub const MICRO_ENTRIES: &[Entry] = &[
    Entry {
        name: "micro-intervals",
        help: "Micro intervals across h; an even number",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "N",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.micro.intervals,
                    Setting::MicroIntervals,
                    typed::whole_within(limits::MICRO_INTERVALS as u64),
                )
            },
            write: |experiment| Some(experiment.pde()?.micro.intervals.to_string()),
        },
    },
    Entry {
        name: "micro-steps",
        help: "FTCS steps in one GTT, or auto for the fewest that are stable",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "M",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.micro.steps,
                    Setting::MicroSteps,
                    or_word("auto", typed::whole_within(limits::MICRO_STEPS)),
                )
            },
            write: |experiment| Some(experiment.pde()?.micro.steps?.to_string()),
        },
    },
    Entry {
        name: "edge-order",
        help: "The order of the slope conditions at the edges of a patch",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "1|2",
            read: |draft, value| {
                value.set(
                    &mut draft.pde()?.micro.edge_order,
                    Setting::EdgeOrder,
                    typed::whole_within(2),
                )
            },
            write: |experiment| Some(experiment.pde()?.micro.edge_order.to_string()),
        },
    },
    Entry {
        name: "engine",
        help: "auto uses a stencil wherever that is exact; direct always runs FTCS",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "NAME",
            read: |draft, value| value.choose(&mut draft.pde()?.micro.engine, &Engine::ALL),
            write: write_engine,
        },
    },
];

fn write_degree(experiment: &Experiment) -> Option<String> {
    let degree = experiment.pde()?.degree;
    (degree != PdeSpec::paper().degree).then(|| degree.to_string())
}

fn write_engine(experiment: &Experiment) -> Option<String> {
    let engine = experiment.pde()?.micro.engine;
    name_of(&Engine::ALL, &engine).filter(|_| engine != Engine::Auto)
}
