//! Thinning a long sequence of rows to a bounded number, keeping its peaks.

/// Of each bucket of consecutive rows, keeps those in which a watched column is highest or lowest.
#[derive(Clone, Debug)]
pub struct Peaks {
    width: usize,
    bucket: u64,
    watched: Vec<usize>,
    seen: u64,
    /// The rows of finished buckets, end to end.
    kept: Vec<f64>,
    /// For each watched column, its lowest and highest row in this bucket, with their numbers.
    extremes: Vec<(u64, Vec<f64>)>,
    /// The rows of this bucket that are kept whatever they hold.
    forced: Vec<(u64, Vec<f64>)>,
}

impl Peaks {
    /// For up to `total` rows of `width` values, in about `buckets` buckets.
    pub fn new(width: usize, watched: Vec<usize>, total: u64, buckets: u64) -> Self {
        let bucket = if total <= 4 * buckets { 1 } else { total.div_ceil(buckets) };
        let extremes = vec![(0, vec![0.0; width]); 2 * watched.len()];
        Self { width, bucket, watched, seen: 0, kept: Vec::new(), extremes, forced: Vec::new() }
    }

    pub fn is_complete(&self) -> bool {
        self.bucket == 1
    }

    #[inline]
    pub fn push(&mut self, row: &[f64], force: bool) {
        if self.is_complete() {
            return self.kept.extend_from_slice(row);
        }
        let is_first = self.extremes[0].0 == 0;
        self.seen += 1;
        for (pair, &column) in self.extremes.chunks_exact_mut(2).zip(&self.watched) {
            let beats = [row[column] < pair[0].1[column], row[column] > pair[1].1[column]];
            for (extreme, beats) in pair.iter_mut().zip(beats) {
                if is_first || beats {
                    extreme.0 = self.seen;
                    extreme.1.iter_mut().zip(row).for_each(|(kept, value)| *kept = *value);
                }
            }
        }
        if force {
            self.forced.push((self.seen, row.to_vec()));
        }
        if self.seen.is_multiple_of(self.bucket) {
            self.kept.extend(self.pending());
            self.forced.clear();
            self.extremes.iter_mut().for_each(|extreme| extreme.0 = 0);
        }
    }

    fn pending(&self) -> Vec<f64> {
        let mut rows: Vec<_> = self.extremes.iter().chain(&self.forced).filter(|row| row.0 > 0).collect();
        rows.sort_by_key(|row| row.0);
        rows.dedup_by_key(|row| row.0);
        rows.into_iter().flat_map(|row| row.1.iter().copied()).collect()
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
