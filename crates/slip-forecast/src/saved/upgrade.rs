//! Steps that bring the record of an earlier release up to date, so that the rest of the crate reads
//! only today's fields.
//!
//! To rename, derive or drop a field, or to retire an expert, add a step to [`STEPS`], which also
//! raises the format's version. A step that has been released is never edited.

use crate::archive::{Record, Value};

/// `None` if the record is not one of the version that the step starts from.
pub(super) type Step = fn(&mut Record) -> Option<()>;

/// The first step starts from this version, which is also what the importer of version 1 gives.
pub(super) const FIRST_VERSION: u32 = 2;

pub(super) const STEPS: &[Step] = &[to_version_3];

/// Searches go on a budget, the screen loses a field, and fields get today's names. The alarms' limits
/// are of another kind, so loading learns them from the stored history.
fn to_version_3(state: &mut Record) -> Option<()> {
    let &Value::Count(steps) = state.get("pool")?.to_records()?.first()?.get("steps")? else {
        return None;
    };
    rename(state, &[], &[("pool", "features"), ("commons", "shared"), ("reviews", "searches")])?;
    state.remove("error products")?;
    edit(state, &["settings"], &|settings| set(settings, "frozen", Value::Count(0)))?;
    rename(state, &["shared"], &[("rungs", "orders")])?;
    edit(state, &["searches"], &|searches| {
        rename(searches, &[], &[("timers", "accounts")])?;
        set(searches, "paid", Value::Count(steps))?;
        edit(searches, &["accounts"], &|timer| {
            let (Value::Count(due), _) = timer.remove("due").zip(timer.remove("misses"))? else {
                return None;
            };
            // The wait becomes a cost. An old stream pays slowly, so a long one is cut short.
            set(timer, "cost", Value::Numbers(vec![due.saturating_sub(steps).min(500) as f64]))?;
            set(timer, "credit", Value::Numbers(vec![0.0]))?;
            set(timer, "due", Value::Count((due <= steps).into()))?;
            set(timer, "forfeits", Value::Count(0))
        })
    })?;
    edit(state, &["outputs"], &|output| {
        edit(output, &["screen"], &|screen| screen.remove("leap").map(drop))?;
        let largest = output.remove("jumps")?.to_records()?.first_mut()?.remove("peak")?;
        set(output, "largest jump", largest)?;
        output.remove("alarms");
        edit(output, &["report"], &|report| {
            if matches!(report.get("alarm")?, Value::Text(word) if word.is_empty()) {
                return Some(());
            }
            set(report, "age", Value::Count(0))?;
            set(report, "size", Value::Numbers(vec![0.0]))
        })?;
        edit(output, &["bounds"], &|bounds| {
            // Only the extremes and the latest value are there to tell counts by.
            let is_fraction = |record: &Record, name| matches!(record.get(name), Some(Value::Numbers(it)) if it.iter().any(|x| x.fract() != 0.0));
            let extremes = bounds.get("extremes")?.to_records()?;
            let has_fractions =
                is_fraction(bounds, "latest") || extremes.iter().any(|it| is_fraction(it, "value"));
            set(bounds, "fractions", Value::Count(has_fractions.into()))
        })?;
        let names = [("rungs", "orders"), ("votes", "predictors"), ("standings", "merits")];
        rename(output, &["experts"], &names)?;
        rename(output, &["mixture"], &[("standing", "merit"), ("panel weights", "top weights")])?;
        rename(output, &["report"], &[("wild", "outlier")])
    })
}

/// `None` if the record has such a field already.
pub(super) fn set(record: &mut Record, name: &str, value: Value) -> Option<()> {
    record.insert(name.into(), value).is_none().then_some(())
}

/// Gives each old name that a record has its new one.
fn rename(state: &mut Record, path: &[&str], names: &[(&str, &str)]) -> Option<()> {
    edit(state, path, &|record| {
        let mut names = names.iter();
        names.try_for_each(|&(old, new)| {
            record.remove(old).map_or(Some(()), |it| set(record, new, it))
        })
    })
}

/// Changes every record that a path of field names leads to, which may be none.
pub(super) fn edit(
    record: &mut Record,
    path: &[&str],
    change: &dyn Fn(&mut Record) -> Option<()>,
) -> Option<()> {
    let Some((&name, rest)) = path.split_first() else { return change(record) };
    if let Some(list) = record.remove(name) {
        let mut list = list.to_records()?;
        list.iter_mut().try_for_each(|inner| edit(inner, rest, change))?;
        record.insert(name.into(), Value::records(list));
    }
    Some(())
}

/// Drops a family's experts, or only the one of that name. What they have earned goes to the
/// permanent expert whose family and name are `heir`, which trains on the stored history.
#[cfg_attr(not(test), expect(dead_code, reason = "no release has retired an expert yet"))]
pub(super) fn retire(
    state: &mut Record,
    (family, name): (&str, Option<&str>),
    heir: (&str, &str),
) -> Option<()> {
    fn says(expert: &Record, field: &str, text: &str) -> bool {
        matches!(expert.get(field), Some(Value::Text(found)) if found == text)
    }
    edit(state, &["outputs"], &|output| {
        let mut experts = output.remove("experts")?.to_records()?;
        let mut retired =
            output.remove("retired").map_or(Some(vec![]), |list| list.to_records())?;
        for mut expert in experts.extract_if(.., |expert| {
            says(expert, "family", family) && name.is_none_or(|name| says(expert, "name", name))
        }) {
            expert.retain(|field, _| field == "merits");
            set(&mut expert, "family", Value::Text(heir.0.into()))?;
            set(&mut expert, "name", Value::Text(heir.1.into()))?;
            retired.push(expert);
        }
        set(output, "experts", Value::records(experts))?;
        set(output, "retired", Value::records(retired))
    })
}
