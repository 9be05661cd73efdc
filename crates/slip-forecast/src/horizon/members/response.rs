//! The output as the response of a plant of second order to the inputs.
//!
//! The best expert one step ahead may have dozens of lightly damped poles, which ring on wherever the
//! inputs go beyond what they have shown. So few coefficients, with a ridge, do not.

use lds_identify::poles::gram::{Regression, dot};

use crate::horizon::past::Past;
use crate::horizon::window::Window;

/// With more, the coefficients are no longer few.
const MOST_INPUTS: usize = 8;

/// On the nearest lag, as a share of its variance. It grows with the square of the lag.
const RIDGE: f64 = 1e-3;

/// One for each slot, NaN where the fit is unstable; or none, if this member has no part.
pub(super) fn forecasts(window: &Window, past: &Past) -> Vec<f64> {
    let m = window.width;
    if !(1..=MOST_INPUTS).contains(&m) || !keeps!("ahead: member response") {
        return vec![];
    }
    // The constant, the last two outputs, the inputs now and in the last two rows, and the target.
    let (width, mut row) = (4 + 3 * m, vec![]);
    let fill = |row: &mut Vec<f64>, t: usize, latest: [f64; 2]| {
        row.clear();
        row.extend([1.0, latest[0], latest[1]]);
        (0..3).for_each(|lag| row.extend(window.input(t.saturating_sub(lag))));
    };
    let lag = |place: usize| if place < 3 { place } else { (place - 3) / m } as f64;
    let (mut products, mut learned) = (vec![0.0; width * width], 2);
    let (columns, mut all) =
        (Vec::from_iter(0..width - 1), Vec::with_capacity(window.plan.slots()));
    for origin in &window.plan.origins {
        for t in (learned..origin.rows).filter(|&t| past.observed[t]) {
            fill(&mut row, t, [past.values[t - 1], past.values[t - 2]]);
            row.push(past.values[t]);
            for (sums, factor) in products.chunks_exact_mut(width).zip(&row) {
                sums.iter_mut().zip(&row).for_each(|(sum, value)| *sum += factor * value);
            }
        }
        learned = learned.max(origin.rows);
        let raised = |i: usize, j: usize| {
            let variance = || products[i * width + i] - products[i].powi(2) / products[0].max(1.0);
            products[i * width + j]
                + if i == j && i < width - 1 { RIDGE * lag(i).powi(2) * variance() } else { 0.0 }
        };
        let coefficients = Regression::new(raised, &columns, width - 1).coefficients();
        let (first, second) = (coefficients[1], coefficients[2]);
        let is_sound =
            products[0] > width as f64 && second.abs() < 1.0 && first.abs() < 1.0 - second;
        let mut latest =
            [1, 2].map(|back| if is_sound { past.values[origin.rows - back] } else { f64::NAN });
        for t in origin.rows..origin.rows + origin.leads {
            fill(&mut row, t, latest);
            latest = [dot(&coefficients, &row), latest[0]];
            all.push(latest[0]);
        }
    }
    all
}
