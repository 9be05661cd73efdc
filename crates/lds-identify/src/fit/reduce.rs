//! Balanced truncation, with the states weighed by how the record itself moved them.
//!
//! The states that are kept are those that both varied most and matter most to later outputs. Their
//! equations are then a regression, so the states that are dropped still act through whatever they were
//! correlated with. For a predictor this is the subspace method PBSID, which holds in a closed loop.

use faer::{Mat, MatRef, Side};

use super::noise::{LEAST_VARIANCE, Noise};
use super::plant::Plant;
use super::products::{Products, regress};
use super::record::Record;

pub(crate) struct Balanced {
    plant: Plant,
    is_corrected: bool,
    /// Of the plant's signals over the record.
    products: Mat<f64>,
    /// Each balanced state as a row of weights on the signals, the most important first.
    states: Mat<f64>,
}

/// R with R Rᵀ equal to a symmetric matrix, whose negative eigenvalues are rounding.
fn square_root(matrix: MatRef<f64>) -> Option<Mat<f64>> {
    let eigen = matrix.is_all_finite().then(|| matrix.self_adjoint_eigen(Side::Lower).ok())??;
    let (values, size) = (eigen.S().column_vector(), matrix.nrows());
    Some(Mat::from_fn(size, size, |i, j| eigen.U()[(i, j)] * values[j].max(0.0).sqrt()))
}

impl Balanced {
    /// For prediction if the plant `is_corrected` by its errors, and else for simulation. `noise`
    /// weighs the outputs. `None` if the run overflows.
    pub fn new(plant: Plant, record: &Record, is_corrected: bool, noise: &Noise) -> Option<Self> {
        let (n, constant) = (plant.order(), plant.known() - 1);
        let mut products = Products::new(plant.step.ncols());
        plant.run(
            record,
            |_| is_corrected,
            |t, signals, _| {
                if record.is_whole(t) || !is_corrected {
                    products.add(signals);
                }
            },
        );
        let mut products = products.finish();
        // Errors that are all rounding would leave the gain to chance.
        let floor = LEAST_VARIANCE * products[(constant, constant)];
        (plant.known()..products.nrows()).for_each(|error| products[(error, error)] += floor);
        let mean = |i: usize| products[(i, constant)] / products[(constant, constant)];
        let covariance =
            |i, j| products[(i, j)] / products[(constant, constant)] - mean(i) * mean(j);
        let reached = square_root(Mat::from_fn(n, n, covariance).as_ref())?;

        // Summed by doubling, over about the record's length.
        let mut seen =
            Vec::from_iter(plant.observation().row_iter().flat_map(|row| row.iter().copied()));
        noise.whiten(&mut seen, true);
        let seen = MatRef::from_row_major_slice(&seen, plant.outputs(), n);
        let (mut gramian, mut power) = (seen.transpose() * seen, plant.dynamics(is_corrected));
        for _ in 2..record.rows().ilog2() {
            gramian += power.transpose() * &gramian * &power;
            power = &power * &power;
        }
        let seen = square_root(gramian.as_ref())?;

        let svd = (seen.transpose() * reached).svd().ok()?;
        let (weights, values) = (svd.U().transpose() * seen.transpose(), svd.S().column_vector());
        let states = Mat::from_fn(n, products.nrows(), |i, j| {
            let centre = || -(0..n).map(|k| weights[(i, k)] * mean(k)).sum::<f64>();
            let weight = if j < n {
                weights[(i, j)]
            } else if j == constant {
                centre()
            } else {
                0.0
            };
            weight / values[i].max(1e-12 * values[0]).max(1e-30)
        });
        Some(Self { plant, is_corrected, products, states })
    }

    pub fn order(&self) -> usize {
        self.plant.order()
    }

    /// The plant of so many states. It may be unstable.
    pub fn truncated(&self, order: usize) -> Option<Plant> {
        let Self { plant, products, .. } = self;
        let (n, p, known, width) =
            (plant.order(), plant.outputs(), plant.known(), products.nrows());
        let (drives, states) = (known - n, self.states.subrows(0, order));
        let mut signals = Mat::zeros(order + drives + p, width);
        signals.subrows_mut(0, order).copy_from(states);
        (0..drives).for_each(|i| signals[(order + i, n + i)] = 1.0);

        let mut on = signals.subrows(0, order + drives).to_owned();
        (0..drives - 1).filter(|&i| !plant.is_direct(i)).for_each(|i| on[(order + i, n + i)] = 0.0);
        let outputs = Mat::from_fn(p, width, |i, j| match j < known {
            true => plant.read[(i, j)],
            false => f64::from(j == known + i),
        });
        let read = regress(products, outputs.as_ref(), on.as_ref())?;

        let mut next = states.subcols(0, n) * &plant.step;
        let mut centre = next.col_mut(known - 1);
        centre += states.col(known - 1);
        if self.is_corrected {
            signals.subrows_mut(order + drives, p).copy_from(outputs - &read * on);
        }
        let mut step = regress(products, next.as_ref(), signals.as_ref())?;
        if !self.is_corrected {
            step.subcols_mut(order + drives, p).copy_from(next.subcols(known, p));
        }
        let start = |i: usize| (0..n).map(|k| states[(i, k)] * plant.start[k]).sum::<f64>();
        let start = (0..order).map(|i| start(i) + states[(i, known - 1)]).collect();
        step.is_all_finite().then_some(Plant { step, read, start })
    }
}
