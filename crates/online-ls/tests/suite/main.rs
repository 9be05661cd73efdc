//! `online-ls` against batch solves by faer, closed forms and NIST's certified values.

mod batch;
mod hard_streams;
mod nist;
mod refusals;
mod uncertainty;

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;

/// The least-squares solution by Householder QR, which shares no code or method with the crate.
fn batch_qr(rows: &[Vec<f64>], targets: &[f64]) -> Vec<f64> {
    let design = Mat::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j]);
    let solution = design.qr().solve_lstsq(Mat::from_fn(rows.len(), 1, |i, _| targets[i]));
    (0..rows[0].len()).map(|j| solution[(j, 0)]).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
