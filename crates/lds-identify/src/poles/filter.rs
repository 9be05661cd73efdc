//! Channels through a set of poles, in an orthonormal basis.
//!
//! The poles are a cascade of normalized all-pass lattices, whose states are uncorrelated for white
//! input. Unlike one filter for each pole, that stays well conditioned when poles meet.

use std::array::from_fn;
use std::ops::Range;

use super::root::{self, Factor, Root};

/// Added to every filter's input, so that a silent channel's states never become subnormal.
const HUM: f64 = 1e-60;

/// The channels that [`PoleFilter::write_rows`] filters side by side.
const LANES: usize = 4;

/// A reflection coefficient and its complement: the sine and cosine of a rotation.
#[derive(Clone, Copy, Debug)]
struct Reflection {
    sin: f64,
    cos: f64,
}

impl Reflection {
    fn new(sin: f64) -> Self {
        // Two real poles near the circle can bring this within rounding of 1.
        let sin = sin.clamp(-1.0 + 1e-15, 1.0 - 1e-15);
        Self { sin, cos: ((1.0 - sin) * (1.0 + sin)).sqrt() }
    }
}

/// One [`Factor`] as an all-pass filter with one or two states.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    factor: Factor,
    inner: Reflection,
    outer: Option<Reflection>,
}

impl Section {
    pub fn all(roots: &[Root]) -> Vec<Self> {
        let section = |factor| match factor {
            Factor::Linear { pole } => Self { factor, inner: Reflection::new(pole), outer: None },
            Factor::Quadratic { sum, product } => Self {
                factor,
                inner: Reflection::new(sum / (1.0 + product)),
                outer: Some(Reflection::new(product)),
            },
        };
        root::factors(roots).into_iter().map(section).collect()
    }

    pub fn order(&self) -> usize {
        1 + usize::from(self.outer.is_some())
    }

    /// Steps the states at the head of `states`, and returns the all-pass output.
    #[inline(always)]
    pub fn advance(&self, states: &mut [f64], input: f64) -> f64 {
        self.advance_each(states.as_chunks_mut().0, [input])[0]
    }

    /// The same for several signals side by side.
    #[inline(always)]
    fn advance_each<const N: usize>(&self, states: &mut [[f64; N]], input: [f64; N]) -> [f64; N] {
        let sum = |a: f64, x: [f64; N], b: f64, y: [f64; N]| from_fn(|i| a * x[i] + b * y[i]);
        let (inner, first) = (self.inner, states[0]);
        let Some(outer) = self.outer else {
            states[0] = sum(inner.sin, first, inner.cos, input);
            return sum(inner.cos, first, -inner.sin, input);
        };
        let second = states[1];
        let passed = sum(outer.cos, input, -outer.sin, second);
        states[0] = sum(inner.sin, first, inner.cos, passed);
        states[1] = sum(inner.cos, first, -inner.sin, passed);
        sum(outer.sin, input, outer.cos, second)
    }

    /// The states that a constant input of 1 leads to. The output is then 1 too.
    fn steady_states(&self) -> impl Iterator<Item = f64> {
        let passed = self.outer.map_or(1.0, |outer| outer.cos / (1.0 + outer.sin));
        [passed * self.inner.cos / (1.0 - self.inner.sin), passed].into_iter().take(self.order())
    }

    /// The factor whose prediction errors are e − Σ `amounts` · states, to first order, where the
    /// states are this section's when it is fed the present errors e.
    pub fn moved(&self, amounts: &[f64], length: f64) -> Factor {
        let first = length * amounts[0] * self.inner.cos;
        match (self.factor, self.outer) {
            (Factor::Quadratic { sum, product }, Some(outer)) => {
                let second = length * amounts[1];
                let sum = sum - outer.cos * (first - second * self.inner.sin);
                Factor::Quadratic { sum, product: product + outer.cos * second }
            }
            _ => Factor::Linear { pole: self.inner.sin - first },
        }
    }
}

/// The features of a pole predictor.
///
/// For each channel there is its *level*, the first state scaled to follow a constant, and then the
/// other states with the level's share taken out. A fit that leaves out the output's own level has a
/// unit root, with no coefficient to learn for it. After the channels come the transients, which
/// stand for the unknown past, then the current inputs and the intercept.
#[derive(Clone, Debug)]
pub struct PoleFilter {
    sections: Vec<Section>,
    /// The output itself comes first.
    channels: Vec<usize>,
    /// Those of the channels that are inputs, by their number among the inputs.
    inputs: Vec<usize>,
    steady_states: Vec<f64>,
    level_scale: f64,
    /// Each channel's value when the filter started.
    origins: Vec<f64>,
    /// For each channel and then for the transients.
    states: Vec<f64>,
}

impl PoleFilter {
    /// There is one origin for each channel.
    pub fn new(roots: &[Root], channels: Vec<usize>, outputs: usize, origins: Vec<f64>) -> Self {
        let sections = Section::all(roots);
        let steady_states: Vec<f64> = sections.iter().flat_map(Section::steady_states).collect();
        let mut states = vec![0.0; (channels.len() + 1) * steady_states.len()];
        advance(&sections, &mut states[channels.len() * steady_states.len()..], 1.0);
        let inputs = channels.iter().filter_map(|channel| channel.checked_sub(outputs)).collect();
        let level_scale = steady_states.first().map_or(0.0, |gain| 1.0 / gain);
        Self { sections, channels, inputs, steady_states, level_scale, origins, states }
    }

    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    pub fn channels(&self) -> &[usize] {
        &self.channels
    }

    pub fn order(&self) -> usize {
        self.steady_states.len()
    }

    pub fn features(&self) -> usize {
        self.states.len() + self.inputs.len() + 1
    }

    /// The features that a fit may do without, in the order in which to try it.
    pub fn optional_groups(&self) -> Vec<Vec<usize>> {
        let (order, intercept) = (self.order(), self.features() - 1);
        let first_input = self.channels.len() - self.inputs.len();
        let mut groups: Vec<Range<usize>> =
            (self.states.len()..intercept).map(|i| i..i + 1).collect();
        for place in (1..self.channels.len()).rev() {
            let (level, end) = (place * order, (place + 1) * order);
            groups.push(level..end);
            if place < first_input && order > 1 {
                groups.push(level..level + 1);
            }
        }
        let mut groups: Vec<Vec<usize>> = groups.into_iter().map(Iterator::collect).collect();
        if order > 0 {
            groups.extend([vec![0, intercept], vec![0]]);
        }
        groups.push(vec![intercept]);
        groups
    }

    /// Writes the features, and returns the output's level: they predict the difference from it.
    #[inline]
    pub fn write(&self, inputs: &[f64], features: &mut [f64]) -> f64 {
        let order = self.order().max(1);
        let (filtered, present) = features.split_at_mut(self.states.len());
        let mut own_level = None;
        for (features, states) in
            filtered.chunks_exact_mut(order).zip(self.states.chunks_exact(order))
        {
            own_level.get_or_insert(self.split_level(states, features));
        }
        self.write_present(inputs, present);
        self.origins[0] + own_level.unwrap_or(0.0)
    }

    /// For each sample in turn, [writes](Self::write) a row of the features and then the output's
    /// difference from its level, and [moves on](Self::push).
    #[inline(always)]
    pub fn write_rows(&mut self, samples: &[&[f64]], outputs: usize, rows: &mut [f64]) {
        let (order, width) = (self.order(), self.features() + 1);
        for (group, states) in self.states.chunks_mut(LANES * order.max(1)).enumerate() {
            let (first, used) = (group * LANES, states.len() / order);
            let state =
                |at: usize| from_fn(|lane| states.get(lane * order + at).copied().unwrap_or(0.0));
            let mut lanes: Vec<[f64; LANES]> = (0..order).map(state).collect();
            // The transients, and lanes that are left over, have no signal.
            let sources: [_; LANES] = from_fn(|lane| match self.channels.get(first + lane) {
                Some(&channel) => (channel, self.origins[first + lane], 1.0),
                None => (self.channels[0], 0.0, 0.0),
            });
            for (row, sample) in rows.chunks_exact_mut(width).zip(samples) {
                let (features, levels) = (
                    &mut row[first * order..][..used * order],
                    lanes[0].map(|it| it * self.level_scale),
                );
                for (at, (state, steady)) in lanes.iter().zip(&self.steady_states).enumerate() {
                    let values =
                        if at == 0 { levels } else { from_fn(|i| state[i] - steady * levels[i]) };
                    (0..used.min(LANES))
                        .for_each(|lane| features[lane * order + at] = values[lane]);
                }
                let mut signal =
                    sources.map(|(channel, origin, gain)| gain * (sample[channel] - origin) + HUM);
                let mut rest = &mut lanes[..];
                for section in &self.sections {
                    signal = section.advance_each(rest, signal);
                    rest = &mut rest[section.order()..];
                }
            }
            states.iter_mut().enumerate().for_each(|(at, it)| *it = lanes[at % order][at / order]);
        }
        for (row, sample) in rows.chunks_exact_mut(width).zip(samples) {
            self.write_present(&sample[outputs..], &mut row[self.states.len()..]);
            let level = self.origins[0] + if order > 0 { row[0] } else { 0.0 };
            row[width - 1] = sample[self.channels[0]] - level;
        }
    }

    #[inline]
    fn write_present(&self, inputs: &[f64], features: &mut [f64]) {
        let origins = &self.origins[self.channels.len() - self.inputs.len()..];
        for ((feature, &input), origin) in features.iter_mut().zip(&self.inputs).zip(origins) {
            *feature = inputs[input] - origin;
        }
        features[self.inputs.len()] = 1.0;
    }

    /// The poles of the output when it is what these coefficients on the features predict, and every
    /// other channel is zero.
    pub fn system_poles(&self, coefficients: &[f64]) -> Vec<Root> {
        let column = |state: usize| {
            let mut states = vec![0.0; self.order()];
            states[state] = 1.0;
            let mut features = states.clone();
            let level = self.split_level(&states, &mut features);
            advance(&self.sections, &mut states, level + super::gram::dot(&features, coefficients));
            states
        };
        let columns: Vec<Vec<f64>> = (0..self.order()).map(column).collect();
        let transition =
            faer::Mat::from_fn(self.order(), self.order(), |row, state| columns[state][row]);
        let upper_half = transition
            .eigenvalues()
            .unwrap_or_default()
            .into_iter()
            .filter(|value| value.im >= 0.0);
        upper_half.map(|value| Root { re: value.re, im: value.im.abs() }).collect()
    }

    /// Writes one channel's features, and returns its level.
    #[inline(always)]
    fn split_level(&self, states: &[f64], features: &mut [f64]) -> f64 {
        let level = states[0] * self.level_scale;
        features[0] = level;
        for i in 1..states.len() {
            features[i] = states[i] - self.steady_states[i] * level;
        }
        level
    }

    /// Moves one step on. `sample` has every channel, related or not.
    #[inline]
    pub fn push(&mut self, sample: &[f64]) {
        let order = self.order().max(1);
        for (place, states) in self.states.chunks_exact_mut(order).enumerate() {
            let value = self.channels.get(place).map_or(0.0, |&c| sample[c] - self.origins[place]);
            advance(&self.sections, states, value + HUM);
        }
    }

    /// The origins and the states: all that its poles and channels do not fix.
    pub fn memory_mut(&mut self) -> [&mut [f64]; 2] {
        [&mut self.origins, &mut self.states]
    }
}

#[inline(always)]
pub(crate) fn advance(sections: &[Section], mut states: &mut [f64], mut signal: f64) {
    for section in sections {
        signal = section.advance(states, signal);
        states = &mut states[section.order()..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Both do the same operations in the same order, so there is no tolerance.
    #[test]
    fn rows_in_lanes_are_those_of_one_sample_at_a_time() {
        let values = Vec::from_iter((0..120).map(|i| f64::from(i * i % 13) / 7.0));
        let (samples, outputs) = (Vec::from_iter(values.chunks(6)), 4);
        let roots = [Root::real(0.9), Root { re: 0.5, im: 0.6 }, Root::real(-0.3)];
        for poles in 0..=roots.len() {
            for channels in [vec![2], vec![1, 0, 5], vec![3, 0, 1, 2, 4, 5]] {
                let origins = Vec::from_iter(channels.iter().map(|&it| samples[0][it]));
                let new =
                    || PoleFilter::new(&roots[..poles], channels.clone(), outputs, origins.clone());
                let (mut lanes, mut single) = (new(), new());
                let width = single.features() + 1;
                let (mut found, mut expected) =
                    (vec![f64::NAN; samples.len() * width], vec![0.0; width]);
                for (samples, rows) in samples.chunks(7).zip(found.chunks_mut(7 * width)) {
                    lanes.write_rows(samples, outputs, rows);
                }
                for (sample, row) in samples.iter().zip(found.chunks(width)) {
                    let level = single.write(&sample[outputs..], &mut expected[..width - 1]);
                    expected[width - 1] = sample[channels[0]] - level;
                    assert_eq!(row, expected, "{poles} poles, channels {channels:?}");
                    single.push(sample);
                }
            }
        }
    }
}
