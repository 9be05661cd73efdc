//! Regression of a later step on summaries of the past, with no steps in between.
//!
//! There is one fit for each of the leads 2, 4, 8, and so on, and the leads between them
//! interpolate. Everything is measured from the running level in units of the running deviation, so
//! quiet and loud stretches teach alike.

use faer::linalg::solvers::Solve;
use faer::{ColMut, Mat, Side};
use lds_identify::poles::gram;

use super::summaries::{LEVEL, Summaries};
use crate::horizon::Present;
use crate::horizon::past::Past;
use crate::horizon::plan::{bucket_of, scattered};
use crate::horizon::window::Window;
use crate::numeric::{LEAST_VARIANCE, long_dot};

/// With fewer rows there is nothing to fit. With more than so many, each fit learns down to half.
const FEWEST_ROWS: usize = 24;
const ALL_ROWS: f64 = 400.0;

/// A suggested season is among the features once it has come so often.
const SUGGESTED_CYCLES: f64 = 1.5;

/// No value counts in the summaries as more than so many deviations from the level.
const CLIP: f64 = 5.0;

/// The inputs that it sees. With few enough of them and enough rows, each may bend at its terciles.
const INPUTS: usize = 8;
const HINGED_INPUTS: usize = 2;
const HINGED_ROWS: usize = 500;

/// The penalty at the first lead. It grows with this power of the lead, as cases overlap more.
const RIDGE: f64 = 10.0;
const RIDGE_POWER: f64 = 0.3;

struct Design<'a> {
    past: &'a Past,
    output: Summaries,
    /// Each input, and each hinge of one, in units of its deviation.
    inputs: Vec<(Vec<f64>, Summaries)>,
    /// The mean of the output's running deviation.
    usual: f64,
}

impl<'a> Design<'a> {
    fn new(present: &Present, window: &Window, past: &'a Past) -> Self {
        let (rows, width, mut periods) =
            (past.rows(), present.settings.inputs, past.periods.clone());
        for &period in
            present.suggested.iter().filter(|_| keeps!("ahead: direct: suggested seasons"))
        {
            let is_new = periods.iter().all(|known| (period / known - 1.0).abs() > 0.05);
            periods.extend((is_new && SUGGESTED_CYCLES * period <= rows as f64).then_some(period));
        }
        let clip = if past.is_intermittent || !keeps!("ahead: direct: clipped summaries") {
            f64::MAX
        } else {
            CLIP
        };
        let output = Summaries::new(&past.values, &past.observed, &periods, clip);
        let usual = output.deviations.iter().sum::<f64>() / rows as f64 + LEAST_VARIANCE.sqrt();
        let mut inputs = vec![];
        for input in 0..width.min(INPUTS) {
            let values = Vec::from_iter(window.inputs.iter().skip(input).step_by(width).copied());
            let mut sorted = values[..rows].to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            let mean = sorted.iter().sum::<f64>() / rows as f64;
            let deviation = (sorted.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                / rows as f64)
                .sqrt();
            let mut floors = vec![f64::MIN];
            if width <= HINGED_INPUTS && rows >= HINGED_ROWS && keeps!("ahead: direct: hinges") {
                let terciles = [1, 2].map(|third| sorted[third * rows / 3]).into_iter();
                floors.extend(
                    terciles.filter(|&floor| sorted[0] < floor && floor < sorted[rows - 1]),
                );
                floors.dedup();
            }
            for floor in
                floors.into_iter().filter(|_| sorted[0] < sorted[rows - 1] && deviation > 0.0)
            {
                let values =
                    Vec::from_iter(values.iter().map(|value| value.max(floor) / deviation));
                let summaries =
                    Summaries::new(&values[..rows], &vec![true; rows], &periods, f64::MAX);
                inputs.push((values, summaries));
            }
        }
        Self { past, output, inputs, usual }
    }

    /// Appends the features, and gives the level and the unit.
    fn write(&self, origin: usize, lead: usize, features: &mut Vec<f64>) -> (f64, f64) {
        let (last, target) = (origin - 1, origin + lead - 1);
        let means = &self.output.means[last];
        let (level, unit) = (means[LEVEL], self.output.deviations[last] + 0.01 * self.usual);
        let scale = 1.0 / unit;
        features.push(1.0);
        features.extend(means.windows(2).map(|pair| scale * (pair[0] - pair[1])));
        for (phases, misses) in &self.output.seasons {
            features.extend(phases.at(target, origin).map(|it| scale * it.above(level)));
            features.extend(misses[last].map(|miss| scale * miss));
        }
        let scale = scale * self.usual;
        for (values, Summaries { means, seasons, .. }) in &self.inputs {
            let [latest, _, recent, _, level, lasting, _] = means[last];
            let before =
                [1, 2, 3].map(|lag| values[target.saturating_sub(lag)]).iter().sum::<f64>() / 3.0;
            features.extend(
                [values[target], before, latest, recent, lasting]
                    .map(|value| scale * (value - level)),
            );
            for (phases, misses) in seasons {
                let [short, _, long] = phases.at(target, origin).map(|it| it.above(level));
                features.extend([short, long, misses[last][3]].map(|value| scale * value));
            }
        }
        (level, unit)
    }
}

/// The fit at one lead.
struct Knot {
    lead: usize,
    /// Of the features, and then the target.
    products: Mat<f64>,
    coefficients: Vec<f64>,
    /// The rows that it has had, the cases that it has learned and their mean absolute error.
    rows: usize,
    cases: f64,
    error: f64,
}

impl Knot {
    fn new(lead: usize, features: usize) -> Self {
        let penalty = RIDGE * (lead as f64).powf(RIDGE_POWER);
        let products =
            Mat::from_fn(features + 1, features + 1, |i, j| if i == j { penalty } else { 0.0 });
        Self {
            lead,
            products,
            coefficients: vec![0.0; features],
            rows: lead + 4,
            cases: 0.0,
            error: 0.0,
        }
    }

    /// Learns the targets before row `end`. Weights of one over the error turn least squares into
    /// least absolute errors, and each error is taken before its case is learned, so one pass will do.
    fn learn(&mut self, design: &Design, end: usize, cases: &mut Vec<f64>) {
        let (past, features) = (design.past, self.coefficients.len());
        let share = (ALL_ROWS / past.rows() as f64).clamp(0.5, 1.0);
        cases.clear();
        for target in std::mem::replace(&mut self.rows, end)..end {
            // Each case has a lead of its own, up to a quarter from the knot's.
            let (turn, start) = (scattered(target) / share, cases.len());
            let lead = (self.lead as f64 * (0.75 + 0.5 * turn) + 0.5) as usize;
            if turn < 1.0 && target >= lead + 4 && past.observed[target] {
                let (level, unit) = design.write(target + 1 - lead, lead, cases);
                let value = (past.values[target] - level) / unit;
                let error = (value - long_dot(&self.coefficients, &cases[start..])).abs();
                self.cases += 1.0;
                let clipped =
                    if self.cases > 4.0 { error.min(5.0 * self.error + 0.01) } else { error };
                self.error += (clipped - self.error) / self.cases.min(200.0);
                let size = if past.is_intermittent || !keeps!("ahead: direct: absolute errors") {
                    1.0
                } else {
                    error.max(0.5 * self.error)
                };
                let root = 1.0 / (size + 1e-6).sqrt();
                cases.push(value);
                cases[start..].iter_mut().for_each(|it| *it *= root);
            }
        }
        gram::add_products(&mut self.products, cases, cases);
        if let Ok(factor) = self.products.submatrix(0, 0, features, features).llt(Side::Lower) {
            self.coefficients.copy_from_slice(&self.products.col_as_slice(features)[..features]);
            factor.solve_in_place(ColMut::from_slice_mut(&mut self.coefficients));
        }
    }
}

/// One for each slot, or none if there is too little to learn from.
pub(super) fn forecasts(present: &Present, window: &Window, past: &Past) -> Vec<f64> {
    let plan = &window.plan;
    if past.rows() < FEWEST_ROWS || plan.tests.is_empty() || !keeps!("ahead: member direct") {
        return vec![];
    }
    let (design, mut features) = (Design::new(present, window, past), vec![]);
    design.write(past.rows(), 1, &mut features);
    // The first step is not forecast this way, so the knot at 2 serves its tests too.
    let mut knots = Vec::from_iter(
        (1..plan.tests.len().max(2)).map(|bucket| Knot::new(1 << bucket, features.len())),
    );
    let mut forecasts = Vec::with_capacity(plan.slots());
    for origin in &plan.origins {
        // A test may use a fit that lacks the latest fifth of its rows.
        let end =
            if origin.rows < past.rows() { origin.rows - origin.rows / 5 } else { origin.rows };
        for knot in knots.iter_mut().take(bucket_of(origin.leads).0.max(1)) {
            while knot.rows < end {
                knot.learn(&design, origin.rows.min(2 * knot.rows + 16), &mut features);
            }
        }
        for lead in 1..=origin.leads {
            features.clear();
            let ((level, unit), (bucket, part)) =
                (design.write(origin.rows, lead, &mut features), bucket_of(lead));
            let [before, after] = [2, 1]
                .map(|back| bucket.saturating_sub(back))
                .map(|at| long_dot(&knots[at.min(knots.len() - 1)].coefficients, &features));
            forecasts.push(level + unit * (before + part * (after - before)));
        }
    }
    forecasts
}
