//! Numbers and lists as people type or paste them. What is ambiguous is refused.

mod list;
mod number;
mod table;

pub use list::{groups, numbers, share, shares};
pub(super) use number::to_whole;
pub use number::{number, number_with, whole, whole_within};
#[cfg(any(feature = "gui", test))]
pub use table::Distribution;
pub use table::distribution;

type Reading<T> = Result<T, String>;

/// Spreadsheets and word processors put these between thousands, and before a % sign.
const FIXED_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// The characters of a text that a message quotes: enough to know it by.
const QUOTED: usize = 40;

fn clip(text: &str) -> String {
    text.chars().take(QUOTED).collect()
}
