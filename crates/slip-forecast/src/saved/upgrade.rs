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

fn to_version_3(state: &mut Record) -> Option<()> {
    let Value::Count(steps) = records(state.get("pool")?.clone())?.first_mut()?.remove("steps")?
    else {
        return None;
    };
    // The wait for a search becomes its debt. An old stream pays slowly, so a long wait is cut short.
    edit(state, &["reviews"], &|searches| {
        rename(searches, "timers", "debts")?;
        edit(searches, &["debts"], &|debt| {
            let (Value::Count(due), _) = (debt.remove("due")?, debt.remove("misses")?) else {
                return None;
            };
            let rows = due.saturating_sub(steps).min(500) as f64;
            debt.insert("rows".into(), Value::Numbers(vec![rows]));
            Some(())
        })?;
        searches.insert("paid".into(), Value::Count(steps));
        Some(())
    })?;
    edit(state, &["outputs", "screen"], &|screen| screen.remove("leap").map(drop))?;
    edit(state, &["outputs", "alarms", "watch"], &|watch| {
        let season = records(watch.remove("profile")?)?.first_mut()?.remove("season")?;
        watch.insert("season".into(), season);
        Some(())
    })
}

fn rename(record: &mut Record, old: &str, new: &str) -> Option<()> {
    let value = record.remove(old)?;
    record.insert(new.into(), value);
    Some(())
}

fn records(list: Value) -> Option<Vec<Record>> {
    let Value::Records(list) = list else { return None };
    list.iter().map(|bytes| postcard::from_bytes(bytes).ok()).collect()
}

/// Changes every record that a path of field names leads to, which may be none.
pub(super) fn edit(
    record: &mut Record,
    path: &[&str],
    change: &dyn Fn(&mut Record) -> Option<()>,
) -> Option<()> {
    let Some((&name, rest)) = path.split_first() else { return change(record) };
    if let Some(list) = record.remove(name) {
        let mut list = records(list)?;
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
    let says = |expert: &Record, field, text| matches!(expert.get(field), Some(Value::Text(found)) if found == text);
    edit(state, &["outputs"], &|output| {
        let mut experts = records(output.remove("experts")?)?;
        let mut retired = output.remove("retired").map_or(Some(vec![]), records)?;
        for mut expert in experts.extract_if(.., |expert| {
            says(expert, "family", family) && name.is_none_or(|name| says(expert, "name", name))
        }) {
            expert.retain(|field, _| field == "standings");
            expert.insert("family".into(), Value::Text(heir.0.into()));
            expert.insert("name".into(), Value::Text(heir.1.into()));
            retired.push(expert);
        }
        output.insert("experts".into(), Value::records(experts));
        output.insert("retired".into(), Value::records(retired));
        Some(())
    })
}
