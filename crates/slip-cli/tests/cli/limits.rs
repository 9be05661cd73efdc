//! Sizes past the limits are refused, and sizes below them work, within 1 GB of address space.

use crate::support::{Folder, Run, table};
use crate::workbooks::zipped;

fn capped(folder: &Folder, script: &str) -> Run {
    // Each thread reserves address space for its own heap. Not every system can set the cap.
    folder.shell(&format!("ulimit -v 1000000 2> /dev/null; export RAYON_NUM_THREADS=2; {script}"))
}

#[test]
fn tables_past_the_limits_are_refused() {
    let folder = Folder::new();
    let wide = |columns| format!("{}1\n", "1,".repeat(columns)).repeat(3);
    for (content, options, cause) in [
        (format!("y\n1\n{}\n", "1".repeat(2 << 20)), "", "1048576 bytes"),
        (format!("y\n1\n\"{}", "1\n".repeat(1 << 20)), "", "quote"),
        (wide(10_000), "", "10000 columns"),
        (wide(512), "", "limit of 512"),
        (table("k,y", (0..200_000).map(|key| format!("k{key},1"))), "--by k", "100000 keys"),
        (format!("k,y\n{},1\n", "k".repeat(1_001)), "--by k", "1000 bytes"),
        ("t,y\n1,1\n1e9,1\n".into(), "--time t --every 1", "limit of 10000000"),
    ] {
        folder.write("in.csv", content);
        capped(&folder, &format!("slip predict in.csv {options}")).fails(1, &[cause]);
        capped(&folder, &format!("cat in.csv | slip predict {options}")).fails(1, &[cause]);
    }
    capped(&folder, "yes 1 | tr -d '\\n' | slip predict").fails(1, &["line 1", "limit"]);
}

#[test]
fn settings_past_the_limits_are_refused() {
    let folder = Folder::new();
    folder.write("in.csv", "a,b,c,d,e\n1,2,3,4,5\n");
    for arguments in [
        "predict in.csv --method slip --filters 1001",
        "predict in.csv --method slip --filters 1000",
        "predict in.csv --season 4e9",
        "forecast in.csv --steps 1000001",
        "forecast in.csv --steps 1000000",
        "simulate --system paper-1 --steps 1e10",
        "filters --horizon 1e12 --filters 2",
        "filters --horizon 1e16 --filters 2 --eigenvalues",
    ] {
        capped(&folder, &format!("slip {arguments}")).fails(2, &[]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn one_model_that_the_memory_cannot_hold_is_refused() {
    let folder = Folder::new();
    folder.write("in.csv", format!("{}1\n", "1,".repeat(499)).repeat(3));
    for command in ["predict", "forecast --steps 2", "evaluate"] {
        let script =
            format!("ulimit -v 250000; RAYON_NUM_THREADS=2 slip {command} in.csv --season 8000");
        folder.shell(&script).fails(1, &["not enough memory", "--y"]);
    }
}

#[test]
fn short_series_need_no_memory_for_their_models() {
    let folder = Folder::new();
    // Their models would take several times the cap.
    let rows = (0..600_000_u64).map(|row| format!("k{},{}", row % 100_000, row * row % 1_009));
    folder.write("in.csv", table("k,y", rows));
    for (script, lines) in [
        ("slip predict in.csv --by k", "600001"),
        ("cat in.csv | slip forecast --by k --steps 2", "200001"),
        ("slip evaluate in.csv --by k --method auto", "200001"),
    ] {
        assert_eq!(capped(&folder, &format!("{script} | wc -l")).ok().out.trim(), lines);
    }
    folder.write("in.csv", table("k,y", (0..30_000).map(|key| format!("k{key},1"))));
    for command in ["predict", "forecast --steps 1"] {
        let script = format!("slip {command} in.csv --by k --state s | wc -l");
        assert_eq!(capped(&folder, &script).ok().out.trim(), "30001");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn more_models_than_the_memory_holds_are_refused() {
    let folder = Folder::new();
    // The first is refused by its count of keys, and the second only as its models are made.
    for keys in [50_000, 2_000] {
        let rows = (0..keys).map(|key| format!("k{key}{}", ",1.5".repeat(8)));
        folder.write("in.csv", table("k,a,b,c,d,e,f,g,h", rows));
        for script in
            ["cat in.csv | slip predict --by k --state s", "cat in.csv | slip predict --by k"]
        {
            capped(&folder, script).fails(1, &["not enough memory", "--by"]);
        }
    }
    folder.write("in.csv", format!("{}1\n", "1,".repeat(511)));
    let script = "ulimit -v 500000; slip predict in.csv --season 7800 --state s";
    capped(&folder, script).fails(1, &["not enough memory", "--state"]);
}

#[test]
fn small_files_that_would_unpack_past_the_limits_are_refused() {
    // The directory at an archive's end gives the size of its last part here.
    let claiming = |part: &str, size: u32| {
        let mut book = zipped(&[("xl/workbook.xml", b"<a/>"), (part, &b"<a/>".repeat(1_000))]);
        let entry = book.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
        book[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        book
    };
    let repeated = br#"<table:table><table:table-row table:number-rows-repeated="1000000">
        <table:table-cell table:number-columns-repeated="1000" office:value="1"/>"#;
    let folder = Folder::new();
    for (file, cause) in [
        (claiming("xl/worksheets/sheet1.xml", 4_000_000_000), "limit of 1073741824"),
        (claiming("xl/sharedStrings.xml", 200_000_000), "limit of 104857600"),
        (claiming("xl/sharedStrings.xml", 100), "damaged"),
        (zipped(&[("mimetype", b""), ("content.xml", repeated)]), "2500000 cells"),
        ("[".repeat(1_000_000).into(), "128 levels"),
        ("{\"a\":".repeat(1_000_000).into(), "128 levels"),
    ] {
        let script = "ulimit -v 500000 2> /dev/null; RAYON_NUM_THREADS=2 slip predict in";
        folder.write("in", file).shell(script).fails(1, &[cause]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn keys_that_would_outgrow_the_memory_are_refused_once_they_are_counted() {
    let folder = Folder::new();
    let rows = (0..26_000 * 60_u64).map(|row| format!("k{},{}", row % 26_000, row * row % 1_009));
    folder.write("in.csv", table("k,y", rows));
    // Only the refusal before the work knows a size.
    folder.piped("k,y\na,1\n", "predict --by k --state s").ok();
    let run = capped(&folder, "slip predict in.csv --by k --state s --freeze");
    run.fails(1, &["not enough memory for 26000 series of about"]);
}
