//! Which other outputs are worth a search's time. Each costs as much as the output itself, and in wide
//! data most have nothing to do with it.

use super::contract::Context;
use crate::numeric::long_dot;

/// Moves are compared between the means of so many rows, and single moves also up to so many steps late.
const SPANS: [usize; 3] = [1, 8, 64];
const DELAYS: usize = 4;

/// The square of a t-statistic that about one pair of unrelated outputs in a hundred reaches.
const BAR: f64 = 13.0;

/// As [`Settings::related_channels`](crate::settings::Settings::related_channels), without the outputs
/// whose moves show no link to this one's.
pub(super) async fn related_channels(context: &Context, output: usize, most: usize) -> Vec<usize> {
    let Context { settings, history, meter, .. } = context;
    let channels = settings.related_channels(output, most);
    if settings.outputs <= 2 || !keeps!("searches: no unrelated outputs") {
        return channels;
    }
    let moves = |channel: usize| {
        let values = Vec::from_iter(history.rows().map(|row| row.sample[channel]));
        SPANS.map(|span| centred_moves(&values, span))
    };
    let (own, mut kept) = (moves(output), vec![]);
    for channel in channels {
        meter.spend(8 * history.len()).await;
        let is_linked = |other: [Vec<f64>; 3]| {
            let late = (1..=DELAYS.min(own[0].len()))
                .map(|it| (&own[0][it..], &other[0][..own[0].len() - it]));
            let mut pairs = own.iter().zip(&other).map(|(a, b)| (&a[..], &b[..])).chain(late);
            pairs.any(|(a, b)| are_correlated(a, b))
        };
        if channel == output || channel >= settings.outputs || is_linked(moves(channel)) {
            kept.push(channel);
        }
    }
    kept
}

fn centred_moves(values: &[f64], span: usize) -> Vec<f64> {
    let sums = Vec::from_iter(values.chunks_exact(span).map(|rows| rows.iter().sum::<f64>()));
    let drift = sums.last().map_or(0.0, |last| (last - sums[0]) / (sums.len() - 1).max(1) as f64);
    sums.windows(2).map(|pair| pair[1] - pair[0] - drift).collect()
}

fn are_correlated(a: &[f64], b: &[f64]) -> bool {
    let (shared, whole) = (long_dot(a, b).powi(2), long_dot(a, a) * long_dot(b, b));
    // By Wallace's approximation, which holds for a few values too.
    a.len() > 3 && shared > whole * -(-BAR / (a.len() - 2) as f64).exp_m1()
}
