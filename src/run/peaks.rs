//! Thinning a long sequence of rows to a bounded number, keeping its peaks.

/// Up to this many rows for each bucket, keeping them all takes no more room than keeping their
/// peaks.
const ROWS_PER_BUCKET: u64 = 4;

/// For a logarithmic axis of time, early rows are kept one part in this many apart, until buckets
/// are that close.
const EARLY_SPACING: u64 = 12;

/// A row that is kept of the present bucket.
#[derive(Clone, Debug)]
struct Candidate {
    /// Its place in the sequence, from 1. Zero while there is none.
    number: u64,
    row: Vec<f64>,
}

impl Candidate {
    #[inline]
    fn replace(&mut self, number: u64, row: &[f64]) {
        self.number = number;
        // A loop, since a call to memcpy costs more than a short row does.
        for (kept, value) in self.row.iter_mut().zip(row) {
            *kept = *value;
        }
    }
}

/// The rows of the present bucket in which one column is lowest and highest.
#[derive(Clone, Debug)]
struct Extremes {
    column: usize,
    lowest: Candidate,
    highest: Candidate,
}

/// Of each bucket of consecutive rows, keeps those in which a watched column is highest or lowest.
#[derive(Clone, Debug)]
pub struct Peaks {
    width: usize,
    /// The rows in one bucket.
    bucket: u64,
    seen: u64,
    /// Once this many rows have come, more than were expected, the buckets double.
    expected: u64,
    /// The next of the early rows that are kept.
    next_early: u64,
    /// The rows of finished buckets, end to end.
    kept: Vec<f64>,
    extremes: Vec<Extremes>,
    /// The rows of the present bucket that are kept whatever they hold.
    forced: Vec<Candidate>,
}

impl Peaks {
    /// For about `total` rows of `width` values, in about `buckets` buckets.
    pub fn new(
        width: usize,
        watched: impl IntoIterator<Item = usize>,
        total: u64,
        buckets: u64,
    ) -> Self {
        let bucket = if total <= ROWS_PER_BUCKET * buckets {
            1
        } else {
            total.div_ceil(buckets)
        };
        let none = Candidate {
            number: 0,
            row: vec![0.0; width],
        };
        let extremes = watched.into_iter().map(|column| Extremes {
            column,
            lowest: none.clone(),
            highest: none.clone(),
        });
        Self {
            width,
            bucket,
            seen: 0,
            expected: total,
            next_early: 1,
            kept: Vec::with_capacity(if bucket == 1 {
                total as usize * width
            } else {
                0
            }),
            extremes: extremes.collect(),
            forced: Vec::new(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.bucket == 1
    }

    #[inline]
    pub fn push(&mut self, row: &[f64], is_forced: bool) {
        self.seen += 1;
        if self.seen > self.expected {
            self.expected *= 2;
            self.bucket *= 2;
        }
        if self.is_complete() {
            return self.kept.extend_from_slice(row);
        }
        for Extremes {
            column,
            lowest,
            highest,
        } in &mut self.extremes
        {
            let is_first = lowest.number == 0;
            if is_first || row[*column] < lowest.row[*column] {
                lowest.replace(self.seen, row);
            }
            if is_first || row[*column] > highest.row[*column] {
                highest.replace(self.seen, row);
            }
        }
        let is_early = self.seen == self.next_early;
        if is_early && self.seen < EARLY_SPACING * self.bucket {
            self.next_early += self.seen.div_ceil(EARLY_SPACING);
        }
        if is_forced || is_early {
            self.forced.push(Candidate {
                number: self.seen,
                row: row.to_vec(),
            });
        }
        if self.seen.is_multiple_of(self.bucket) {
            self.close_bucket();
        }
    }

    /// How many of the next rows can be kept only for being extreme, so that the others among them
    /// may be [`Self::skip`]ped.
    pub fn ordinary_rows(&self) -> u64 {
        let until_early = self
            .next_early
            .checked_sub(self.seen + 1)
            .unwrap_or(u64::MAX);
        let until_closed = self.bucket - 1 - self.seen % self.bucket;
        until_early
            .min(until_closed)
            .min(self.expected.saturating_sub(self.seen))
    }

    pub fn skip(&mut self, rows: u64) {
        self.seen += rows;
    }

    fn close_bucket(&mut self) {
        self.kept.extend(self.pending());
        self.forced.clear();
        for extremes in &mut self.extremes {
            extremes.lowest.number = 0;
            extremes.highest.number = 0;
        }
    }

    /// The rows of the present bucket, end to end.
    fn pending(&self) -> Vec<f64> {
        let extremes = self
            .extremes
            .iter()
            .flat_map(|extremes| [&extremes.lowest, &extremes.highest]);
        let mut candidates: Vec<_> = extremes
            .chain(&self.forced)
            .filter(|candidate| candidate.number > 0)
            .collect();
        candidates.sort_by_key(|candidate| candidate.number);
        candidates.dedup_by_key(|candidate| candidate.number);
        candidates
            .into_iter()
            .flat_map(|candidate| candidate.row.iter().copied())
            .collect()
    }

    /// The rows kept so far, end to end, closing with `latest`. Column 0 must rise from row to row.
    pub fn rows(&self, latest: &[f64]) -> Vec<f64> {
        let mut rows = [&self.kept[..], &self.pending()].concat();
        if rows.len() >= self.width && rows[rows.len() - self.width] < latest[0] {
            rows.extend_from_slice(latest);
        }
        rows
    }
}
