//! Seasons that the calendar suggests, and what is said of those found.

use slip_forecast::{Forecaster, Predictor};

use crate::support::{Folder, noise, on, table};

/// Hourly values, high from 8 to 18.
fn load(hours: usize) -> Vec<f64> {
    let level = |hour| if (8..18).contains(&(hour % 24)) { 80.0 } else { 20.0 };
    noise(1).take(hours).enumerate().map(|(hour, noise)| level(hour) + 3.0 * noise).collect()
}

fn hourly(values: &[f64], hours: impl Iterator<Item = usize>) -> String {
    let row =
        |hour: usize| format!("2024-01-{:02} {:02}:00,{}", 1 + hour / 24, hour % 24, values[hour]);
    table("t,y", hours.map(row))
}

#[test]
fn the_calendar_is_offered_at_the_same_steps_in_any_pieces() {
    let values = load(100);
    // The ninth step is filled, so the offer waits for the tenth.
    let is_present = |hour: &usize| *hour != 8;
    let (folder, mut model) = (Folder::new(), Forecaster::new(0, 1).unwrap());
    for piece in [0..5, 5..16, 16..17, 17..100] {
        let rows = hourly(&values, piece.clone().filter(is_present));
        folder.on(rows, "predict --every 1h --state s").ok();
        for hour in piece {
            if hour == 9 {
                for steps in [24.0, 168.0, 8_766.0] {
                    model.suggest_season(steps).unwrap();
                }
            }
            let value = if is_present(&hour) { values[hour] } else { f64::NAN };
            model.step(&[], &[value], &mut [0.0]).unwrap();
        }
        let (saved, own) = (folder.read("s"), model.to_bytes());
        assert!(saved.windows(own.len()).any(|bytes| bytes == own));
    }
}

#[test]
fn every_command_tells_the_season_that_it_found() {
    let rows = hourly(&load(300), 0..300);
    for command in ["predict", "forecast --steps 1"] {
        on(&rows, command).notes(&["y: found a season of 24 steps"]);
        for options in ["--season 24", "--no-season-search"] {
            assert!(!on(&rows, &format!("{command} {options}")).ok().err.contains("found"));
        }
    }
    on(&rows, "evaluate --method auto").notes(&["season: 24 steps"]);
    let json = on(&rows, "evaluate --steps 6 --origins 5 --json").ok().out;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["learned"][0]["seasons"], serde_json::json!([24.0]));
    assert_eq!(json["results"][2]["method"], "seasonal_naive");

    let keyed = rows.lines().skip(1).flat_map(|row| [format!("a,{row}"), format!("b,{row}")]);
    on(table("k,t,y", keyed), "predict --by k").notes(&["24 steps (a day) in 2 series"]);
}
