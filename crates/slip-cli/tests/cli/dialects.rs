//! Tables as they are saved give the result of the clean table, or say why they cannot.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Folder, read, table};

const CLEAN: &str =
    "date,température,load\n2024-01-13,1.5,1200.5\n2024-01-14,,987\n2024-01-15,-3.25,1300\n";

#[track_caller]
fn assert_clean(variant: impl AsRef<[u8]>, notes: &[&str]) {
    let expected = "date,température,température_pred,load,load_pred\n\
                    2024-01-13,1.5,,1200.5,\n2024-01-14,,1.5,987,1200.5\n2024-01-15,-3.25,1.5,1300,987\n";
    assert_eq!(read(&variant, "").notes(notes).out, expected);
    assert_eq!(Folder::new().piped(&variant, "predict --method naive").notes(notes).out, expected);
}

#[test]
fn the_clean_table_draws_no_note() {
    assert_clean(CLEAN, &[]);
    read(CLEAN, "").without_notes();
}

#[test]
fn encodings() {
    assert_clean(format!("\u{feff}{CLEAN}"), &[]);
    assert_clean(
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        &[],
    );
    assert_clean(CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), &[]);
    assert_clean(CLEAN.chars().map(|c| c as u8).collect::<Vec<_>>(), &["line 1", "--encoding"]);
    let cyrillic = read(b"\xe4\xe0\n1\n", "--encoding cp1251").without_notes();
    assert_eq!(cyrillic.header(), "да,да_pred");
}

#[test]
fn gzip() {
    let packed = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
    };
    assert_clean([packed(&CLEAN[..30]), packed(&CLEAN[30..])].concat(), &[]);
    // As a tape's blocks leave it.
    assert_clean([packed(CLEAN), vec![0; 512]].concat(), &[]);
    let cut = &packed(CLEAN)[..60];
    read(cut, "").fails(1, &["gzip"]);
    Folder::new().piped(cut, "predict").fails(1, &["gzip"]);
}

#[test]
fn delimiters_and_padding() {
    for delimiter in [";", "\t", "|", " , "] {
        assert_clean(CLEAN.replace(',', delimiter), &[]);
    }
    assert_clean(CLEAN.replace(",,", ",NA,").replace(',', "   "), &[]);
    assert_clean(CLEAN.replace('\n', ",\n"), &[]);
    assert_clean(format!("sep=;\n{}", CLEAN.replace(',', ";")), &[]);
    let aligned = read("time  air temp\n2024-01-13 10:00  1.5\n2024-01-13 11:00  2.5\n", "").ok();
    assert_eq!(
        aligned.out,
        "time,air temp,air temp_pred\n2024-01-13 10:00,1.5,\n2024-01-13 11:00,2.5,1.5\n"
    );
    assert_eq!(read("a:b\n1:2.5\n", "--delimiter :").ok().numbers("b"), [2.5]);
}

#[test]
fn line_ends() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n,,\n"] {
        assert_clean(CLEAN.replace('\n', end), &[]);
    }
    assert_clean(CLEAN.trim_end(), &[]);
}

#[test]
fn decimal_commas_and_grouped_digits() {
    let continental = CLEAN.replace(',', ";").replace('.', ",");
    assert_clean(&continental, &[]);
    assert_clean(continental.replace("1200", "1.200").replace("1300", "1.300"), &[]);
    assert_clean(continental.replace("1200", "1\u{a0}200"), &[]);
    assert_clean(CLEAN.replace("1200.5", "\"1,200.5\"").replace("1300", "\"1,300\""), &[]);
    assert_eq!(read("y\n1,5\n2,25\n", "").ok().numbers("y"), [1.5, 2.25]);
}

#[test]
fn an_ambiguous_mark_is_refused_or_noted() {
    let tabs = "a\tb\n1\t1,234\n2\t2,345\n";
    read(tabs, "").fails(1, &["line 2", "'1,234'", "--decimal"]);
    assert_eq!(read(tabs, "--decimal ,").without_notes().numbers("b"), [1.234, 2.345]);
    assert_eq!(read(tabs, "--decimal .").without_notes().numbers("b"), [1234.0, 2345.0]);
    read("a;b\n1;987\n2;1.234\n", "").fails(1, &["line 3", "--decimal"]);
    read("a;b\n1;1.987\n2;1.234\n", "").notes(&["line 2", "--decimal"]);
    read("1,5\n2,25\n", "").notes(&["two columns", "--decimal"]);
    assert_eq!(read("1,5\n2,25\n", "--decimal ,").ok().numbers("column1"), [1.5, 2.25]);
    read("a;b\n1;0.5\n2;0,5\n", "").fails(1, &["line 3", "--decimal"]);
    read("date,y\n2024-01-13,1,5\n2024-01-14,2,5\n", "").fails(1, &["line 1", "decimal commas"]);
}

#[test]
fn evidence_that_comes_late_in_a_file_counts() {
    let long =
        |early: &str, last: &str| table("a;b", std::iter::repeat_n(early, 30_000).chain([last]));
    assert_eq!(read(long("1;1.234", "1;0,5"), "").ok().numbers("b")[0], 1234.0);
    assert_eq!(read(long("1;1.234", "1;0.5"), "").ok().numbers("b")[0], 1.234);
    assert_eq!(read(long("1;", "1;7"), "").ok().numbers("b")[30_000], 7.0);
    read(long("1;2", "1;oops"), "").fails(1, &["line 30002", "column 2", "--missing"]);
    let mostly_numbers =
        table("a,b", (0..5_000).map(|row| if row < 2_000 { "1,off" } else { "1,2" }));
    read(&mostly_numbers, "").fails(1, &["line 2", "'off'", "--missing"]);
    assert_eq!(read(&mostly_numbers, "--missing off").ok().numbers("b")[2_000], 2.0);
}

#[test]
fn titles_units_and_footers() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    assert_clean(format!("Plant report,,\n,,\n{CLEAN}"), &["lines 1 to 2", "--skip"]);
    assert_clean(
        format!("\"A title, with \"stray\" quotes\nRate,10\nChannels,2\n{CLEAN}"),
        &["lines 1 to 3"],
    );
    assert_clean(format!("Details,Values,\n{CLEAN}"), &["line 1"]);
    assert_clean(format!("{header}\n,°C,kW\n,Avg,Avg\n{rows}"), &["lines 2 to 3", "units"]);
    assert_clean(
        format!("{CLEAN}Total,-1.75,3487.5\n\nSource: the plant\n"),
        &["lines 5 to 7", "footer"],
    );
    assert_clean(format!("```csv\n{CLEAN}```\n"), &["footer"]);
    assert_clean(
        CLEAN.replace("987\n", &format!("987\n# restarted\n{header}\n")),
        &["line 4", "comment"],
    );
    assert_eq!(read("1,2\na,b\n3,4\n", "--skip 1").without_notes().numbers("b"), [4.0]);
}

#[test]
fn damaged_rows_are_never_passed_over() {
    read(CLEAN.replace("987\n", "987\nthe logger was moved\n"), "")
        .fails(1, &["line 4", "rows follow"]);
    read(CLEAN.replace("1.5,", "1.5x,"), "--y 2").fails(1, &["line 2", "'1.5x'"]);
    read(CLEAN.replace("1300", "13oo"), "").fails(1, &["line 4", "column 3"]);
    read(CLEAN.replace(",,", ","), "").fails(1, &["line 3", "2 cells"]);
    read(CLEAN.replace("987", "9,87"), "").fails(1, &["line 3", "4 cells"]);
    read(CLEAN.replace("987", "\"987"), "").fails(1, &["line 3", "quote"]);
    read("y\n1\n2\nabc\n", "").fails(1, &["line 4", "'abc'"]);
    read(CLEAN.replace("01-13", "01-33"), "").fails(1, &["line 2", "2024-01-33"]);
    read("1.5x,2\n3,4\n5,6\n", "").fails(1, &["line 1", "'1.5x'"]);
    read("", "").fails(1, &["empty"]);
    read("a,b\n", "").fails(1, &["no rows"]);
}

#[test]
fn headers_are_found_or_forced() {
    assert_eq!(read("1.5,2\n3.5,4\n", "--y 2").notes(&["--header"]).numbers("column2"), [2.0, 4.0]);
    assert_eq!(read("10,20\n3.5,4\n", "--header --y 20").without_notes().numbers("20"), [4.0]);
    assert_eq!(read("date,2020\n2024-01-13,4\n", "").ok().numbers("2020"), [4.0]);
    assert_eq!(
        read(",220\n0.1,4\n0.2,5\n", "--time 1").notes(&["--no-header"]).numbers("220"),
        [4.0, 5.0]
    );
    assert_eq!(read("# a b\n1 2\n3 4\n", "").ok().numbers("b"), [2.0, 4.0]);
}

#[test]
fn columns_go_by_name_in_any_case_or_by_number() {
    assert_eq!(
        read(CLEAN, "--y TEMPE\u{301}RATURE --x 3").ok().header(),
        "date,température,température_pred"
    );
    read(CLEAN, "--y wind").fails(2, &["'wind'", "'load'"]);
    read(CLEAN, "--y load --x 3").fails(2, &["twice"]);
    read("a,a\n1,2\n", "--y a").fails(2, &["1 and 2"]);
    assert_eq!(read("a,a\n1,2\n", "").ok().header(), "a,a_pred,a_2,a_2_pred");
    assert_eq!(read("\"a,b\",c\n1,2\n", "--y a,b").ok().header(), "\"a,b\",\"a,b_pred\"");
}

#[test]
fn missing_values_and_their_markers() {
    for spelling in ["NA", "n/a", "NaN", "null", "#N/A", "?", "#DIV/0!"] {
        assert_clean(CLEAN.replace(",,", &format!(",{spelling},")), &[]);
    }
    let marked = CLEAN.replace(",,", ",-9999.0,");
    read(&marked, "").notes(&["line 3", "--missing -9999"]);
    assert_eq!(read(&marked, "--missing -9999").without_notes().out, read(CLEAN, "").out);
}

#[test]
fn no_column_is_dropped_without_a_word() {
    let run =
        read("site,y,gap,few\nA,1,,x\nA,2,,x\nA,3,,4\n", "").notes(&["'site'", "'gap'", "'few'"]);
    assert_eq!(run.header(), "y,y_pred");
}

#[test]
fn empty_rows_of_plain_numbers_are_steps() {
    let gappy = "a,b\n1,2\n,\n\n3,4\n,\n";
    assert_eq!(read(gappy, "").notes(&["line 3", "--empty-rows"]).cells("a"), ["1", "", "3"]);
    assert_eq!(read(gappy, "--empty-rows skip").without_notes().cells("a"), ["1", "3"]);
}

#[test]
fn text_cells_may_hold_spaces_numbers_and_words_for_missing() {
    assert_eq!(
        read("site name,y\nRoom 12,5\nRoom 14,6\n", "--by 1").without_notes().numbers("y"),
        [5.0, 6.0]
    );
    let keys = ["A", "NA", "host:80", "New York City Hall"];
    let run = read("k,y\nA,NA\nNA,1\nhost:80,\nNew York City Hall,\n", "--by k").without_notes();
    assert_eq!(run.cells("k"), keys);
    assert_eq!(
        read("Time,Voltage\nseconds,volts\n0,1.5\n", "--time 1")
            .notes(&["units"])
            .numbers("Voltage"),
        [1.5]
    );
    read("y\n1.5\n~ 0.1\n", "").fails(1, &["line 3"]);
}

#[test]
fn doubtful_keys_draw_notes() {
    read("k,y\nNorth,1\nNORTH,2\n", "--by k").notes(&["line 3", "'NORTH'", "'North'"]);
    read("k,y\nA,1\nB,2\nTotal,3\n", "--by k").notes(&["line 4", "totals"]);
    assert_eq!(
        read("k,d,y\nA,2024-01-01,1\nTotal,,1\n", "--by k").notes(&["footer"]).cells("k"),
        ["A"]
    );
}
