//! Units for the states in which each row of A is about as large as its column.

use faer::{Mat, MatRef};

/// Balancing only has to come near.
const MAX_SWEEPS: usize = 64;

pub(crate) struct Balanced {
    /// What each state is multiplied by. Powers of two, so that no digit changes.
    pub(crate) units: Vec<f64>,
    /// A in those units. With no floor, it lacks the entries on which no eigenvalue depends.
    pub(crate) core: Mat<f64>,
}

/// A row or a column counts as at least `floor`, which lets the entries of a triangle shrink to it.
pub(crate) fn balanced(matrix: MatRef<'_, f64>, floor: f64) -> Balanced {
    let (mut core, mut units) = (matrix.to_owned(), vec![1.0; matrix.nrows()]);
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for (state, unit) in units.iter_mut().enumerate() {
            let diagonal = std::mem::take(&mut core[(state, state)]);
            let row = core.row(state).norm_max().max(floor);
            let column = core.col(state).norm_max().max(floor);
            let exponent = (0.5 * (row.log2() - column.log2())).trunc();
            if row == 0.0 || column == 0.0 {
                // The diagonal entry is an eigenvalue, and the others do not depend on this state.
                settled &= row == column;
                core.row_mut(state).fill(0.0);
                core.col_mut(state).fill(0.0);
            } else if exponent != 0.0 {
                settled = false;
                let factor = exponent.clamp(-500.0, 500.0).exp2();
                core.row_mut(state).iter_mut().for_each(|entry| *entry /= factor);
                core.col_mut(state).iter_mut().for_each(|entry| *entry *= factor);
                *unit /= factor;
            }
            core[(state, state)] = diagonal;
        }
        if settled {
            break;
        }
    }
    Balanced { units, core }
}
