//! One round of searches: what it looks for, and what becomes of what it finds.

use slip::Error;

use super::members::{Ensemble, Member};
use super::replay::Training;
use crate::experts::contract::{Brief, Context, Family, Name};
use crate::features::{Features, Periods};
use crate::seasons;

/// The name of the search for seasons, beside those of the families.
pub(super) const SEASONS: &str = "seasons";

pub(super) struct Round {
    pub families: &'static [Family],
    /// The names of the searches that are due.
    pub due: Vec<String>,
    pub suggested: Vec<f64>,
    /// For each output, its seasons.
    pub periods: Vec<Periods>,
}

/// One search that was made.
pub(super) struct Bill {
    pub search: &'static str,
    pub work: usize,
    pub was_in_vain: bool,
}

pub(super) struct Findings {
    pub bills: Vec<Bill>,
    /// For each output whose seasons have changed, the permanent experts that it should now have.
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
        let (mut training, mut bills) = (training?, vec![]);
        let is_due = |search: &str| self.due.iter().any(|name| name == search);
        let mut wanted = vec![None; settings.outputs];
        if is_due(SEASONS) {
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
            bills.push(Bill { search: SEASONS, work: meter.take_total(), was_in_vain: false });
        }
        for family in self.families.iter().filter(|family| is_due(family.name)) {
            let Some(search) = family.search else { continue };
            let found = (search.propose)(&context).await;
            let (work, was_in_vain) = (meter.take_total(), found.is_empty());
            bills.push(Bill { search: family.name, work, was_in_vain });
            found.into_iter().for_each(|(output, expert)| training.add(output, family, [expert]));
        }
        training.run(history, meter).await?;
        Ok(Findings { bills, wanted, training })
    }
}

impl Findings {
    /// Puts the newcomers in the place of those that they outdate.
    pub fn apply(&mut self, features: &mut Features, ensembles: &mut [&mut Ensemble]) {
        for (output, (ensemble, wanted)) in ensembles.iter_mut().zip(&self.wanted).enumerate() {
            ensemble.remaining_error =
                wanted.as_ref().map(|_| self.training.remaining_error(output));
            let mut newcomers = self.training.take_members(output, ensemble.mixture());
            if wanted.is_some() {
                features.adopt_seasons(output, &self.training.features);
            }
            let mut members = ensemble.take_members();
            let is_outdated = |member: &mut Member| match member.family.search {
                Some(_) => self.bills.iter().any(|bill| bill.search == member.family.name),
                None => wanted.as_ref().is_some_and(|names| !names.contains(&member.name())),
            };
            // A new fit takes over its forerunner's weight, but not its losses.
            for old in members.extract_if(.., is_outdated) {
                let heir = newcomers.iter_mut().find(|new| new.name() == old.name());
                if let Some(heir) = heir.filter(|_| keeps!("inherited weights")) {
                    heir.add_weights(&old.merits);
                }
            }
            members.extend(newcomers);
            ensemble.set_members(members);
        }
    }
}
