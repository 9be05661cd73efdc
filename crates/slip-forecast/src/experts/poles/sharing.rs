//! The poles of every output. Coupled outputs have the same ones, which the clearest of them shows
//! best.

use lds_identify::poles::{Objective, Trial, Window, improve, root};

use crate::experts::contract::Context;
use crate::experts::kinship::related_channels;

/// The most channels that pass through the poles.
pub(super) const MAX_CHANNELS: usize = 8;

/// What an output is let off for each pole that it borrows from one that informs it. Such a pole is
/// no chance find, and this is about what the search would charge for it.
const SAVING: f64 = 14.0;

/// Fits each output anew, from its previous poles. `None` for one of which the
/// window holds too little.
pub(super) async fn fit(context: &Context) -> Vec<Option<(Objective<'_>, Trial)>> {
    let Context { settings, history, meter, .. } = context;
    let most = MAX_CHANNELS.min(settings.feature_budget / 8);
    let (mut objectives, mut trials) = (vec![], vec![]);
    for output in 0..settings.outputs {
        let samples = history.rows().map(|row| row.sample).collect();
        let window =
            Window { samples, outputs: settings.outputs, most_features: settings.feature_budget };
        let weights = history.rows().map(|row| row.weight(output));
        let channels = related_channels(context, output, most).await;
        let mut objective = Objective::new(window, channels, weights, meter);
        let mut trial = None;
        if let Some(objective) = &mut objective {
            trial = improve(objective, &context.memories[output]).await;
            objective.free_design();
        }
        objectives.push(objective);
        trials.push(trial.map(Trial::without_residuals));
    }

    // What each output would save with each neighbour's poles.
    let mut offers = vec![];
    for (output, (objective, own)) in objectives.iter_mut().zip(&trials).enumerate() {
        let (Some(objective), Some(own)) = (objective, own) else { continue };
        for lender in objective.other_outputs().collect::<Vec<_>>() {
            if let Some(theirs) = trials[lender].as_ref().filter(|theirs| !theirs.roots.is_empty())
                && keeps!("poles: borrowing")
                && let Some(trial) = objective.evaluate(&theirs.roots).await
                && objective.draws_on(&trial, lender)
            {
                let saving = own.cost - trial.cost + SAVING * root::order(&trial.roots) as f64;
                offers.extend(
                    (saving > 0.0).then(|| (saving, output, lender, trial.without_residuals())),
                );
            }
        }
        objective.free_design();
    }
    // The greatest savings first. An output that lends keeps its own poles.
    offers.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut lenders = vec![None; trials.len()];
    for (_, output, lender, trial) in offers {
        if lenders[output].is_none() && lenders[lender].is_none_or(|own| own == lender) {
            (lenders[output], lenders[lender], trials[output]) =
                (Some(lender), Some(lender), Some(trial));
        }
    }
    objectives.into_iter().zip(trials).map(|(objective, trial)| objective.zip(trial)).collect()
}
