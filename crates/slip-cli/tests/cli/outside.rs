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
    wild("scripps_co2_monthly.csv", "--y 5").notes(&["-99.99 marks a missing value"]);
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
    let run = wild("worldbank_wide.csv", "--by 2 --method naive").ok();
    assert_eq!(
        (run.cells("year")[1], run.cells("value")[1], run.cells("value").len()),
        ("1961", "55438", 151 * 58)
    );
}

/// The counts and sums were worked out with pandas.
#[test]
#[ignore = "needs SLIP_DATA"]
fn other_formats_and_times_in_several_columns_are_read_rightly() {
    for (file, options, next, known, sum) in [
        ("nasa_power_doy.csv", "--y T2M", "2025-01-01", 1827, 39_153.96),
        ("nasa_power_missing.csv", "--y 6", "2025-06-01", 1974, 27_702.71),
        ("knmi_hourly.txt", "--y T", "2000-02-01T01:00:00", 744, 32_212.0),
        ("entsoe_prices.csv", "", "15.04.2022 00:00", 2495, 327_719.49),
        ("google_trends.csv", "", "2022-04", 219, 6_971.0 + 46.0 * 0.5),
        ("eia_energy.xlsx", "--y 13", "2025-10-01", 633, 4_605.371_982),
        ("streamflow.parquet", "", "2019-01-02T00:00:00Z", 366, 2_008.85),
        ("prometheus_range.json", "", "1664376486.491", 301, 7.842_557_104),
    ] {
        let run = wild(file, &format!("--method naive {options}")).ok();
        let values = run.body().lines().filter_map(|line| line.split(',').nth(1)?.parse().ok());
        let values: Vec<f64> = values.collect();
        // The sums are given to ten digits.
        assert!(
            values.len() == known && (values.iter().sum::<f64>() / sum - 1.0).abs() < 1e-9,
            "{file}"
        );
        let ahead = on(
            data(&format!("wild/{file}")),
            &format!("forecast --steps 1 --method naive {options}"),
        );
        assert!(ahead.ok().body().starts_with(&format!("1,{next},")), "{file}");
    }
}
