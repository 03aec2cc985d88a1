//! The flags that change an experiment. They are read as text, so that every front reads numbers alike.

mod apply;

use clap::Args;

#[derive(Args, Debug, Default)]
pub struct Settings {
    /// Whether the last group is followed by a jump (I) or not (II)
    #[arg(long = "type", value_name = "I|II", allow_hyphen_values = true, help_heading = "Schedule")]
    kind: Option<String>,
    /// The GTTs in each group: 8,8,8, or 24x1 for 24 groups of 1
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Schedule")]
    groups: Option<String>,
    /// Each jump's share of Δt − kτ: 0.2,0.3,0.5 or 20%,30%,50%
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Schedule")]
    shares: Option<String>,
    /// The number of macro steps
    #[arg(long, value_name = "N", allow_hyphen_values = true, help_heading = "Schedule")]
    nt: Option<String>,
    /// The final time
    #[arg(long, value_name = "T", allow_hyphen_values = true, help_heading = "Schedule")]
    t_end: Option<String>,
    /// The outer integrator: euler, ab2, rk2 or rk4
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Schedule")]
    outer: Option<String>,

    /// The spacing of the coarse points, such as 0.05 or 1/20
    #[arg(long, value_name = "DX", allow_hyphen_values = true, help_heading = "Scales")]
    dx: Option<String>,
    /// The width of a patch
    #[arg(long, value_name = "WIDTH", allow_hyphen_values = true, help_heading = "Scales")]
    h: Option<String>,
    /// The length of one GTT or micro step
    #[arg(long, value_name = "TAU", allow_hyphen_values = true, help_heading = "Scales")]
    tau: Option<String>,
    /// The degree of the coupling polynomial
    #[arg(long, value_name = "2|4|6", allow_hyphen_values = true, help_heading = "Scales")]
    degree: Option<String>,
    /// The width of a patch with its buffers, or none
    #[arg(long, value_name = "H", allow_hyphen_values = true, help_heading = "Scales")]
    buffer: Option<String>,

    /// Micro intervals across h; an even number
    #[arg(long, value_name = "N", allow_hyphen_values = true, help_heading = "Micro solver")]
    micro_intervals: Option<String>,
    /// FTCS steps in one GTT, or auto for the fewest that are stable
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = "Micro solver")]
    micro_steps: Option<String>,
    /// The order of the slope conditions at the edges of a patch
    #[arg(long, value_name = "1|2", allow_hyphen_values = true, help_heading = "Micro solver")]
    edge_order: Option<String>,
    /// auto uses a stencil wherever that is exact; direct always runs FTCS
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Micro solver")]
    engine: Option<String>,

    /// f in u_t = f(u, u_x, u_xx, x, t)
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    rhs: Option<String>,
    /// a(x), which adds (a u_x)_x; or none
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    diffusivity: Option<String>,
    /// A named parameter
    #[arg(long, value_name = "NAME=VALUE", allow_hyphen_values = true, help_heading = "A typed PDE")]
    param: Vec<String>,
    /// u at t = 0
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    initial: Option<String>,
    /// The exact solution, or none. For an ODE, NAME=EXPR
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    exact: Vec<String>,
    /// The ends of the domain
    #[arg(long, value_name = "A,B", allow_hyphen_values = true, help_heading = "A typed PDE")]
    domain: Option<String>,
    /// The left end: value:EXPR or slope:EXPR
    #[arg(long, value_name = "KIND:EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    left: Option<String>,
    /// The right end: value:EXPR or slope:EXPR
    #[arg(long, value_name = "KIND:EXPR", allow_hyphen_values = true, help_heading = "A typed PDE")]
    right: Option<String>,
    /// Join the two ends of the domain
    #[arg(long, conflicts_with_all = ["left", "right"], help_heading = "A typed PDE")]
    periodic: bool,

    /// A variable's rate of change
    #[arg(long, value_name = "NAME=EXPR", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    ode: Vec<String>,
    /// A variable's starting value
    #[arg(long, value_name = "NAME=VALUE", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    start: Vec<String>,
    /// A variable's fast part, with its 1/eps; it is added to its --ode
    #[arg(long, value_name = "NAME=EXPR", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    fast: Vec<String>,
    /// pi-gpd, pi, pi-upd, hmm, flavors, vshmm or boosting; it fills in a schedule
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    method: Option<String>,
    /// euler or rk4
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    micro_solver: Option<String>,
    /// The kernel of HMM and VSHMM: cosine, exponential or uniform
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    kernel: Option<String>,
    /// How many times boosting enlarges eps, or auto for the longest jump over τ
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    boost: Option<String>,
    /// A function of the variables to follow, or none
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    observable: Option<String>,
    /// The observable as a function of t; errors are then measured on it
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Typed ODEs")]
    observable_exact: Option<String>,

    /// Add seeded noise of up to this size to the initial state, or none
    #[arg(long, value_name = "SIZE", allow_hyphen_values = true, help_heading = "Looking at a run")]
    perturb: Option<String>,
    /// The seed of that noise
    #[arg(long, value_name = "N", allow_hyphen_values = true, help_heading = "Looking at a run")]
    seed: Option<String>,
    /// The times at which U is drawn against x
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Looking at a run")]
    times: Option<String>,
    /// The places at which U is drawn against t
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Looking at a run")]
    probes: Option<String>,
}
