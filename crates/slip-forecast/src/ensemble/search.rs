//! One round of searches: what it looks for, and what becomes of what it finds.

use slip::Error;

use super::members::Ensemble;
use super::replay::Training;
use crate::experts::contract::{Brief, Context, Family, Name};
use crate::features::{Features, Periods};
use crate::seasons;

/// The name of the search for seasons, beside those of the families.
pub(super) const SEASONS: &str = "seasons";

pub(super) struct Round {
    pub families: &'static [Family],
    /// The names of the searches that are due.
    pub due: Vec<&'static str>,
    pub suggested: Vec<f64>,
    /// For each output, its seasons.
    pub periods: Vec<Periods>,
}

pub(super) struct Findings {
    /// The name of each search that was made, and its work.
    pub costs: Vec<(&'static str, usize)>,
    /// For each output whose seasons have changed, the standing experts that it should now have.
    wanted: Vec<Option<Vec<Name>>>,
    pub training: Training,
}

impl Round {
    /// Finds seasons, has the families search, and trains all who are new.
    pub async fn run(
        self,
        context: Context,
        training: Result<Training, Error>,
    ) -> Result<Findings, Error> {
        let Context { settings, history, meter, .. } = &context;
        let (mut training, mut costs) = (training?, vec![]);
        let mut wanted = vec![None; settings.outputs];
        if self.due.contains(&SEASONS) {
            for (output, present) in self.periods.into_iter().enumerate() {
                let given = settings.season.map(|season| season as f64);
                let periods =
                    seasons::find(history, output, given, present, &self.suggested, meter).await;
                if periods == present {
                    continue;
                }
                training.features.start_seasons(output, periods);
                let names: &mut Vec<Name> = wanted[output].insert(vec![]);
                for family in self.families {
                    for expert in (family.permanent)(&Brief { settings, output, periods })? {
                        let name = (family.name, expert.name().into());
                        let absent = (!context.members[output].contains(&name)).then_some(expert);
                        training.add(output, family, absent);
                        names.push(name);
                    }
                }
            }
            costs.push((SEASONS, meter.take_total()));
        }
        for family in self.families.iter().filter(|family| self.due.contains(&family.name)) {
            let Some(search) = family.search else { continue };
            for (output, expert) in (search.propose)(&context).await {
                training.add(output, family, [expert]);
            }
            costs.push((family.name, meter.take_total()));
        }
        training.run(history, meter).await?;
        Ok(Findings { costs, wanted, training })
    }
}

impl Findings {
    /// Puts the newcomers in the place of those that they outdate.
    pub fn apply(&mut self, features: &mut Features, ensembles: &mut [&mut Ensemble]) {
        for (output, (ensemble, wanted)) in ensembles.iter_mut().zip(&self.wanted).enumerate() {
            let newcomers = self.training.take_members(output, ensemble.mixture());
            if wanted.is_some() {
                features.adopt_seasons(output, &self.training.features);
            }
            let mut members = ensemble.take_members();
            let count = members.len();
            members.retain(|member| match member.family.search {
                Some(_) => self.costs.iter().all(|(name, _)| *name != member.family.name),
                None => wanted.as_ref().is_none_or(|names| names.contains(&member.name())),
            });
            members.extend(newcomers);
            let has_lost_one = members.len() < count;
            ensemble.set_members(members);
            if has_lost_one && keeps!("resting: waking when one leaves") {
                ensemble.wake();
            }
        }
    }
}
