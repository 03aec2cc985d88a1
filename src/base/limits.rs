//! The largest inputs that are accepted. `docs/limits.md` lists them for users.

/// Intervals of the coarse grid.
pub const INTERVALS: usize = 100_000;
/// Coarse values in the plane, over all fields: 512 × 512 patches of one field, or 256 × 256 of four.
pub const VALUES_IN_THE_PLANE: usize = 270_000;
/// Micro intervals across one patch in the plane, with its buffers.
pub const BOX_INTERVALS_IN_THE_PLANE: usize = 256;
/// Macro steps.
pub const NT: u64 = 100_000_000;
/// Groups in one macro step.
pub const GROUPS: usize = 10_000;
/// GTTs or micro steps in one group.
pub const GROUP_SIZE: u32 = 100_000_000;
/// Micro intervals across one patch.
pub const MICRO_INTERVALS: usize = 10_000;
/// Micro intervals across one patch with its buffers.
pub const BOX_INTERVALS: usize = 100_000;
/// Micro steps in one GTT.
pub const MICRO_STEPS: u64 = 1_000_000_000_000_000;
/// Tabulated values of coefficients that vary with x, over all patches.
pub const COEFFICIENT_VALUES: u64 = 50_000_000;
/// Variables of an ODE system.
pub const VARIABLES: usize = 32;
/// Fields of a system of PDEs.
pub const FIELDS: usize = 8;
/// Micro steps in one GTT of such a system, which has no closed form for them.
pub const MICRO_STEPS_OF_A_SYSTEM: u64 = 10_000_000;
/// Named parameters.
pub const PARAMETERS: usize = 64;
/// Chosen times, and probes.
pub const MARKS: usize = 16;
/// Characters in one expression.
pub const EXPRESSION_LENGTH: usize = 4_000;
/// Nested brackets in one expression, and powers in one chain such as `a^b^c`.
pub const EXPRESSION_DEPTH: usize = 64;
/// Operations in one expression, once its derivatives are expanded.
pub const EXPRESSION_OPERATIONS: usize = 10_000;
/// Bytes in a preset.
pub const FILE_BYTES: u64 = 1 << 20;
/// Lengths and times lie between the reciprocal of this and this, so that their powers stay finite.
pub const SCALE: f64 = 1e30;
/// A solution beyond this has diverged, whatever it is compared with.
pub const MAGNITUDE: f64 = 1e150;
/// Points of a field that are kept for plotting. A wider state is thinned.
pub const KEPT_COLUMNS: usize = 512;
/// The tolerances of an adaptive run.
/// Below them rounding shows, and above them nothing is controlled.
pub const TOLERANCES: std::ops::RangeInclusive<f64> = 1e-12..=0.1;
