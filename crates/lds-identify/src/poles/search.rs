//! A local search over sets of poles: refine them, add one, take one away.

use super::candidates;
use super::objective::Objective;
use super::root::Root;
use super::trial::Trial;

/// No new move starts after this many passes over the window, which bounds a refit's time. The next
/// refit goes on from where this one stopped.
const EVALUATIONS: usize = 50;

const REFINEMENTS: usize = 8;

/// A step that promises less, in units of cost, is not worth a pass: 1 is one parameter's noise.
const LEAST_PROMISE: f64 = 0.05;

/// The best poles that it finds from the `start`.
pub async fn improve(objective: &mut Objective<'_>, start: &[Root]) -> Option<Trial> {
    let first = match objective.evaluate(start).await {
        Some(first) => first,
        None => objective.evaluate(&[]).await?,
    };
    let mut best = refine(objective, first, f64::INFINITY).await;
    let mut pruned = false;
    while objective.evaluations() < EVALUATIONS {
        if !std::mem::replace(&mut pruned, true) {
            while let Some(smaller) = best_of(objective, smaller_sets(&best.roots), best.cost).await
            {
                best = smaller;
            }
        }
        let larger = larger_sets(objective, &best).await;
        let Some(larger) = best_of(objective, larger, best.cost).await else { break };
        (best, pruned) = (larger, false);
    }
    objective.finish();
    let pinned = objective.evaluate(&best.roots).await?;
    Some(refine(objective, pinned, f64::INFINITY).await)
}

/// Refines the two most promising of these sets, and returns the best if it costs less than `bar`.
async fn best_of(
    objective: &mut Objective<'_>,
    sets: Vec<Vec<Root>>,
    mut bar: f64,
) -> Option<Trial> {
    let mut trials = vec![];
    for roots in sets {
        trials.extend(objective.evaluate(&roots).await);
    }
    let hope = |trial: &Trial| trial.cost - trial.promise;
    trials.sort_by(|a, b| hope(a).total_cmp(&hope(b)));
    let mut best = None;
    for trial in trials.into_iter().take(2) {
        let trial = refine(objective, trial, bar).await;
        if trial.cost < bar {
            bar = trial.cost;
            best = Some(trial);
        }
    }
    best
}

/// Gauss–Newton with backtracking. It gives up early on a trial that has no prospect of passing `bar`.
async fn refine(objective: &mut Objective<'_>, mut trial: Trial, bar: f64) -> Trial {
    let mut length: f64 = 1.0;
    for _ in 0..REFINEMENTS {
        let hopeless = trial.cost - 4.0 * trial.promise - 2.0 > bar;
        if hopeless || length * trial.promise < LEAST_PROMISE {
            break;
        }
        match objective.evaluate(&trial.stepped(length)).await {
            Some(moved) if moved.cost < trial.cost => {
                let stalled = trial.cost - moved.cost < LEAST_PROMISE / 2.0;
                (trial, length) = (moved, (2.0 * length).min(1.0));
                if stalled {
                    break;
                }
            }
            _ => length /= 3.0,
        }
    }
    trial
}

/// Each pole left out, and each pair made one real pole.
fn smaller_sets(roots: &[Root]) -> Vec<Vec<Root>> {
    let mut sets = vec![];
    for (place, root) in roots.iter().enumerate() {
        let rest = [&roots[..place], &roots[place + 1..]].concat();
        if root.is_pair() && root.im < 3.0 * (1.0 - root.radius()) {
            sets.push([rest, vec![Root::real(root.re)]].concat());
        } else {
            sets.push(rest);
        }
    }
    sets
}

/// One more pole: a plain lag, or one that the residuals point to.
async fn larger_sets(objective: &Objective<'_>, trial: &Trial) -> Vec<Vec<Root>> {
    if super::root::order(&trial.roots) >= objective.max_order() {
        return vec![];
    }
    let mut additions = candidates::propose(
        &trial.residuals,
        objective.inputs(),
        objective.penalty(),
        objective.meter,
    )
    .await;
    additions.push(Root::default());
    additions.into_iter().map(|root| [&trial.roots[..], &[root]].concat()).collect()
}
