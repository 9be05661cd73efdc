//! The terms that a search chooses from, and their values on the latest rows.

use std::ops::Range;

use super::terms::{Product, Shape, Signal, Source};
use crate::experts::contract::Context;
use crate::experts::kinship::related_channels;
use crate::features::{Feature, LAGS};

const MAX_CHANNELS: usize = 6;

/// The most lags of all channels together, and the rows that each needs.
const LINEAR_TERMS: usize = 64;
const ROWS_PER_LINEAR_TERM: usize = 8;

/// The lags of the output that are bent, and those of all inputs together.
const OWN_LAGS: usize = 3;
const INPUT_LAGS: usize = 10;

/// The signals that are multiplied in pairs.
const CORE: usize = 8;

pub(super) struct Dictionary {
    outputs: usize,
    /// For each channel, the rows that are searched and the lags before them; empty if it is
    /// unrelated.
    values: Vec<Vec<f64>>,
    pub lags: usize,
    /// In order of lag, after the intercept and the present inputs.
    pub linear: Vec<Feature>,
    pub signals: Vec<Signal>,
    standardized: Vec<Vec<f64>>,
    pub products: Vec<Product>,
}

impl Dictionary {
    /// On at most so many of the latest rows.
    pub async fn new(context: &Context, output: usize, most: usize) -> Self {
        let Context { settings, history, meter, .. } = context;
        let (outputs, channels) =
            (settings.outputs, related_channels(context, output, MAX_CHANNELS).await);
        let terms =
            LINEAR_TERMS.min(settings.feature_budget / 2).min(history.len() / ROWS_PER_LINEAR_TERM);
        let lags = (terms / channels.len()).clamp(2, LAGS);
        let inputs = channels.iter().filter_map(|channel| channel.checked_sub(outputs));
        let lagged = (1..=lags)
            .flat_map(|lag| channels.iter().map(move |&channel| Feature::Lag { lag, channel }));
        let linear = [Feature::Intercept]
            .into_iter()
            .chain(inputs.map(Feature::Input))
            .chain(lagged)
            .collect();
        let mut values = vec![vec![]; settings.channels()];
        for &channel in &channels {
            let rows = history.rows().skip(history.len().saturating_sub(most));
            values[channel] = rows.map(|row| row.sample[channel]).collect();
        }
        let mut dictionary = Self {
            outputs,
            values,
            lags,
            linear,
            signals: vec![],
            standardized: vec![],
            products: vec![],
        };

        let rows = 0..dictionary.rows(output);
        for source in sources(&channels, outputs)
            .into_iter()
            .filter(|source| source.lag + usize::from(source.is_move) <= lags)
        {
            meter.spend(15 * rows.len()).await;
            let mut values: Vec<f64> = dictionary.read(source, rows.clone()).collect();
            if let Some(signal) = Signal::fitted(source, values.clone()) {
                values.iter_mut().for_each(|value| *value = signal.standardize(*value));
                dictionary.signals.push(signal);
                dictionary.standardized.push(values);
            }
        }
        dictionary.products = products(dictionary.signals.len());
        dictionary
    }

    pub fn rows(&self, output: usize) -> usize {
        self.values[output].len().saturating_sub(self.lags)
    }

    pub fn read(&self, source: Source, rows: Range<usize>) -> impl Iterator<Item = f64> {
        rows.map(move |row| source.read(|channel, lag| self.values[channel][self.lags + row - lag]))
    }

    /// Writes a column on the rows from `first` on: the linear ones come first, and then the products.
    pub fn write(&self, column: usize, first: usize, values: &mut [f64]) {
        values.fill(1.0);
        if let Some(&feature) = self.linear.get(column) {
            let Some(Source { channel, lag, is_move }) = Source::of(feature, self.outputs) else {
                return;
            };
            let past = |lag: usize| &self.values[channel][self.lags + first - lag..];
            values.copy_from_slice(&past(lag)[..values.len()]);
            if is_move {
                values.iter_mut().zip(past(lag + 1)).for_each(|(value, before)| *value -= before);
            }
            return;
        }
        for (shape, signal) in self.products[column - self.linear.len()].0 {
            shape.multiply(values, &self.standardized[signal][first..]);
        }
    }
}

/// The most recent first, so that the first few are those that a plant's equations hold.
fn sources(channels: &[usize], outputs: usize) -> Vec<Source> {
    let inputs = channels.iter().filter(|&&channel| channel >= outputs).count();
    let mut sources = vec![];
    for (place, &channel) in channels.iter().enumerate() {
        let (values, moves) = match place {
            0 => (1..=OWN_LAGS, 1..=OWN_LAGS),
            _ if channel < outputs => (1..=1, 1..=1),
            _ => (0..=(INPUT_LAGS / inputs).max(2), 0..=1),
        };
        sources.extend(values.map(|lag| Source { channel, lag, is_move: false }));
        sources.extend(moves.map(|lag| Source { channel, lag, is_move: true }));
    }
    // Another channel's moves count as a step older, and other outputs come after inputs.
    sources.sort_by_key(|&Source { channel, lag, is_move }| {
        let is_other = channel != channels[0];
        (lag.max(1) + usize::from(is_other && is_move), is_other && channel < outputs)
    });
    sources
}

fn products(signals: usize) -> Vec<Product> {
    let alone = (0..signals).flat_map(|signal| {
        Shape::bent().map(move |shape| Product([(shape, signal), (Shape::One, signal)]))
    });
    let mut products: Vec<Product> = alone.collect();
    let core = signals.min(CORE);
    for (first, second) in (0..core).flat_map(|first| (0..core).map(move |second| (first, second)))
    {
        let shapes = [Shape::Plain, Shape::Square, Shape::Size].into_iter();
        let shapes = shapes
            .filter(|&shape| if shape == Shape::Plain { first < second } else { first != second });
        products.extend(shapes.map(|shape| Product([(Shape::Plain, first), (shape, second)])));
    }
    products
}
