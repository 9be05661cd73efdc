//! Eigenvalues, whatever the units of the states.

use faer::{Mat, MatRef, c64};

use crate::Error;

/// Balancing only has to come near.
const MAX_SWEEPS: usize = 64;

/// The eigenvalues by falling modulus; of a conjugate pair, the upper one first.
pub(crate) fn of(matrix: MatRef<'_, f64>) -> Result<Vec<c64>, Error> {
    let balanced = balanced(matrix);
    // The iteration squares its entries.
    let unit = balanced.norm_max().log2().floor().clamp(-1000.0, 1000.0).exp2();
    let found = (balanced / unit).eigenvalues();
    let mut poles = found.map_err(|_| Error::Inaccurate { what: "the poles" })?;
    poles.iter_mut().for_each(|pole| *pole *= unit);
    if !poles.iter().all(|pole| pole.is_finite()) {
        return Err(Error::Overflow { what: "the poles" });
    }
    let modulus = |pole: &c64| pole.re.hypot(pole.im);
    poles.sort_by(|a, b| {
        modulus(b).total_cmp(&modulus(a)).then(b.re.total_cmp(&a.re)).then(b.im.total_cmp(&a.im))
    });
    Ok(poles)
}

/// Rescales the states by powers of two until each row is about as large as its column.
fn balanced(matrix: MatRef<'_, f64>) -> Mat<f64> {
    let mut matrix = matrix.to_owned();
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for state in 0..matrix.nrows() {
            let diagonal = std::mem::take(&mut matrix[(state, state)]);
            let (row, column) = (matrix.row(state).norm_max(), matrix.col(state).norm_max());
            let exponent = (0.5 * (row.log2() - column.log2())).trunc();
            if row == 0.0 || column == 0.0 {
                // The diagonal entry is an eigenvalue, and the others do not depend on this state.
                settled &= row == column;
                matrix.row_mut(state).fill(0.0);
                matrix.col_mut(state).fill(0.0);
            } else if exponent != 0.0 {
                settled = false;
                let factor = exponent.clamp(-500.0, 500.0).exp2();
                matrix.row_mut(state).iter_mut().for_each(|entry| *entry /= factor);
                matrix.col_mut(state).iter_mut().for_each(|entry| *entry *= factor);
            }
            matrix[(state, state)] = diagonal;
        }
        if settled {
            break;
        }
    }
    matrix
}
