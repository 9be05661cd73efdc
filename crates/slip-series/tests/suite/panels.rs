use proptest::prelude::*;
use slip_series::panel::Task;
use slip_series::time::DAY;
use slip_series::{Clock, Error, Forecast, NoteKind, Panel, Series, Steps};

use crate::*;

fn daily() -> Clock {
    Clock::dates().every("1d".parse().unwrap()).unwrap()
}

/// Three interleaved keys, with gaps, repeated days and missing values.
fn tables() -> impl Strategy<Value = Rows> {
    let row = (0..3_usize, prop::sample::select(&[0, 1, 1, 1, 1, 1, 3][..]), -5.0..5.0_f64);
    prop::collection::vec(row, 1..150).prop_map(|rows| {
        let mut days = [0; 3];
        let row = |(key, gap, value): (usize, Instant, f64)| {
            days[key] += gap;
            let value = if value > 4.5 { f64::NAN } else { value + (days[key] % 7) as f64 };
            (key.to_string(), days[key] * DAY, [value])
        };
        rows.into_iter().map(row).collect()
    })
}

/// Text shows every bit, and NaN equals itself there.
fn shown(forecast: &Forecast) -> String {
    format!("{forecast:?}")
}

/// Copies out the steps. It claims a size that leaves room for one job.
struct Echo;

impl Task for Echo {
    type Job = ();
    type Answers = Vec<u64>;
    type Error = Error;

    fn widths(&self) -> [usize; 2] {
        [0, 1]
    }

    fn job_bytes(&self) -> u64 {
        200 << 20
    }

    fn start(&self, _: &str, _: usize) -> Result<(), Error> {
        Ok(())
    }

    fn run(&self, (): &mut (), steps: &Steps) -> Result<Vec<u64>, Error> {
        Ok(steps.iter().map(|step| step.line).collect())
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_key_gets_the_result_that_it_has_alone(rows in tables(), has_step: bool) {
        let clock = if has_step { daily() } else { Clock::dates() };
        let mut panel = Panel::new(clock.clone(), forecaster());
        panel.update(&rows[..])?;
        for (key, forecast) in panel.forecast(4, level())? {
            let own = Vec::from_iter(rows.iter().filter(|row| row.0 == key).cloned());
            let mut series = Series::new(clock.clone(), forecaster());
            series.update(&own[..], None, |_, _| ())?;
            prop_assert_eq!(shown(&forecast), shown(&series.forecast(4, &[], level())?));
        }
    }

    /// The second piece starts again from the first row, as a file that has grown does.
    #[test]
    fn a_saved_series_goes_on_bit_for_bit(mut rows in tables(), cut: prop::sample::Index) {
        rows.retain(|row| row.0 == "0" && !row.2[0].is_nan());
        let [mut whole, mut first] = [(); 2].map(|()| Series::new(daily(), forecaster()));
        whole.update(&rows[..], None, |_, _| ())?;
        first.update(&rows[..cut.index(rows.len() + 1)], None, |_, _| ())?;
        let mut second = Series::from_bytes(daily(), &first.to_bytes()?)?;
        second.update(&rows[..], None, |_, _| ())?;
        prop_assert_eq!(second.to_bytes()?, whole.to_bytes()?);
    }
}

#[test]
fn a_series_that_is_put_off_answers_at_the_end() {
    let rows =
        Vec::from_iter((0..6).map(|row| (["a", "b"][row % 2], (row / 2) as Instant * DAY, [1.0])));
    let (mut panel, mut early, mut late) = (Panel::new(daily(), Echo), vec![], vec![]);
    let deliver = |slots: &[_], answers| {
        early.push((slots.len(), answers));
        Ok(())
    };
    panel.answer(&rows[..], deliver).unwrap();
    let take = |answers| {
        late.push(answers);
        Ok(())
    };
    panel.finish(1, |series| Ok(series.answers), take).unwrap();
    assert_eq!(early, [(6, vec![(0, vec![1, 3, 5])])]);
    assert_eq!(late, [vec![], vec![2, 4, 6]]);
}

#[test]
fn a_long_gap_is_filled_a_part_at_a_time() {
    let (mut panel, mut rounds) = (Panel::new(daily(), Echo), vec![]);
    let deliver = |slots: &[_], _| {
        rounds.push(slots.len());
        Ok(())
    };
    panel.answer(&[("", 0, [1.0]), ("", 100_000 * DAY, [2.0])][..], deliver).unwrap();
    assert!(rounds.iter().sum::<usize>() == 100_001 && rounds.iter().all(|&steps| steps < 20_000));
    assert_eq!((panel.notes()[0].kind, panel.notes()[0].count), (NoteKind::Filled, 99_999));
}

#[test]
fn a_faulty_row_is_named_and_those_before_it_are_kept() {
    let (good, far) = (("", 0, vec![3.0]), 20_000_000 * DAY);
    for bad in [
        ("", DAY, vec![f64::INFINITY]),
        ("", DAY, vec![]),
        ("", far, vec![1.0]),
        ("", Instant::MAX, vec![1.0]),
    ] {
        let mut panel = Panel::new(daily(), forecaster());
        let refusal = panel.update(&[good.clone(), bad][..]).unwrap_err();
        assert!(matches!(refusal, Error::Row { line: 2, .. }), "{refusal}");
        let (_, forecast) = &panel.forecast(1, level()).unwrap()[0];
        assert_eq!((forecast.times[0], forecast.estimates[0].mean), (Some(DAY), 3.0));
    }
}

#[test]
fn a_saved_series_of_version_1_opens() {
    let mut series =
        Series::from_bytes(daily(), include_bytes!("../fixtures/series-v1.bin")).unwrap();
    series.update(&[("", 29 * DAY, [99.0]), ("", 30 * DAY, [30.0])][..], None, |_, _| ()).unwrap();
    let forecast = series.forecast(1, &[], level()).unwrap();
    // It had learned the ramp from 0 to 29, which has no noise.
    assert!(forecast.times == [Some(31 * DAY)] && (forecast.estimates[0].mean - 31.0).abs() < 1e-3);
}
