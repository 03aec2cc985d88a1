//! What every layer shares: errors, cancellation, limits, number formats and safe file writes.

pub mod atomic_file;
mod cancel;
pub mod dense;
pub mod destination;
pub mod eigen;
mod error;
pub mod file_id;
pub mod format;
pub mod interpolate;
pub mod limits;
pub mod magnitude;
pub mod quadrature;
pub mod team;
pub mod unfinished;
pub mod work;

pub use cancel::{Cancel, Halt};
pub use error::{Error, Setting, nearest_name};
