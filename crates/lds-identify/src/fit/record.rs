//! The rows as every fit sees them: in standard units, with their inputs delayed.

use std::ops::Range;

/// A gap is long if it has more than this many times the usual steps between an output's values.
const LONG_GAP: usize = 4;

/// After a long gap a predictor is left at most so many values to recover, which no fit counts.
const RECOVERY: usize = 16;

/// A column's mean and deviation. One that never moves has the deviation 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    pub mean: f64,
    pub deviation: f64,
}

impl Unit {
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let known = values.filter(|value| !value.is_nan());
        let (count, first) = (known.clone().count() as f64, known.clone().next().unwrap_or(0.0));
        // From the first value, so that a constant has no deviation at all.
        let mean = first + known.clone().map(|value| value - first).sum::<f64>() / count.max(1.0);
        let reach = known.clone().map(|value| (value - mean).abs()).fold(0.0, f64::max);
        let square: f64 = known.map(|value| ((value - mean) / reach).powi(2)).sum();
        Self { mean, deviation: if reach > 0.0 { reach * (square / count).sqrt() } else { 0.0 } }
    }

    pub fn scale(self) -> f64 {
        if self.deviation > 0.0 { self.deviation } else { 1.0 }
    }

    fn standardize(self, value: f64) -> f64 {
        (value - self.mean) / self.scale()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub inputs: usize,
    pub outputs: usize,
    /// For each row, the inputs and then 1.
    drives: Vec<f64>,
    /// NaN where missing.
    values: Vec<f64>,
    /// Whether a fit counts the value.
    counts: Vec<bool>,
}

pub(crate) fn column(
    values: &[f64],
    index: usize,
    width: usize,
) -> impl Iterator<Item = f64> + Clone {
    values.iter().copied().skip(index).step_by(width)
}

impl Record {
    /// A missing input keeps its last value, or else takes its first.
    pub fn new(
        inputs: &[f64],
        outputs: &[f64],
        input_units: &[Unit],
        output_units: &[Unit],
    ) -> Self {
        let (m, p) = (input_units.len(), output_units.len());
        let mut drives = vec![1.0; outputs.len() / p * (m + 1)];
        for (index, unit) in input_units.iter().enumerate() {
            let mut held = column(inputs, index, m).find(|value| !value.is_nan()).unwrap_or(0.0);
            for (row, value) in drives.chunks_exact_mut(m + 1).zip(column(inputs, index, m)) {
                held = if value.is_nan() { held } else { value };
                row[index] = unit.standardize(held);
            }
        }
        let standardized = outputs.iter().zip(output_units.iter().cycle());
        let values = Vec::from_iter(standardized.map(|(&value, unit)| unit.standardize(value)));
        let counts = values.iter().map(|value| !value.is_nan()).collect();
        let mut record = Self { inputs: m, outputs: p, drives, values, counts };
        for output in 0..p {
            let (seen, usual) = record.seen(output);
            for (at, pair) in seen.windows(2).enumerate() {
                let missed = (pair[1] - pair[0]) / usual;
                // A record that is mostly gaps must keep most of its values.
                let run = seen[at + 1..].windows(2).take(2 * RECOVERY);
                let run = run.take_while(|pair| pair[1] - pair[0] <= LONG_GAP * usual).count();
                let recovery = if missed > LONG_GAP { missed.min(run / 2) } else { 0 };
                seen[at + 1..][..recovery]
                    .iter()
                    .for_each(|t| record.counts[t * p + output] = false);
            }
        }
        record
    }

    /// The rows at which an output has a value, and the median steps between them.
    fn seen(&self, output: usize) -> (Vec<usize>, usize) {
        let seen = Vec::from_iter((0..self.rows()).filter(|&t| !self.values(t)[output].is_nan()));
        let mut gaps = Vec::from_iter(seen.windows(2).map(|pair| pair[1] - pair[0]));
        gaps.sort_unstable();
        (seen, gaps.get(gaps.len() / 2).copied().unwrap_or(1))
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.outputs
    }

    #[inline]
    pub fn drive(&self, row: usize) -> &[f64] {
        &self.drives[row * (self.inputs + 1)..][..self.inputs + 1]
    }

    #[inline]
    pub fn values(&self, row: usize) -> &[f64] {
        &self.values[row * self.outputs..][..self.outputs]
    }

    #[inline]
    pub fn counts(&self, row: usize) -> &[bool] {
        &self.counts[row * self.outputs..][..self.outputs]
    }

    #[inline]
    pub fn is_whole(&self, row: usize) -> bool {
        self.counts(row).iter().all(|&counts| counts)
    }

    pub fn has_gaps(&self) -> bool {
        self.values.iter().any(|value| value.is_nan())
    }

    /// The values that a fit counts.
    pub fn counted(&self) -> usize {
        self.counts.iter().filter(|&&counts| counts).count()
    }

    pub fn input(&self, index: usize) -> impl Iterator<Item = f64> + Clone {
        column(&self.drives, index, self.inputs + 1)
    }

    /// The rows from `first` on. Before the record began, an input had its first value.
    pub fn delayed(&self, delays: &[usize], first: usize) -> Self {
        let drive = |t: usize| {
            let delayed = delays.iter().enumerate();
            delayed
                .map(move |(input, &delay)| self.drive(t.saturating_sub(delay))[input])
                .chain([1.0])
        };
        Self {
            drives: (first..self.rows()).flat_map(drive).collect(),
            ..self.part(first..self.rows())
        }
    }

    pub fn part(&self, rows: Range<usize>) -> Self {
        let of = |width: usize| rows.start * width..rows.end * width;
        Self {
            drives: self.drives[of(self.inputs + 1)].to_vec(),
            values: self.values[of(self.outputs)].to_vec(),
            counts: self.counts[of(self.outputs)].to_vec(),
            ..*self
        }
    }

    /// So many further rows, in which the inputs keep their last values and nothing is seen.
    pub fn held(&self, rows: usize) -> Self {
        let (drives, values) =
            (self.drive(self.rows() - 1).repeat(rows), vec![f64::NAN; rows * self.outputs]);
        Self { drives, counts: vec![false; values.len()], values, ..self.part(0..0) }
    }

    /// The same rows, with other values for the outputs.
    pub fn with_values(&self, values: Vec<f64>) -> Self {
        Self { values, ..self.clone() }
    }

    /// The same rows, of which a fit counts none of these.
    pub fn without(&self, rows: Range<usize>) -> Self {
        let mut rest = self.clone();
        rest.counts[rows.start * self.outputs..rows.end * self.outputs].fill(false);
        rest
    }

    /// With straight lines across the gaps, for the regressions that start a fit. They count the
    /// short gaps as observed, and only rows whose every output counts, if there are enough.
    pub fn completed(&self) -> Self {
        let (mut full, p) = (self.clone(), self.outputs);
        for output in 0..p {
            let ((seen, usual), value) = (self.seen(output), |t: usize| self.values(t)[output]);
            for t in (0..self.rows()).filter(|&t| value(t).is_nan()) {
                let next = seen.partition_point(|&at| at < t);
                full.values[t * p + output] = match (seen[..next].last(), seen.get(next)) {
                    (Some(&from), Some(&to)) => {
                        full.counts[t * p + output] =
                            to - from <= LONG_GAP * usual && self.counts(from)[output];
                        let part = (t - from) as f64 / (to - from) as f64;
                        value(from) + part * (value(to) - value(from))
                    }
                    (from, to) => from.or(to).map_or(0.0, |&at| value(at)),
                };
            }
        }
        let is_enough =
            2 * p * (0..self.rows()).filter(|&t| full.is_whole(t)).count() >= full.counted();
        for row in full.counts.chunks_exact_mut(p) {
            row.fill(if is_enough { !row.contains(&false) } else { row.contains(&true) });
        }
        full
    }
}
