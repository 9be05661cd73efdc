//! A periodogram, measured against its own background.

use lds_identify::poles::Meter;
use lds_identify::poles::fourier;

/// Frequencies are sampled at least this much more finely than the signal resolves.
const OVERSAMPLING: usize = 3;

/// The background is the median over up to so many resolved frequencies on each side.
const REACH: usize = 16;

/// The most harmonics that speak for a season.
const HARMONICS: usize = 64;

/// A line belongs to a known season within so many resolved frequencies of one of its harmonics, or
/// within this share of the way to the next.
const SKIRT: f64 = 1.5;
const SKIRT_SHARE: f64 = 0.1;

/// The strongest lines each propose themselves as one of a season's first harmonics.
const PEAKS: usize = 3;

/// A season is as good as its neighbour if they drift apart by under this part of a cycle.
const DRIFT: f64 = 0.12;

/// The rows below which a signal is short, and the part of a line's dominance that then counts.
const SHORT: f64 = 256.0;
const DISCOUNT: f64 = 0.5;

/// No season is taken on less than this, so it need not be measured.
pub(super) const LEAST_EVIDENCE: f64 = 3.0;

pub(super) struct Spectrum {
    rows: f64,
    /// By frequency from 0 to 1/2.
    powers: Vec<f64>,
    mean_power: f64,
    /// The number of equal spikes that would give the signal its kurtosis.
    spikes: f64,
    /// Power over background.
    ratios: Vec<f64>,
    /// Minus the logarithm of the chance of so high a ratio in noise; 1 where nothing is known.
    surprisals: Vec<f64>,
}

impl Spectrum {
    /// Blind to the lines of the `known` seasons. `None` for a signal that is too short or is silent.
    pub async fn new(signal: &[f64], known: &[f64], meter: &Meter) -> Option<Self> {
        let length = (OVERSAMPLING * signal.len()).next_power_of_two();
        let transform =
            (signal.len() >= 8).then(|| fourier::forward(tapered(signal), length, meter))?.await;
        meter.spend(4 * length).await;
        let powers: Vec<f64> = transform.iter().map(|value| value.norm_sqr()).collect();
        let mut ratios = vec![0.0; powers.len()];
        let mean_power = powers.iter().sum::<f64>() / powers.len() as f64;
        let floor = 1e-9 * mean_power;
        let mut surprisals = vec![1.0; ratios.len()];
        let per_bin = length as f64 / signal.len() as f64;
        let knots = (floor > 0.0).then(|| backgrounds(&powers, per_bin, signal.len() / 2))?;
        for pair in knots.windows(2) {
            let [(start, low, samples), (end, high, _)] = [pair[0], pair[1]];
            meter.spend(6 * (end + 1 - start)).await;
            for place in start..=end.min(ratios.len() - 1) {
                let part = (place - start) as f64 / (end + 1 - start) as f64;
                let ratio = powers[place] / (low + part * (high - low) + floor);
                // The background is itself an estimate, which makes the ratio an F, not an
                // exponential.
                (ratios[place], surprisals[place]) = (ratio, samples * ln_1p(ratio / samples));
            }
        }
        for &period in known.iter().filter(|&&period| 2.0 * period <= signal.len() as f64) {
            for harmonic in 1..=(period / 2.0).round() as usize {
                let centre = harmonic as f64 * length as f64 / period;
                let reach = (SKIRT * per_bin).max(SKIRT_SHARE * length as f64 / period);
                let end = ((centre + reach) as usize + 1).min(ratios.len());
                let skirt = ((centre - reach).ceil() as usize).min(end)..end;
                ratios[skirt.clone()].fill(0.0);
                surprisals[skirt].fill(1.0);
            }
        }
        let moment = |power| signal.iter().map(|value| value.powi(power)).sum::<f64>();
        let spikes = if keeps!("seasons: discount for spikes") {
            moment(2).powi(2) / moment(4)
        } else {
            f64::MAX
        };
        Some(Self { rows: signal.len() as f64, powers, mean_power, spikes, ratios, surprisals })
    }

    fn length(&self) -> f64 {
        2.0 * (self.ratios.len() - 1) as f64
    }

    /// The places of a season's harmonics.
    fn lines(&self, period: f64) -> impl ExactSizeIterator<Item = usize> {
        // In fixed point, since scoring the candidates would mostly be converting floats.
        let spacing = (self.length() / period * (1u64 << 32) as f64) as u64;
        let count = HARMONICS.min((period / 2.0) as usize);
        (1..count + 1).map(move |k| ((k as u64 * spacing + (1 << 31)) >> 32) as usize)
    }

    /// The log-likelihood ratio for a season with its first 1, 2, 4, ... harmonics, whichever is best.
    pub fn evidence(&self, period: f64) -> f64 {
        let (mut sum, mut best, mut count, mut lines) =
            (0.0, self.dominance(period), 0, self.lines(period));
        while lines.len() > 0 {
            let more = lines.len().min(count.max(1));
            sum += lines.by_ref().take(more).map(|place| self.surprisals[place]).sum::<f64>();
            count += more;
            let excess = sum - count as f64;
            // The first term of its series bounds the ratio, and spares most logarithms.
            if excess > 0.0 && excess * excess > 2.0 * count as f64 * f64::max(best, LEAST_EVIDENCE)
            {
                let ratio = excess - count as f64 * (sum / count as f64).ln();
                // A few spikes make all lines rise and fall together.
                best = best.max(ratio * (self.spikes / count as f64).min(1.0));
            }
        }
        best
    }

    /// In a short signal a line has too few neighbours to stand above. So it also counts by the share
    /// of all power that it holds, as if the rest were white, and at a discount in case it is not.
    fn dominance(&self, period: f64) -> f64 {
        let line = self.lines(period).next().filter(|&place| {
            keeps!("seasons: dominant line") && self.rows < SHORT && self.ratios[place] > 0.0
        });
        line.map_or(0.0, |place| {
            let share = self.powers[place] / (self.mean_power * self.rows / 2.0);
            -DISCOUNT * self.rows / 2.0 * (1.0 - share.min(0.99)).ln()
        })
    }

    /// The top of the parabola through a place and its neighbours.
    fn summit(&self, place: usize) -> Option<f64> {
        let &[before, at, after] = self.powers.get(place.checked_sub(1)?..place + 2)? else {
            return None;
        };
        let is_peak = at > before && at >= after;
        is_peak.then(|| place as f64 + 0.5 * (before - after) / (before - 2.0 * at + after))
    }

    pub fn peak_periods(&self) -> Vec<f64> {
        let is_strong = |&place: &usize| self.surprisals[place] > self.rows.ln();
        let peaks = (0..self.ratios.len()).filter(is_strong);
        let mut peaks: Vec<_> =
            peaks.filter_map(|place| Some((self.ratios[place], self.summit(place)?))).collect();
        peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let periods = |&(_, place): &(f64, f64)| [1.0, 2.0, 3.0].map(|k| k * self.length() / place);
        peaks.iter().take(PEAKS).flat_map(periods).filter(|&period| period >= 2.0).collect()
    }

    /// The period that the lines near this season's point to, or the first of the favoured ones and
    /// the nearest whole number that is as good.
    pub fn refined(&self, period: f64, favoured: &[f64]) -> f64 {
        let (mut power, mut precision, mut sum) = (0.0, 0.0, 0.0);
        let reach = (self.length() / self.rows) as usize;
        for (k, place) in (1..).map(f64::from).zip(self.lines(period)) {
            let near = place.saturating_sub(reach)..(place + reach + 1).min(self.powers.len());
            let top =
                near.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b])).unwrap_or(place);
            if let Some(summit) = self.summit(top).filter(|_| self.surprisals[top] > 3.0) {
                let ratio = self.ratios[top];
                (power, precision, sum) =
                    (power + ratio, precision + ratio * k * k, sum + ratio * k * summit);
            }
        }
        let estimate = if sum > 0.0 { self.length() * precision / sum } else { period };
        // In cycles over the window: the drift of a typical harmonic, and three standard errors.
        let tolerance = (DRIFT * power.sqrt() + 1.2) / precision.sqrt();
        let is_as_good = |other: &f64| {
            let drift = self.rows * (1.0 / other - 1.0 / estimate).abs();
            if sum > 0.0 { drift < tolerance } else { *other == period }
        };
        let nearest = favoured.iter().copied().chain([estimate.round()]).find(is_as_good);
        nearest.unwrap_or((100.0 * estimate).round() / 100.0).max(2.0)
    }

    /// A whole season within this one that carries most of its power, such as the day in a week.
    pub fn main_divisor(
        &self,
        period: f64,
        least_ratio: f64,
        may_be: impl Fn(f64) -> bool,
    ) -> Option<f64> {
        let powers: Vec<f64> = self.lines(period).map(|place| self.powers[place]).collect();
        let is_main = |ratio: usize| {
            let own: f64 = powers.iter().skip(ratio - 1).step_by(ratio).sum();
            let short = period / ratio as f64;
            short.fract() == 0.0
                && short > least_ratio
                && may_be(short)
                && 2.0 * own > powers.iter().sum()
        };
        (least_ratio.ceil() as usize..powers.len())
            .rfind(|&ratio| is_main(ratio))
            .map(|ratio| period / ratio as f64)
    }
}

/// With a sixteenth faded out at each end. The ends of a wandering signal would ripple through the
/// spectrum like the lines of a long season.
fn tapered(signal: &[f64]) -> Vec<f64> {
    let rows = signal.len();
    let slope = if keeps!("seasons: taper") { 16.0 / rows as f64 } else { 1.0 };
    let fade = |t: usize| (slope * (t + 1).min(rows - t) as f64).min(1.0);
    signal.iter().enumerate().map(|(t, value)| fade(t) * value).collect()
}

/// To a part in a thousand, and for most values with no logarithm.
fn ln_1p(x: f64) -> f64 {
    if x < 0.4 { x * (6.0 + x) / (6.0 + 4.0 * x) } else { (1.0 + x).ln() }
}

/// Knots of the background: a place, the power there, and the number of values that it is worth.
/// A median over a symmetric window is unbiased on a slope, so the windows narrow toward zero.
fn backgrounds(powers: &[f64], per_bin: f64, bins: usize) -> Vec<(usize, f64, f64)> {
    let place = |bin: usize| ((bin as f64 * per_bin + 0.5) as usize).min(powers.len() - 1);
    // No power is negative, so their bits have their order.
    let resolved = Vec::from_iter((0..=bins).map(|bin| powers[place(bin)].to_bits()));
    let next = |&bin: &usize| (bin < bins).then(|| (bin + (bin / 2).min(REACH)).min(bins));
    let mut window = Vec::with_capacity(2 * REACH + 1);
    let knot = |bin: usize| {
        let reach = (bin - 1).clamp(2, REACH);
        let last = (bin + reach).min(bins);
        window.clear();
        window.extend_from_slice(&resolved[last.saturating_sub(2 * reach).max(1)..=last]);
        let (middle, samples) = (window.len() / 2, window.len() as f64);
        let median = f64::from_bits(*window.select_nth_unstable(middle).1);
        (
            if bin == bins { powers.len() - 1 } else { place(bin) },
            median / std::f64::consts::LN_2,
            samples / 2.0,
        )
    };
    std::iter::successors(Some(2), next).map(knot).collect()
}
