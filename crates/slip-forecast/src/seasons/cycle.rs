//! Seasonal means fitted to a whole window.

/// The weight that a season keeps from one cycle to the next. Each is tried.
const KEEPS: [f64; 3] = [1.0, 0.85, 0.6];

/// The most cycles that count as evidence for one of the [`KEEPS`].
const EVIDENCE: f64 = 30.0;

/// The one of so many phases that is nearest to row `t`.
fn phase(t: usize, period: f64, phases: usize) -> usize {
    (t as f64 * (phases as f64 / period) + 0.5) as usize % phases
}

/// Takes out the plain mean at each phase of a season that has come at least twice.
pub(super) fn remove(signal: &mut [f64], period: f64) {
    if 2.0 * period > signal.len() as f64 {
        return;
    }
    // A fractional season falls between steps, so its phases can be told apart more finely.
    let phases = if period.fract() == 0.0 { period } else { period.max(32.0).round() } as usize;
    let mut sums = vec![(0.0, 0.0); phases];
    for (t, value) in signal.iter().enumerate() {
        let (sum, count) = &mut sums[phase(t, period, phases)];
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    for (t, value) in signal.iter_mut().enumerate() {
        let (sum, count) = sums[phase(t, period, phases)];
        *value -= sum / count;
    }
}

/// A season's shape, from the differences between the values and their centred mean.
#[derive(Clone)]
pub(crate) struct Cycle {
    period: f64,
    shape: Vec<f64>,
}

impl Cycle {
    pub fn at(&self, t: usize) -> f64 {
        self.shape[phase(t, self.period, self.shape.len())]
    }

    /// Fits a season of which there is at least one cycle. Also gives, for each row, the shape as
    /// the earlier cycles alone had it, which is what a backtest may use.
    pub fn fit(values: &[f64], observed: &[bool], period: f64) -> (Self, Vec<f64>) {
        let mut cycle = Self { period, shape: vec![0.0; period.round() as usize] };
        let deviations = deviations(values, cycle.shape.len());
        // For each phase and keep: the mean, the sum of the weights, and that of their squares.
        let mut phases = vec![[[0.0; 3]; KEEPS.len()]; cycle.shape.len()];
        let (mut earlier, mut losses, mut expected, mut count) = (vec![], [0.0; 3], [0.0; 3], 0.0);
        for (t, (&deviation, &is_observed)) in deviations.iter().zip(observed).enumerate() {
            let phase = &mut phases[phase(t, period, cycle.shape.len())];
            earlier.push(phase.map(|[mean, ..]| mean));
            if !is_observed {
                continue;
            }
            count += f64::from(phase[0][1] > 0.0);
            for (i, [mean, weight, squares]) in phase.iter_mut().enumerate() {
                if *weight > 0.0 {
                    losses[i] += (deviation - *mean).powi(2);
                    expected[i] += 1.0 + *squares / (*weight * *weight);
                }
                (*weight, *squares) = (KEEPS[i] * *weight + 1.0, KEEPS[i].powi(2) * *squares + 1.0);
                *mean += (deviation - *mean) / *weight;
            }
        }

        let least = losses.iter().copied().fold(f64::MAX, f64::min);
        let odds = losses.map(|loss| {
            if loss > least { (least / loss).powf(f64::min(count, EVIDENCE)) } else { 1.0 }
        });
        let shares = odds.map(|each| each / odds.iter().sum::<f64>());
        let blend = |each: [f64; 3]| crate::numeric::dot(&each, &shares);
        let noise = blend(std::array::from_fn(|i| losses[i] / expected[i].max(1.0)));
        let (mut power, mut doubt) = (0.0, 0.0);
        for (value, phase) in cycle.shape.iter_mut().zip(&phases) {
            *value = blend(phase.map(|[mean, ..]| mean));
            power += *value * *value;
            doubt += noise
                * blend(phase.map(|[_, weight, squares]| squares / (weight * weight).max(1.0)));
        }
        // James and Stein's shrinkage: the part of the shape's power that its own noise explains.
        let kept = if power > doubt { 1.0 - doubt / power } else { 0.0 };
        cycle.shape.iter_mut().for_each(|value| *value *= kept);
        (cycle, earlier.into_iter().map(|means| kept * blend(means)).collect())
    }
}

/// Each value less the mean of the cycle around it. Near the ends, the nearest whole cycle serves,
/// moved along the mean slope from one cycle to the next.
fn deviations(values: &[f64], length: usize) -> Vec<f64> {
    let mut sums = vec![0.0];
    sums.extend(
        values.iter().scan(0.0, |sum, value| Some(*sum + value).inspect(|next| *sum = *next)),
    );
    let mean = |start: usize| (sums[start + length] - sums[start]) / length as f64;
    let last = values.len() - length;
    let slope = (mean(last) - mean(0)) / last.max(length / 2) as f64;
    let deviation = |(t, value): (usize, &f64)| {
        // An even cycle has no middle row, so two of them are averaged.
        let starts = [length / 2, (length - 1) / 2].map(|half| t.saturating_sub(half).min(last));
        let centre = (starts[0] + starts[1] + length - 1) as f64 / 2.0;
        value - (mean(starts[0]) + mean(starts[1])) / 2.0 - slope * (t as f64 - centre)
    };
    values.iter().enumerate().map(deviation).collect()
}
