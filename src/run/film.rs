//! The levels that are kept of a field in the plane: evenly spaced, and those with the worst errors.

use std::sync::Arc;

use super::Errors;

/// Values kept of all fields together, 128 MB, and the frames that this may come to.
const CAPACITY: usize = 16_000_000;
const FRAMES: std::ops::RangeInclusive<usize> = 16..=1024;

/// The row with the largest error of one kind so far.
#[derive(Default)]
struct Worst {
    size: f64,
    row: Vec<f64>,
}

pub struct Film {
    /// Levels from one frame to the next.
    stride: u64,
    seen: u64,
    frames: Vec<Arc<[f64]>>,
    worst: Errors<Worst>,
}

impl Film {
    /// For `nt` macro steps, where a level of all fields takes so many `values`.
    pub fn new(values: usize, nt: u64) -> Self {
        let frames = (CAPACITY / values).clamp(*FRAMES.start(), *FRAMES.end());
        Self {
            stride: nt.div_ceil(frames as u64),
            seen: 0,
            frames: Vec::new(),
            worst: Errors::default(),
        }
    }

    pub fn push(&mut self, row: &[f64], errors: Errors<f64>, is_forced: bool) {
        let is_kept = is_forced || self.seen.is_multiple_of(self.stride);
        self.seen += 1;
        if is_kept {
            self.frames.push(row.into());
        }
        for (worst, error) in [
            (&mut self.worst.absolute, errors.absolute),
            (&mut self.worst.percent, errors.percent),
        ] {
            if error.abs() > worst.size {
                worst.size = error.abs();
                worst.row.clear();
                worst.row.extend_from_slice(if is_kept { &[] } else { row });
            }
        }
    }

    /// The rows kept so far, closing with `latest`. Column 0 must rise from row to row.
    pub fn rows(&self, latest: &[f64]) -> Vec<Arc<[f64]>> {
        let mut rows = self.frames.clone();
        let others = [
            &self.worst.absolute.row[..],
            &self.worst.percent.row,
            latest,
        ];
        for row in others
            .into_iter()
            .filter(|row| self.seen > 0 && !row.is_empty())
        {
            if let Err(place) = rows.binary_search_by(|kept| kept[0].total_cmp(&row[0])) {
                rows.insert(place, row.into());
            }
        }
        rows
    }
}
