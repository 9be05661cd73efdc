//! The penalty on poles near the unit circle.

use super::filter::Section;
use super::root::{self, Root};

/// What it costs to predict before the transients are known, which the fit hides: the logarithm of
/// each pole's memory, and that of its likeness to a constant or an alternation. Without it the fit is
/// biased toward the unit circle.
pub(super) fn slowness(roots: &[Root]) -> f64 {
    let each = |root: &Root| {
        let decay = 1.0 - root.radius().powi(2);
        let likeness = 1.0 + decay / ((1.0 - root.re.abs()).powi(2) + root.im.powi(2));
        root::order(&[*root]) as f64 * (likeness / decay).ln()
    };
    if keeps!("poles: penalty on memory") { 1.5 * roots.iter().map(each).sum::<f64>() } else { 0.0 }
}

/// The derivatives of [`slowness`] along each of a section's states.
pub(super) fn slowness_slopes(section: &Section) -> impl Iterator<Item = f64> {
    const NUDGE: f64 = 1e-7;
    (0..section.order()).map(move |state| {
        let at = |length: f64| {
            let mut roots = vec![];
            section.moved(&[[1.0, 0.0], [0.0, 1.0]][state], length).push_roots(&mut roots);
            slowness(&roots)
        };
        let slope = (at(NUDGE) - at(-NUDGE)) / (2.0 * NUDGE);
        if slope.is_finite() { slope } else { 0.0 }
    })
}
