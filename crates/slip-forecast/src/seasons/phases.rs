//! Running means at each phase of a season.

/// The cycles of which a median is taken.
const MEDIAN_CYCLES: usize = 5;

/// The mean of the values at one phase, and the sum of their weights.
#[derive(Clone, Copy, Default)]
pub(crate) struct PhaseMean {
    pub mean: f64,
    pub weight: f64,
}

impl PhaseMean {
    /// How far it lies above a level; zero if it has had no value.
    #[inline]
    pub fn above(self, level: f64) -> f64 {
        if self.weight > 0.0 { self.mean - level } else { 0.0 }
    }

    /// Its variance, if each value has a variance of 1 and its weight was kept by this factor.
    #[inline]
    pub fn doubt(self, keep: f64) -> f64 {
        (2.0 / self.weight.max(1.0) - (1.0 - keep)) / (1.0 + keep)
    }
}

/// A season's length, which may be a fraction.
#[derive(Clone, Copy)]
pub(crate) struct Period {
    rows: f64,
    inverse: f64,
    /// Of the latest few cycles.
    lags: [usize; MEDIAN_CYCLES],
}

impl Period {
    pub fn new(rows: f64) -> Self {
        let lags = std::array::from_fn(|back| (back as f64 * rows).round() as usize);
        Self { rows, inverse: 1.0 / rows, lags }
    }

    /// Of the last of some values, and those at its phase in the few cycles before.
    #[inline(always)]
    pub fn median(&self, values: &[f64]) -> f64 {
        let count = self.lags.iter().filter(|&&lag| lag < values.len()).count();
        let mut latest = self
            .lags
            .map(|lag| values.len().checked_sub(lag + 1).map_or(f64::MAX, |row| values[row]));
        // A sorting network, since branches on such values cannot be foreseen.
        for (i, j) in [(0, 3), (1, 4), (0, 2), (1, 3), (0, 1), (2, 4), (1, 2), (3, 4), (2, 3)] {
            let (a, b) = (latest[i], latest[j]);
            (latest[i], latest[j]) = (if a < b { a } else { b }, if a > b { a } else { b });
        }
        (latest[count / 2] + latest[(count - 1) / 2]) / 2.0
    }

    /// The latest row before `origin` that is at the phase of `target`.
    #[inline]
    pub fn same_phase(&self, target: usize, origin: usize) -> Option<usize> {
        let ahead = (target as i32 - origin as i32) as f64 + 0.5;
        let cycles = f64::from((ahead * self.inverse) as i32 + i32::from(ahead > 0.0));
        let row = target as i32 - (cycles * self.rows + 0.5f64.copysign(cycles)) as i32;
        usize::try_from(row.min(origin as i32 - 1)).ok()
    }
}

/// The means after every row so far, so that any earlier origin can ask what it would have known.
pub(crate) struct PhaseMeans<const N: usize> {
    period: Period,
    /// The weight that each of the means keeps from one cycle to the next.
    keeps: [f64; N],
    rows: Vec<[PhaseMean; N]>,
    /// The cycles begun, the row at which the latest ends, and its length.
    cycles: f64,
    end: usize,
    length: usize,
}

impl<const N: usize> PhaseMeans<N> {
    /// With room for so many rows.
    pub fn new(period: f64, keeps: [f64; N], rows: usize) -> Self {
        let (period, rows) = (Period::new(period), Vec::with_capacity(rows));
        Self { period, keeps, rows, cycles: 0.0, end: 0, length: 0 }
    }

    /// Takes the next row's value, and gives the means at its phase before that.
    #[inline(always)]
    pub fn push(&mut self, value: f64, is_observed: bool) -> [PhaseMean; N] {
        if self.rows.len() == self.end {
            // Cycles are longer or shorter by a row, so that a fractional season does not slip.
            self.cycles += 1.0;
            self.length = (self.cycles * self.period.rows).round() as usize - self.end;
            self.end += self.length;
        }
        let before = self.row(self.rows.len().checked_sub(self.length));
        let learn = |at: usize| {
            let weight = self.keeps[at] * before[at].weight + 1.0;
            PhaseMean { mean: before[at].mean + (value - before[at].mean) / weight, weight }
        };
        self.rows.push(if is_observed { std::array::from_fn(learn) } else { before });
        before
    }

    /// At the phase of row `target`, from the rows before `origin` alone.
    #[inline(always)]
    pub fn at(&self, target: usize, origin: usize) -> [PhaseMean; N] {
        self.row(self.period.same_phase(target, origin))
    }

    /// At the phase of the latest row, with that row.
    #[inline(always)]
    pub fn latest(&self) -> [PhaseMean; N] {
        self.row(self.rows.len().checked_sub(1))
    }

    #[inline(always)]
    fn row(&self, row: Option<usize>) -> [PhaseMean; N] {
        row.map_or([PhaseMean::default(); N], |row| self.rows[row])
    }
}
