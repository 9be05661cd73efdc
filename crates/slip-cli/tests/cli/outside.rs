//! Checks on other people's data, which is not in the repository. `SLIP_DATA` names its folder.

use crate::support::{Run, on};

fn data(path: &str) -> Vec<u8> {
    let folder =
        std::env::var_os("SLIP_DATA").expect("set SLIP_DATA to the folder of outside data");
    std::fs::read(std::path::Path::new(&folder).join(path)).expect(path)
}

#[test]
#[ignore = "needs SLIP_DATA"]
fn slip_runs_through_every_series_with_finite_output() {
    let manifest: Vec<serde_json::Value> =
        serde_json::from_slice(&data("series/manifest.json")).unwrap();
    assert!(!manifest.is_empty());
    for series in manifest {
        let names = |role: &str| -> Vec<&str> {
            series[role].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
        };
        let flags = |role, flag| {
            names(role).iter().map(|name| format!(" {flag} {name}")).collect::<String>()
        };
        let file = format!("series/{}", series["file"].as_str().unwrap());
        let run = on(
            data(&file),
            &format!("predict --method slip{}{}", flags("outputs", "--y"), flags("inputs", "--x")),
        )
        .ok();
        for output in names("outputs") {
            let predictions = run.numbers(&format!("{output}_pred"));
            assert_eq!(Some(predictions.len() as u64), series["rows"].as_u64(), "{file}");
            assert!(predictions[1..].iter().all(|value| value.is_finite()), "{file}");
        }
    }
}

fn wild(file: &str, options: &str) -> Run {
    on(data(&format!("wild/{file}")), &format!("predict {options}"))
}

/// The expected figures come from splitting each file by its known format in Python.
#[test]
#[ignore = "needs SLIP_DATA"]
fn files_from_instruments_and_agencies_are_read_rightly() {
    for (file, options, column, rows, known, ends, sum) in [
        (
            "airquality_semicolon.csv",
            "--y 3 --missing -200",
            "column3",
            9357,
            7674,
            [2.6, 2.2],
            16520.2000,
        ),
        ("campbell_toa5.dat", "", "AirT_C(42)", 3, 3, [26.29, 23.64], 75.0700),
        (
            "chemstation_utf16.csv",
            "--time 1",
            "220.00000",
            1944,
            1944,
            [-4.0860176086426, 1.9793510437012],
            103210.1526,
        ),
        ("ecb_eurofxref_hist.csv", "--y isk", "ISK", 6747, 4406, [81.48, 146.9], 496600.5100),
        (
            "labview_decimal_comma.lvm",
            "",
            "Response (Trigger)",
            10,
            10,
            [1.204792, 1.212775],
            12.1387,
        ),
        ("noaa_surfrad.dat", "--y 9", "column9", 1440, 1440, [-1.8, -0.9], 202130.7000),
        (
            "scripps_co2_monthly.csv",
            "--y 5 --missing -99.99",
            "CO2",
            792,
            779,
            [315.71, 423.39],
            279108.0000,
        ),
    ] {
        let values = wild(file, options).ok().numbers(column);
        let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        assert_eq!(
            (values.len(), present.len(), [present[0], present[known - 1]]),
            (rows, known, ends),
            "{file}"
        );
        // The sums are given to four decimals.
        assert!((present.iter().sum::<f64>() - sum).abs() < 1e-4, "{file}");
    }
}

#[test]
#[ignore = "needs SLIP_DATA"]
fn their_markers_and_their_order_draw_notes() {
    wild("airquality_semicolon.csv", "--y 8").notes(&["--missing -200"]);
    wild("noaa_surfrad.dat", "--y 29").notes(&["--missing -9999.9"]);
    wild("scripps_co2_monthly.csv", "--y 5").notes(&["--missing -99.99"]);
    wild("ecb_eurofxref_hist.csv", "--y USD").notes(&["newest row"]);
}

/// The counts come from splitting each file by its known format.
#[test]
#[ignore = "needs SLIP_DATA"]
fn their_counters_events_and_keys_are_told_from_their_values() {
    for options in ["", "--every 1h"] {
        let run = wild("hobo_event_rows.csv", &format!("--method naive {options}")).ok();
        assert!(!run.header().contains('#'));
        assert_eq!(run.body().lines().count(), 958);
        assert!(run.body().lines().all(|line| line.contains(":50:13")));
    }
    assert!(!wild("hobo_saturated_rh.csv", "").ok().header().contains('#'));
    wild("influx_annotated.csv", "").notes(&["--by _field,sensor_id"]);
    let run = wild("influx_annotated.csv", "--by _field,sensor_id --method naive").ok();
    assert_eq!(run.header(), "_time,_field,sensor_id,_value,_value_pred");
    assert_eq!(wild("nasa_giss_wide.csv", "--y D-N").ok().cells("D-N")[..2], ["", "-0.1"]);
    for options in ["", "--no-header", "--time 4 --y 5"] {
        assert_eq!(wild("tektronix_scope.csv", options).ok().cells("column5").len(), 2_500);
    }
    wild("worldbank_wide.csv", "").fails(1, &["time runs across"]);
}
