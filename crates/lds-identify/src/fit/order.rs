//! The best predictor: its order by Schwarz's criterion, and its parameters by maximum likelihood.

use super::arx::{Arx, most_lags};
use super::noise::Noise;
use super::plant::Plant;
use super::record::Record;
use super::reduce::Balanced;
use super::refine::Fit;
use super::sensitivity::Aim::Prediction;
use crate::poles::Root;

/// The order is not raised past these, since a pass takes time with the square of the parameters.
const MOST_ORDER: usize = 40;
const MOST_PARAMETERS: usize = 500;

/// Each parameter needs so many values.
pub(crate) const VALUES_PER_PARAMETER: usize = 4;

/// So many orders in a row may fail to improve on the best before the search turns back.
const PATIENCE: usize = 4;

/// With the first state's.
pub(crate) fn parameters_per_state(record: &Record) -> usize {
    record.inputs + 2 * record.outputs + 1
}

pub(crate) fn most_order(record: &Record) -> usize {
    let parameters = MOST_PARAMETERS.min(record.counted() / VALUES_PER_PARAMETER);
    (parameters / parameters_per_state(record)).clamp(1, MOST_ORDER)
}

/// What Schwarz's criterion charges for a parameter.
pub(crate) fn penalty(record: &Record) -> f64 {
    ((record.counted() / record.outputs).max(8) as f64).ln()
}

pub(crate) fn criterion(fit: &Fit, record: &Record) -> f64 {
    fit.noise.cost + penalty(record) * (fit.plant.order() * parameters_per_state(record)) as f64
}

/// The regression on lags, or on learned poles and lags if that is better, with at least `order` states.
fn source(completed: &Record, poles: &[Root], order: usize) -> Option<Balanced> {
    let least = order.div_ceil(completed.outputs);
    let regression = |poles: &[_]| {
        let arx = Arx::new(completed, poles, most_lags(completed).max(least));
        let solved = arx.solve(0.0)?;
        let (criterion, lags) = solved.best();
        // One more lag than pays, so that a mode on the border is still seen.
        Some((criterion, solved.plant((lags + 1).max(least).min(*arx.lags.end()))))
    };
    let both =
        regression(&[]).into_iter().chain((!poles.is_empty()).then(|| regression(poles)).flatten());
    balanced(both.min_by(|a, b| a.0.total_cmp(&b.0))?.1, completed)
}

fn balanced(plant: Plant, completed: &Record) -> Option<Balanced> {
    let noise = Noise::of(&plant.errors(completed, |_| true), completed, true);
    Balanced::new(plant, completed, true, &noise)
}

/// The best of some reductions to one order.
fn start(sources: &[&Balanced], order: usize, record: &Record) -> Option<Fit> {
    // Lines across gaps are smoother than the outputs, so the gain that suits them is too high.
    let shares: &[f64] = if record.has_gaps() { &[1.0, 0.3, 0.0] } else { &[1.0] };
    let sources = sources.iter().filter(|source| source.order() >= order);
    let plants = sources.filter_map(|source| source.truncated(order));
    let plants = plants
        .flat_map(|plant| shares.iter().map(move |&share| plant.clone().with_gain_times(share)));
    let fits = plants.map(|plant| Fit::new(plant.stabilized(true), record, Prediction));
    fits.min_by(|a, b| a.noise.cost.total_cmp(&b.noise.cost))
}

/// The same, refined.
fn of_order(sources: &[&Balanced], order: usize, record: &Record, bar: f64) -> Option<Fit> {
    Some(start(sources, order, record)?.refined(record, Prediction, bar))
        .filter(|fit| fit.noise.cost.is_finite())
}

pub(crate) fn best(record: &Record, poles: &[Root], order: Option<usize>) -> Option<Fit> {
    let completed = record.completed();
    let source = source(&completed, poles, order.unwrap_or(1))?;
    if let Some(order) = order {
        return of_order(&[&source], order, record, f64::INFINITY);
    }
    let (most, mut first) = (most_order(record).min(source.order()), (f64::INFINITY, 1));
    for order in 1..=most {
        let Some(fit) = start(&[&source], order, record) else { continue };
        let criterion = criterion(&fit, record);
        if criterion < first.0 {
            first = (criterion, order);
        } else if order >= first.1 + PATIENCE.max(first.1 / 2) {
            break;
        }
    }
    let mut best = of_order(&[&source], first.1, record, f64::INFINITY)?;
    // A reduction is only near the optimum, so the order is settled among refined fits.
    let per_state = penalty(record) * parameters_per_state(record) as f64;
    for direction in [-1, 1] {
        'search: loop {
            let own = balanced(best.plant.clone(), &completed);
            let sources = Vec::from_iter(own.iter().chain([&source]));
            // By two as well, since half of a resonance is worth nothing.
            for change in [direction, 2 * direction] {
                let order = best.plant.order().saturating_add_signed(change);
                let bar = best.noise.cost - per_state * change as f64;
                let fit =
                    (1..=most).contains(&order).then(|| of_order(&sources, order, record, bar));
                if let Some(fit) = fit.flatten().filter(|fit| fit.noise.cost < bar) {
                    best = fit;
                    continue 'search;
                }
            }
            break;
        }
        if best.plant.order() < first.1 {
            break;
        }
    }
    Some(best)
}

/// The fits of one and two more states, each with its weight by Akaike's criterion. Schwarz's drops weak
/// modes, and these tell what that may have cost (Buckland, Burnham and Augustin, 1997).
pub(crate) fn richer(record: &Record, poles: &[Root], fit: &Fit) -> Option<Vec<(Plant, f64)>> {
    let order = fit.plant.order();
    let source = source(&record.completed(), poles, order + 2)?;
    let with_odds = |more: usize| {
        let even = fit.noise.cost - 2.0 * (more * (parameters_per_state(record) - 1)) as f64;
        let richer = of_order(&[&source], order + more, record, even)?;
        Some((richer.plant, ((even - richer.noise.cost) / 2.0).min(100.0).exp()))
    };
    let all = Vec::from_iter(
        (1..=2).filter(|more| order + more <= most_order(record)).filter_map(with_odds),
    );
    let total = 1.0 + all.iter().map(|it| it.1).sum::<f64>();
    Some(all.into_iter().map(|(plant, odds)| (plant, odds / total)).collect())
}
