//! Eigenvalues, whatever the units of the states.

use faer::{MatRef, c64};

use crate::Error;
use crate::balance::balanced;

/// The eigenvalues by falling modulus; of a conjugate pair, the upper one first.
pub(crate) fn of(matrix: MatRef<'_, f64>) -> Result<Vec<c64>, Error> {
    let balanced = balanced(matrix, 0.0).core;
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
