//! Every running value, in its saved order. One walk serves both saving and loading, so the two
//! cannot disagree. Counts and flags pass as `f64`, which keeps the size constant.

use super::require;
use crate::envelope::{Envelope, Range};
use crate::gate::Gate;
use crate::health::Health;
use crate::ladder::Ladder;
use crate::output::Output;
use crate::spread::{Spread, Variance};
use crate::units::Units;
use crate::{Error, Forecaster};

pub(super) type Visit<'a> = &'a mut dyn FnMut(&mut f64);

/// Writes `values` into what a walk visits, which must be as many.
pub(super) fn fill(values: Vec<f64>, walk: impl FnOnce(Visit)) -> Result<(), Error> {
    let mut visited = 0;
    walk(&mut |slot| {
        *slot = values.get(visited).copied().unwrap_or(0.0);
        visited += 1;
    });
    require(visited == values.len())
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a mut f64>, visit: Visit) {
    values.into_iter().for_each(visit);
}

fn counts<const N: usize>(counts: [&mut u64; N], visit: Visit) {
    for count in counts {
        let mut value = *count as f64;
        visit(&mut value);
        *count = (value as u64).min(1 << f64::MANTISSA_DIGITS);
    }
}

pub(super) fn forecaster(forecaster: &mut Forecaster, visit: Visit) {
    for Units { seen, origin, unit, doubted_unit, previous, lost_moves } in &mut forecaster.units {
        let mut flag = u64::from(*seen);
        counts([&mut flag, lost_moves], visit);
        *seen = flag != 0;
        numbers([origin, unit, doubted_unit, previous], visit);
    }
    for Range { low, high } in &mut forecaster.input_ranges {
        numbers([low, high], visit);
    }
    counts([&mut forecaster.pool.steps], visit);
    numbers(&mut forecaster.pool.values, visit);
    for profiles in &mut forecaster.pool.profiles {
        numbers(profiles.ring.as_flattened_mut(), visit);
    }
    numbers(&mut forecaster.error_products, visit);
    if let Some(history) = &mut forecaster.history {
        counts([&mut history.steps, &mut history.next_refit], visit);
    }
    forecaster.models.iter_mut().for_each(|model| output(model, visit));
}

fn output(model: &mut Output, visit: Visit) {
    counts([&mut model.gap, &mut model.after_gaps, &mut model.mixture.steps], visit);
    numbers(model.mixture.weights.iter_mut().flatten(), visit);
    numbers(model.mixture.panel_weights.iter_mut().chain(&mut model.mixture.losses), visit);

    let Spread { trackers, trust, survival, count, variance: mixed, unfiled, filed } =
        &mut model.spread;
    trackers.iter_mut().for_each(|tracker| variance(tracker, visit));
    numbers(trust.iter_mut().chain(survival).chain([mixed, unfiled]), visit);
    counts([count, filed], visit);
    numbers([&mut model.jumps.variance, &mut model.jumps.peak], visit);

    let Gate { peak, recurrences, leap, burst, suspect, suspect_error } = &mut model.gate;
    numbers([peak, recurrences, leap, suspect, suspect_error], visit);
    counts([burst], visit);

    let Envelope { range: Range { low, high }, steps, repeats, anchors, moves } =
        &mut model.envelope;
    numbers(anchors.iter_mut().chain([low, high]), visit);
    counts([steps, repeats], visit);
    moves.iter_mut().for_each(|moves| variance(moves, visit));

    model.ladders.iter_mut().for_each(|each| ladder(each, visit));
}

pub(super) fn ladder(ladder: &mut Ladder, visit: Visit) {
    let Health { variance: errors, best_variance, best_skill, bad_steps, loud_steps } =
        &mut ladder.health;
    variance(errors, visit);
    numbers([best_variance, best_skill], visit);
    counts([bad_steps, loud_steps, &mut ladder.rows], visit);
}

fn variance(Variance { value, count, clipped_run }: &mut Variance, visit: Visit) {
    visit(value);
    counts([count, clipped_run], visit);
}
