//! The built-in presets by what each teaches, with something to try.

use crate::figure::views::fields::Quantity;

pub struct Lesson {
    pub title: &'static str,
    /// What tells its PDEs apart in a thumbnail.
    pub shows: Quantity,
    /// Each preset's name on the command line, and what to try with it.
    pub presets: &'static [(&'static str, &'static str)],
}

const ERROR: Quantity = Quantity::Error { in_percent: false };

pub const LESSONS: &[Lesson] = &[
    Lesson {
        title: "Spreading the GTTs shortens the jumps",
        shows: ERROR,
        presets: &[
            ("paper", "Drag Nt below 559, and watch ρ pass 1."),
            ("gpd-3x8", "Drag the middle group along the timeline."),
            ("gpd-8x3", "Pin it, then split k into 4 groups."),
            ("gpd-24x1", "Lower Nt to 100: it is still stable."),
        ],
    },
    Lesson {
        title: "Divergence, and its cures",
        shows: Quantity::Solution,
        presets: &[
            ("upd-diverges", "Open Stability to see which mode grows."),
            (
                "cure-type-1",
                "Lower Nt until it diverges again, below 332.",
            ),
            ("cure-type-2", "Switch to type I, and compare the error."),
            ("paper-improved", "Set the jumps back to Euler."),
        ],
    },
    Lesson {
        title: "Bursts where they are needed",
        shows: ERROR,
        presets: &[
            ("nonuniform-1", "Reset the shares, and compare."),
            (
                "nonuniform-2",
                "Drag the last group away from the end of Δt.",
            ),
            ("river", "Type 24 for the groups, and miss the pulse."),
        ],
    },
    Lesson {
        title: "Nonlinear and fine-scale models",
        shows: Quantity::Solution,
        presets: &[
            ("fisher", "Open Stability, where ρ comes from linearising."),
            ("burgers", "Lower nu, and watch the threshold of Nt fall."),
            (
                "heterogeneous",
                "Clear H under Micro solver, to lose the buffers.",
            ),
        ],
    },
    Lesson {
        title: "Conservation laws and open ends",
        shows: Quantity::Solution,
        presets: &[
            ("layered-wall", "Couple by slopes, under Micro solver."),
            ("porous-front", "Watch the mass as the front spreads."),
            ("cooling-sphere", "Drag Bi, from a slow skin to a cold one."),
        ],
    },
    Lesson {
        title: "Several fields",
        shows: Quantity::Solution,
        presets: &[
            ("kinetic", "Split k into 24 groups, and watch the error."),
            ("travelling-wave", "Choose Euler jumps, and open Stability."),
            ("brusselator", "Lower D to 3, and lose the stripes."),
            ("nerve-pulse", "Raise eps until the pulse dies."),
        ],
    },
    Lesson {
        title: "Higher derivatives",
        shows: Quantity::Solution,
        presets: &[
            ("soliton", "Set η to 4, under Micro solver."),
            ("kuramoto-sivashinsky", "Lower Nt to the threshold."),
            (
                "swift-hohenberg",
                "Drag r, which sets the height of the rolls.",
            ),
        ],
    },
    Lesson {
        title: "Stiff ODEs",
        shows: Quantity::Solution,
        presets: &[
            (
                "stiff-linear",
                "Shorten the groups until the jumps overshoot.",
            ),
            ("michaelis-menten", "Choose RK2 jumps."),
            ("robertson", "Type 1e-5 for τ, and take a cure."),
            ("pi-upd-fails", "Give its group a few steps."),
            ("pi-gpd-succeeds", "Open All methods."),
        ],
    },
    Lesson {
        title: "Schedules that choose themselves",
        shows: Quantity::Solution,
        presets: &[
            ("adaptive-paper", "Tighten the tolerance, and open Budget."),
            (
                "adaptive-kinetics",
                "Move the time cursor, and copy to the table.",
            ),
        ],
    },
    Lesson {
        title: "Fast oscillations",
        shows: Quantity::Solution,
        presets: &[
            ("spiral", "Choose FLAVORS, and compare the error."),
            (
                "fast-forcing",
                "Choose PI, which sees one phase of the force.",
            ),
        ],
    },
    Lesson {
        title: "Two dimensions",
        shows: Quantity::Solution,
        presets: &[
            ("square", "Open Patches, and point at one."),
            ("square-diverges", "Play it, then take the first cure."),
            (
                "square-cured",
                "Lower Nt until it diverges again, below 557.",
            ),
            ("plume", "Drag a cut across the plume."),
            ("turing", "Play it, and watch the spots settle."),
        ],
    },
];
