//! The examples and exit statuses that end each page of `--help`.

macro_rules! with_statuses {
    ($($example:literal),* $(,)?) => {
        concat!(
            "Examples:\n",
            $("  patchscope ", $example, "\n",)*
            "\nExit status:\n",
            "  0  a result, which may be that the run diverged or that no schedule was found\n",
            "  1  the window could not open\n",
            "  2  bad input, or a file that cannot be read or written",
        )
    };
}

pub const PROGRAM: &str = with_statuses![
    "run --groups 8,8,8 --nt 600",
    "run --rhs 'u_xx + 6*u*(1 - u)' --fit",
    "plot fisher --view solution --out fisher.pdf",
    "run --help",
];

pub const RUN: &str = with_statuses![
    "run --groups 8,8,8 --nt 600 --json",
    "run fisher --param r=4 --csv fisher.csv --save fisher.ron",
    "run --pde u_t=u_xx+v --pde v_t=-v --initial v=1 --fit",
    "run --ode \"x''=-x\" --start x=1 --start \"x'=0\" --adapt",
];

pub const THRESHOLD: &str = with_statuses!["threshold", "threshold --groups 8,8,8 --json"];

pub const BUDGET: &str = with_statuses![
    "budget --groups 8,8,8 --nt 600",
    "budget --at 0.5,1 --absolute --csv parts.csv",
];

pub const OPTIMIZE: &str = with_statuses!["optimize --max-percent-error 10 --min-group 4"];

pub const COMPARE: &str = with_statuses!["compare stiff-linear"];

pub const PLOT: &str = with_statuses![
    "plot fisher --view solution --size column --out fisher.pdf",
    "plot --view convergence --refine dt --out order.svg --latex order.tex",
];

pub const PRESETS: &str = with_statuses!["presets", "presets fisher > mine.ron"];
