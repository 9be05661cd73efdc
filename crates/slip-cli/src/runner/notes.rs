//! What was odd about the times, in words.

use slip_series::{Note, NoteKind};

use crate::report::note;
use crate::text::{counted, quoted};

/// Each is said once, however often it is told. The counts wait for the table's end.
pub fn tell(notes: &[Note], has_ended: bool) {
    notes.iter().filter_map(first_case).for_each(note);
    notes.iter().filter(|_| has_ended).filter_map(count).for_each(note);
}

fn first_case(Note { kind, line, label, latest_label, .. }: &Note) -> Option<String> {
    use NoteKind::*;
    let (time, latest) = (quoted(label), quoted(latest_label));
    let by = "if the table holds several series, pass --by";
    let text = match kind {
        Repeated => format!(
            "the time {time} is repeated: every row is taken as a step, unless --every gives the step; {by}"
        ),
        Earlier => format!(
            "the time {time} is out of order: rows are taken as they come, so sort them, or {by}"
        ),
        Skipped { steps, .. } => format!(
            "times are skipped, in a gap of about {steps} usual steps: each row is taken as one step; --every SPAN fills such gaps with missing steps"
        ),
        Absent => format!(
            "times are skipped before {time}: they count as missing values, and --every SPAN gives them rows; --absent zero takes them as zeros"
        ),
        GuessedStep => format!(
            "a series that ends at {time} has so few rows that their step of several days may be chance: give the step with --every, such as 1d"
        ),
        PassedOver => format!(
            "the time {time} is repeated, out of order or between two steps of --every: such rows are passed over; {by}"
        ),
        TooLate => format!(
            "the time {time} is not among the latest that the state file has learned, but comes before its last, {latest}: it and others like it are skipped"
        ),
        Stray => format!(
            "the time {time} is out of order, after {latest}, which lies far beyond the rest: that one is taken for a mistake, and the series goes on from here"
        ),
        NextDay => format!(
            "{time} has no date, and is taken as new, after {latest} where the state file ends: if its rows have been learned, leave them out or give dates"
        ),
        _ => return None,
    };
    Some(format!("line {line}: {text}"))
}

fn count(Note { kind, count, latest_label, .. }: &Note) -> Option<String> {
    let (rows, latest) = (counted(*count, "row"), quoted(latest_label));
    Some(match kind {
        NoteKind::AlreadyLearned => format!(
            "skipped {rows} that the state file had already learned: it goes up to {latest}"
        ),
        NoteKind::PassedOver => format!("passed over {rows} for which --every has no step"),
        NoteKind::Absent => format!("took {} as missing", counted(*count, "absent step")),
        NoteKind::Zeros => format!("took {} as zero", counted(*count, "absent step")),
        NoteKind::Filled => {
            format!("filled {} with missing values", counted(*count, "skipped time"))
        }
        _ => return None,
    })
}
