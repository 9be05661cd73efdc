//! Which step a row belongs to: `--every`, weekdays and shuffled rows.

use crate::support::{Folder, on, read, table};

fn hourly(times: &str) -> String {
    table("when,y", times.split(' ').map(|row| format!("2024-10-27 {row}")))
}

#[test]
fn a_row_goes_to_the_step_of_its_time() {
    for (rows, every, values) in [
        // Repeated rows, and a stretch that was exported twice.
        ("01:00,1 02:00,2 02:00,9 03:00,3", "1h", "1 2 3"),
        ("01:00,1 02:00,2 03:00,3 02:00,2 03:00,3 04:00,4", "1h", "1 2 3 4"),
        // The hour that autumn repeats.
        ("02:00,1 02:30,2 02:00,8 02:30,9 03:00,3", "30min", "1 2 3"),
        // Rows off the grid, with and without values, before and after their nearest step.
        ("01:00,1 01:10,8 01:40,9 02:00,2 02:45, 03:00, 03:00,3", "1h", "1 2 3"),
        ("01:00,1 01:20,0 01:40,0 02:00,2 02:20,0 02:40,0 03:00,3", "1h", "1 2 3"),
        // A clock that wanders loses no row.
        ("01:00,1 02:25,2 02:40,3 04:10,4 05:50,6", "1h", "1 2 3 4  6"),
        ("01:00,1 02:00,2 23:00,9 03:00,3 03:00,3 03:00,3", "1h", "1 2 3"),
    ] {
        let run = read(hourly(rows), &format!("--every {every}")).ok();
        assert_eq!(run.cells("y").join(" "), values, "{rows}");
    }
    read(hourly("01:00,1 02:00,2 02:00,9"), "--every 1h").notes(&["line 4", "--by", "1 row "]);
}

#[test]
fn a_row_with_no_time_takes_a_step_only_if_one_is_free() {
    let run = read("t,y\n1,1\n,2\n3,3\n,9\n4,4\n", "--time t --every 1").ok();
    assert_eq!(run.numbers("y"), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn the_grid_outlasts_a_run() {
    let folder = Folder::new();
    folder.on(hourly("01:00,1 02:25,2"), "predict --method naive --every 1h --state s").ok();
    let run =
        folder.on(hourly("02:40,3"), "forecast --method naive --every 1h --state s --steps 1");
    assert_eq!(run.ok().body(), "1,2024-10-27 04:00,3\n");
}

#[test]
fn weekdays_are_continued_on_weekdays() {
    // June 2024 begins on a Saturday, and the 19th is a holiday.
    let june = |open: fn(u32) -> bool| {
        table(
            "day,y",
            (3..=28)
                .filter(|&day| open(day % 7) && day != 19)
                .map(|day| format!("2024-06-{day:02},1")),
        )
    };
    let next = |rows: &str, options| {
        on(rows, &format!("forecast --method naive --steps 3 {options}"))
            .ok()
            .cells("day")
            .join(" ")
    };
    let weekdays = june(|day| !matches!(day, 1 | 2));
    assert_eq!(next(&weekdays, ""), "2024-07-01 2024-07-02 2024-07-03");
    assert_eq!(next(&weekdays, "--every weekday"), "2024-07-01 2024-07-02 2024-07-03");
    assert_eq!(next(&weekdays, "--every 1d"), "2024-06-29 2024-06-30 2024-07-01");
    assert_eq!(next(&june(|day| day != 2), ""), "2024-06-29 2024-07-01 2024-07-02");
    assert_eq!(next(&june(|_| true), ""), "2024-06-29 2024-06-30 2024-07-01");
    read(&weekdays, "").without_notes();
    assert_eq!(
        read(&weekdays, "--every weekday").notes(&["filled 1 "]).cells("day")[12],
        "2024-06-19"
    );
}

#[test]
fn a_shuffled_table_is_put_in_order() {
    // Enough rows for several sorted runs; 7,919 is prime to their number.
    const ROWS: u64 = 150_000;
    let row = |step: u64| format!("{step},k{},{}", step % 3, step % 7);
    let expected = read(table("t,k,y", (0..ROWS).map(row)), "--time t --by k").without_notes().out;
    let shuffled = table("t,k,y", (0..ROWS).map(|at| row(at * 7_919 % ROWS)));
    assert!(read(shuffled, "--time t --by k").notes(&["time order"]).out == expected);
    for steps in [[1, 2, 4, 3, 5, 6], [4, 5, 6, 1, 2, 3], [6, 5, 3, 4, 2, 1]] {
        let run = read(table("t,y", steps.map(|step| format!("{step},{step}"))), "--time t");
        assert_eq!(run.notes(&["out of order"]).cells("y").concat(), "123456");
    }
}

#[test]
fn stacked_series_are_not_mixed() {
    // The second series has the times of the first, or times between them.
    for shift in [0, 1] {
        let row = |at: usize| {
            format!("site,{},{},{at}", ["a", "b"][at / 20], at % 20 * 2 + at / 20 * shift)
        };
        let run = read(table("kind,name,t,y", (0..40).map(row)), "--time t --y y");
        assert!(run.notes(&["--by name"]).numbers("y").is_sorted());
    }
}
