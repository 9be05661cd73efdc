//! The linear peer: online least squares on lags of every channel.

use anyhow::Result;
use online_ls::LeastSquares;
use statrs::statistics::Statistics;

const LAG_COUNTS: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
const FORGETTING: [f64; 3] = [1.0, 0.999, 0.99];

/// The lags and the forgetting factors from which the tuned peer picks in hindsight.
pub fn settings(season: Option<usize>) -> impl Iterator<Item = (Vec<usize>, f64)> {
    let seasonal = season.filter(|&steps| steps > 1).map(|steps| vec![steps - 1, steps, steps + 1]);
    let lags = [vec![]].into_iter().chain(seasonal).flat_map(|seasonal| {
        LAG_COUNTS.map(|count| {
            (1..=count)
                .chain(seasonal.iter().copied().filter(|&lag| lag > count))
                .collect::<Vec<_>>()
        })
    });
    lags.flat_map(|lags| FORGETTING.map(|forgetting| (lags.clone(), forgetting)))
}

/// Predicts the second half of `rows`, each of which holds the outputs and then the inputs. The
/// features are an intercept, the present inputs and every channel at each of the rising `lags`.
pub fn predict(
    rows: &[Vec<f64>],
    outputs: usize,
    lags: &[usize],
    forgetting: f64,
) -> Result<Vec<Vec<f64>>> {
    let (half, channels) = (rows.len() / 2, rows[0].len());
    let units = |channel: usize| {
        let column = || rows[..half].iter().map(|row| row[channel]);
        let deviation = column().std_dev();
        (column().mean(), if deviation > 0.0 { deviation } else { 1.0 })
    };
    let units: Vec<(f64, f64)> = (0..channels).map(units).collect();
    let standardize = |row: &Vec<f64>| {
        row.iter().zip(&units).map(|(x, (mean, unit))| (x - mean) / unit).collect()
    };
    let rows: Vec<Vec<f64>> = rows.iter().map(standardize).collect();

    let count = 1 + channels - outputs + channels * lags.len();
    let builder = LeastSquares::builder(count, outputs).regularization(1e-12);
    let mut fit = builder.forgetting(forgetting).build()?;
    let (mut features, mut prediction, mut predictions) = (vec![], vec![0.0; outputs], vec![]);
    let first = lags.last().map_or(0, |&longest| longest.min(half));
    for (at, row) in rows.iter().enumerate().skip(first) {
        features.clear();
        features.extend([1.0].iter().chain(&row[outputs..]));
        lags.iter().for_each(|&lag| features.extend(&rows[at.saturating_sub(lag)]));
        fit.step(&features, &row[..outputs], &mut prediction)?;
        if at >= half {
            predictions.push(
                prediction.iter().zip(&units).map(|(z, (mean, unit))| mean + unit * z).collect(),
            );
        }
    }
    Ok(predictions)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_an_exact_rule_and_cannot_see_the_value_that_it_predicts() -> Result<()> {
        let mut rows = vec![vec![0.0, 0.0]];
        for step in 1..40 {
            let input = f64::from(step * step % 7);
            rows.push(vec![3.0 + 0.5 * rows[rows.len() - 1][0] + 2.0 * input, input]);
        }
        let truth = rows[39][0];
        rows[39][0] += 100.0;
        let predictions = predict(&rows, 1, &[1], 1.0)?;
        assert_eq!(predictions.len(), 20);
        // Only the penalty of 1e-12 and rounding stand between them.
        assert!((predictions[19][0] - truth).abs() < 1e-9);
        Ok(())
    }
}
