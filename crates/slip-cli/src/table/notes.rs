//! The reader's notes, in words.

use slip_table::{Note, NoteKind};

use super::errors::flag;
use crate::text::{counted, line_range, listed, quoted};

pub fn worded(note: &Note) -> String {
    use NoteKind::*;
    let line = line_range(note.lines.start, note.lines.end.saturating_sub(1));
    let names: Vec<&str> = note.columns.iter().map(|(_, name)| name.as_str()).collect();
    let (text, name) = (quoted(&note.text), listed(&names));
    let number = note.columns.first().map_or(0, |(column, _)| column + 1);
    let cell = format!("{line}, column {number} ({name})");
    match &note.kind {
        NotUtf8 => format!("{line} is not UTF-8 and is read as Windows-1252, {text}: if that looks wrong, pass --encoding, such as windows-1251, gbk or shift_jis"),
        Undecodable => format!("{line} has bytes that are not text in its encoding, {text}: is --encoding right?"),
        Preamble => format!("skipped {line} above the table, which starts {text} (--skip sets this)"),
        Units => format!("skipped {line} under the names, taken for units: {text}"),
        AssumedHeader => format!("{line}, {text}, is taken for the names: if it is data, pass --no-header"),
        AssumedNoHeader => format!("{line} is taken for data, so columns go by number: if it holds names, pass --header"),
        MaybeOneNumber => format!("{line}: {text} is read as two columns: if it is one number, pass --decimal ,"),
        Footer => format!("skipped {line} below the table, taken for a footer: {text}"),
        Comment => format!("skipped {line}, a comment, and others like it"),
        RepeatedHeader => format!("skipped {line}, which repeats the names, and others like it"),
        EmptyRow => format!("{line} is empty and is read as a missing step, as are others like it: to pass over them, use --empty-rows skip"),
        JoinedLines => format!("{line} are one row, joined by quotes"),
        BlankCells => format!("{line} has too few cells: they are read by the columns they stand in, and blanks as missing, here and in others like it"),
        MaybeTotal => format!("{line}: {text} is read as a row: if it holds totals, remove it"),
        Unterminated => format!("{line} has no line end, and is taken as whole: if the file is still being written, follow it with `tail -f -n +1`"),
        Unfinished => format!("skipped {line}, which is short and has no line end: it is left for a later run"),
        LateField => format!("{line}: the field {text} is left out, as is any other that the first lines lack: to use it, give it in the first line, if only as null"),
        EventRow => format!("skipped {line}, an event with no values between two steps, and others like it: {text}"),
        PaddedKey => format!("{line}: the key {text} comes with and without spaces around it, and is taken for one series: if they are two, name them apart"),
        SimilarKey(first) => format!("{line}: the key {text} is spelled almost as {}, but is a series of its own: if they are one, spell them alike", quoted(first)),
        TotalKey => format!("{line}: the key {text} is taken for a series: if it is a row of totals, remove it"),
        NumberIsName(role) => format!("{} {name} is taken for the name of column {number}, not for a number", flag(*role)),
        TextColumns => format!("left out as text: {name}"),
        EmptyColumns => format!("left out for having no values: {name}"),
        IndexColumns => format!("left out for counting rows or telling the time: {name} (--y can name any column)"),
        MixedColumn(words, numbers) => format!("column {name} is left out as text, with {} and {}: to predict it, name it with --y and its missing values with --missing", counted(*words, "word"), counted(*numbers, "number")),
        NumericTime => format!("column {name} is taken for the time (--y can name any column)"),
        MaybeTime => format!("column {name} holds numbers and so is predicted: if it is the time, pass --time {name}"),
        MaybeNewestFirst => {
            let mend = if names.len() == 1 { &format!("pass --time {name}") } else { "reverse the rows" };
            format!("the newest row may come first, to judge by {name}, but rows are taken as they come: if it does, {mend}")
        }
        ConstantTime => format!("left out {name}, which never changes and so is not the time"),
        TimeAcross => format!("{line}: time seems to run across the columns, from {text} on, but each row is taken as a step"),
        UnknownTimes => format!("column {name} holds no dates, times or numbers that slip knows: it is passed through, but its order is not checked and --state cannot tell old rows from new"),
        UnknownZone => format!("no time zone is named {text}: the coming times keep the last offset from UTC, even if the clocks change"),
        AssumedDateOrder(order, rival) => format!("{line}: {text} is read {order}: if it is {rival}, pass --date-order"),
        SettledDateOrder(order) => format!("{line}: from {text} on, dates are read {order} (--date-order sets this)"),
        MissingTime => format!("{line} has no time: it and others like it are taken as the next step"),
        NewestFirst => "the newest row comes first: the rows are read to their end, then processed and written in time order".into(),
        Shuffled => format!("{line} is out of order: the rows are read to their end, then processed and written in time order; if the table holds several series, pass --by"),
        Stacked => {
            let list = names.join(",");
            let is_plain = list.chars().all(|c| c.is_ascii_alphanumeric() || ",_".contains(c));
            format!("the table seems to hold several series, which are taken as one: to tell them apart, pass --by {}", if is_plain { list } else { quoted(&list) })
        }
        MissingInput => format!("{cell}: the input is missing, and holds its last value here and wherever else it is"),
        SpreadsheetError => format!("{cell}: {} and other spreadsheet errors are read as missing", note.text),
        TextAsMissing => format!("{cell}: {text} and other text is read as missing; --y chooses the columns to predict"),
        AssumedDecimal(decimal, value) => format!("{cell}: {text} is read as {value}: if that is wrong, pass --decimal {}", decimal.other().mark()),
        Sentinel(value) => {
            let value = if value.abs() < 1e15 { format!("{value}") } else { format!("{value:e}") };
            format!("{cell}: {value} looks like a mark for a missing value but is read as a number: if it is one, pass --missing {value}")
        }
        Sheet(others) => format!("read the sheet {text}: --sheet names another, such as {}", listed(others)),
        Records(others) if others.is_empty() => format!("read the table under {text}"),
        Records(others) => format!("read the table under {text}, and left out {}: a tool such as jq can cut one of those out", listed(others)),
        UnusedOptions => format!("this format has no use for --{}", note.text.replace(", ", " or --")),
        ComposedTime(time) if names.len() == 1 && names[0] == time => format!("{name} holds intervals, and each row is dated by its start"),
        ComposedTime(time) => format!("the time {} is made from {name} (--time sets this)", quoted(time)),
        ValuesAcross => format!("time runs across the columns, from {} to {}, so each of their cells is read as a step of 'value', and other columns of numbers are left out: to take each row as a step, name the columns with --y", quoted(names[0]), quoted(names[1])),
        Flag => format!("{cell}: {text} is read without its flag, here and in others like it"),
        TotalOfYear => format!("skipped {line}, the total of a year, and others like it: {text}"),
        DeclaredMissing(value) if note.lines.start == 0 => format!("{text} says that {value} marks a missing value, and it is read so"),
        DeclaredMissing(value) => format!("{line} says that {value} marks a missing value, and it is read so"),
        Bound(value) => format!("{cell}: {text} is read as {value}, here and in others like it: what is below a limit counts as half of it, and what is above as the limit; to leave it out, pass --missing {text}"),
        IdColumns => format!("left out as ids or codes: {name} (--y can name any column, and --by one that tells series apart)"),
        EarlierTable => format!("{line} starts another table, {text}, and only the second table is read: to read the first, split the file"),
        SecondTable => format!("{line} starts a second table, {text}, which is left out: to read it, pass --skip {}", note.lines.start - 1),
        other => format!("{line}: {other:?}: {text}"),
    }
}
