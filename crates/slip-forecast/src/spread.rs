//! How large the next error will be: its variance, and the shape of errors measured by it.

/// In units squared: far below rounding, and it keeps a perfect fit from dividing by zero.
pub(crate) const LEAST_VARIANCE: f64 = 1e-30;

/// A lone squared error counts as at most this many variances.
pub(crate) const CLIP: f64 = 25.0;

/// So many clipped errors in a row are a new regime; each further one raises the clip eightfold.
const PATIENCE: u64 = 3;

/// A running mean of squared errors that shrugs off one wild value and yet follows a jump of any size.
#[derive(Clone, Debug)]
pub(crate) struct Variance {
    pub value: f64,
    pub count: u64,
    pub clipped_run: u64,
}

impl Default for Variance {
    fn default() -> Self {
        Self { value: LEAST_VARIANCE, count: 0, clipped_run: 0 }
    }
}

impl Variance {
    /// Whether it rests on enough errors to judge another by.
    #[inline]
    pub fn is_known(&self) -> bool {
        self.count >= 4
    }

    #[inline]
    pub fn update(&mut self, mut square: f64, rate: f64) {
        if self.value <= LEAST_VARIANCE {
            // Errors of zero say nothing about the size of the first that is not.
            self.count = 0;
        }
        if self.is_known() && square > CLIP * self.value {
            let boost = 8f64.powi(self.clipped_run.saturating_sub(PATIENCE).min(40) as i32);
            square = square.min(CLIP * boost * self.value);
            self.clipped_run = self.clipped_run.saturating_add(1);
        } else {
            self.clipped_run = 0;
        }
        self.count = self.count.saturating_add(1);
        // Until the rate takes over, later errors count for more: the first come from a poorer fit.
        let young = self.count as f64 * rate < 2.0;
        let rate = if young { 2.0 / (self.count as f64 + 1.0) } else { rate };
        self.value = (self.value + rate * (square - self.value)).max(LEAST_VARIANCE);
    }
}

/// The Student-t density with 7 degrees of freedom at `square` = error² / variance, up to a factor.
/// Odd degrees need no logarithm, and the tails keep one bad step from being fatal.
#[inline(always)]
pub(crate) fn student(square: f64) -> f64 {
    let root = (7.0 / (7.0 + square)).max(1e-20);
    (root * root) * (root * root)
}

/// The variance of [`student`] at unit scale.
const STUDENT_VARIANCE: f64 = 7.0 / 5.0;

/// From bursts to steady noise.
const RATES: [f64; 4] = [0.15, 0.04, 0.008, 0.001];

/// Standardized errors are counted above 2^(i/4 − 6) for each i below this.
pub(crate) const EDGES: usize = 64;

/// The errors over which the shape is remembered: 100 beyond the 95% point.
const SHAPE_MEMORY: f64 = 2000.0;

/// The errors that the heavy-tailed first guess at the shape is worth.
const SHAPE_PRIOR: f64 = 8.0;

const fn edge(index: usize) -> f64 {
    const QUARTER_OCTAVES: [f64; 4] = [1.0, 1.189_207_115, std::f64::consts::SQRT_2, 1.681_792_831];
    QUARTER_OCTAVES[index % 4] * (1u64 << (index / 4)) as f64 / 64.0
}

/// Each edge, and the first guess at the share of errors above it: that of a Student-t with 2 degrees.
static GRID: std::sync::LazyLock<[[f64; EDGES]; 2]> = std::sync::LazyLock::new(|| {
    let edges = std::array::from_fn(edge);
    [edges, edges.map(|z| 1.0 - z / (2.0 + z * z).sqrt())]
});

/// The distribution of the next error, learned from errors made before learning.
#[derive(Clone, Debug)]
pub(crate) struct Spread {
    pub trackers: [Variance; 4],
    /// How well each tracker has foretold the errors of late.
    pub trust: [f64; 4],
    /// The share of standardized errors above each edge.
    pub survival: [f64; EDGES],
    pub count: u64,
    /// Of the next error.
    pub variance: f64,
    /// The latest standardized error until it is filed; negative for none.
    pub unfiled: f64,
    pub filed: u64,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            trackers: Default::default(),
            trust: [0.25; 4],
            survival: GRID[1],
            count: 0,
            variance: LEAST_VARIANCE,
            unfiled: -1.0,
            filed: 0,
        }
    }
}

impl Spread {
    /// The variance to expect once a burst or a lull has passed.
    pub fn lasting_variance(&self) -> f64 {
        self.trackers[2].value.min(CLIP * self.variance)
    }

    /// Takes in a squared error from which the leverage has been divided out. Its interval was for
    /// `inflation` times the variance.
    #[inline]
    pub fn update(&mut self, square: f64, inflation: f64) {
        // Against a variance of nothing, or of one or two errors, any size at all can turn up.
        if self.count > 2 && self.variance > 100.0 * LEAST_VARIANCE {
            self.unfiled = (square / (self.variance * inflation)).sqrt();
        }
        let mut total = 0.0;
        for ((tracker, trust), rate) in self.trackers.iter_mut().zip(&mut self.trust).zip(RATES) {
            let precision = 1.0 / tracker.value;
            *trust =
                (*trust + 1e-4) * student(STUDENT_VARIANCE * square * precision) * precision.sqrt();
            total += *trust;
            tracker.update(square, rate);
        }
        let scale = 1.0 / total;
        // Deviations are mixed, not variances, so that a tracker stuck far too high adds nothing.
        let mut deviation = 0.0;
        for (tracker, trust) in self.trackers.iter().zip(&mut self.trust) {
            *trust *= scale;
            deviation += *trust * tracker.value.sqrt();
        }
        self.variance = (deviation * deviation).max(LEAST_VARIANCE);
        self.count = self.count.saturating_add(1);
    }

    /// Adds the latest error to the shape. This waits for the next prediction, so that the interval
    /// asked for after a step owes nothing to that step's observation.
    #[inline]
    pub fn file_latest(&mut self) {
        let standardized = std::mem::replace(&mut self.unfiled, -1.0);
        if standardized < 0.0 {
            return;
        }
        self.filed = self.filed.saturating_add(1);
        let rate = 1.0 / (self.filed as f64 + SHAPE_PRIOR).min(SHAPE_MEMORY);
        let [edges, guess] = &*GRID;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for ((share, &edge), guess) in self.survival.iter_mut().zip(edges).zip(guess) {
                    // A trace of the guess stays, to speak for levels beyond any error seen.
                    *share +=
                        rate * (if standardized > edge { 1.0 } else { 1e-3 * guess } - *share);
                }
            },
        );
    }

    /// The size, in deviations, within which an error stays with this probability.
    pub fn quantile(&self, probability: f64) -> f64 {
        let tail = 1.0 - probability;
        let above = self.survival.partition_point(|&share| share > tail);
        if above == 0 {
            return edge(0) * (probability / (1.0 - self.survival[0])).min(1.0);
        }
        let (start, share) = (edge(above - 1), self.survival[above - 1]);
        match self.survival.get(above) {
            Some(next) => start + (edge(above) - start) * (share / tail).ln() / (share / next).ln(),
            None => start * (share / tail).sqrt(),
        }
    }
}
