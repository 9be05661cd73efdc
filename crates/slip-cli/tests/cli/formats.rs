//! The state file's formats: those of earlier releases, and those of later ones.

use crate::support::{Folder, Run, fixture};

fn root_mean_square(errors: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> =
        errors.filter(|error| !error.is_nan()).map(|error| error * error).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// The forecaster may change, and must then do as well as the one that saved the state.
fn assert_as_good(found: &Run, released: &Run, output: &str, case: &str) {
    let values = released.numbers(output);
    let [ours, theirs] = [found, released].map(|run| run.numbers(&format!("{output}_pred")));
    let error = |predictions: &[f64], rows: usize| {
        root_mean_square(values.iter().zip(predictions).take(rows).map(|(a, b)| a - b))
    };
    // Two equally good predictors that differ by a third of the noise have errors within about
    // 0.33 / √n of each other, and this allows twice that.
    for rows in [10, values.len()] {
        let (ours, theirs) = (error(&ours, rows), error(&theirs, rows));
        let allowed = 1.0 + 0.66 / (rows as f64).sqrt();
        assert!(ours < allowed * theirs, "{case}, {rows} rows: {ours} for {theirs}");
    }
    assert!((ours[0] - theirs[0]).abs() < error(&theirs, values.len()), "{case}: the first row");
    let [low, high] = ["lo", "hi"].map(|side| found.numbers(&format!("{output}_{side}")));
    assert!(low.iter().zip(&high).all(|(low, high)| low < high), "{case}: an interval is absent");
}

/// `tests/fixtures/make.sh` says what the files are.
fn resume_fixtures(version: &str) {
    for case in String::from_utf8(fixture(&format!("{version}/cases.txt"))).unwrap().lines() {
        let words: Vec<&str> = case.split_whitespace().collect();
        let (name, table) = (words[0], fixture(&format!("state-v1/{}", words[2])));
        let (folder, command) =
            (Folder::new(), format!("predict --state s {}", words[3..].join(" ")));
        folder.write("s", fixture(&format!("{version}/{name}.state")));
        let found = folder.on(&table, &command).ok();
        let out = String::from_utf8(fixture(&format!("{version}/{name}.csv"))).unwrap();
        let released = Run { status: None, out, err: String::new() };
        assert_eq!(found.header(), released.header());
        let time = released.header().split(',').next().unwrap();
        assert_eq!(found.cells(time), released.cells(time), "{name}");
        for column in released.header().split(',') {
            let Some(output) = column.strip_suffix("_pred") else { continue };
            assert_eq!(found.cells(output), released.cells(output), "{name}");
            if released.header().contains("_lo") {
                assert_as_good(&found, &released, output, name);
                continue;
            }
            // Other vector widths round differently, and the default penalty is only 1e-8.
            for (found, released) in found.numbers(column).iter().zip(released.numbers(column)) {
                assert!((found - released).abs() < 1e-6, "{name}: {found} for {released}");
            }
        }
        assert_eq!(folder.on(&table, &command).ok().body(), "", "{name}, saved again");
    }
}

#[test]
fn files_of_version_1_resume() {
    resume_fixtures("state-v1");
}

#[test]
fn files_of_version_2_resume() {
    resume_fixtures("state-v2");
}

/// Replaces text in the records of a state file, and mends the checksums.
fn rewritten(state: &[u8], from: &str, to: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (state[..12].to_vec(), &state[12..]);
    while let Some(length) = rest.first_chunk().map(|&bytes| u64::from_le_bytes(bytes) as usize) {
        let payload = str::from_utf8(&rest[12..12 + length]).unwrap().replace(from, to);
        for part in [&(payload.len() as u64).to_le_bytes()[..], payload.as_bytes()] {
            bytes.extend([part, &crc32fast::hash(part).to_le_bytes()].concat());
        }
        rest = &rest[length + 16..];
    }
    bytes
}

#[test]
fn what_a_later_release_adds_is_refused_by_name() {
    let (folder, command) = (Folder::new(), "predict --method naive --state s");
    folder.on("d,y\n2024-01-01,1\n", command).ok();
    let state = folder.read("s");
    for (from, to, named) in [
        (r#"naive""#, r#"naive","--holidays=de""#, "--holidays"),
        (r#"naive""#, r#"naive","--season=7""#, "--season=7"),
        ("=naive", "=oracle", "--method"),
        (r#""series""#, r#""weights":1,"series""#, "weights"),
        (r#""date""#, r#""stardate""#, "stardate"),
        (r#""steps""#, r#""phase":2,"steps""#, "phase"),
    ] {
        let later = rewritten(&state, from, to);
        folder.write("s", &later).on("d,y\n2024-01-02,2\n", command).fails(1, &[named, "upgrade"]);
        assert_eq!(folder.read("s"), later);
    }
    // Fields go by name, and one with a default may be absent.
    let reordered = rewritten(&state, r#""keys":[],"inputs":[]"#, r#""inputs":[],"keys":[]"#);
    let earlier = rewritten(&reordered, r#","has_repeats":false"#, "");
    assert!(reordered != state && earlier != reordered);
    let run = folder.write("s", earlier).on("d,y\n2024-01-02,2\n", command).ok();
    assert_eq!(run.cells("y_pred"), ["1"]);
}
