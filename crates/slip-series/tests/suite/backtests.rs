use slip_series::time::DAY;
use slip_series::{Backtest, Clock, Estimate, Score, Step, Trial, backtest};

use crate::*;

#[test]
fn the_scores_are_those_of_forecasts_made_one_by_one() {
    let values = Vec::from_iter((0..90).map(|t| [f64::from(t * t % 11) + f64::from(t % 5)]));
    let origins = [40, 41, 60, 88];
    let mut trial = Trial::new(&Backtest::new(3, level()), forecaster(), origins).unwrap();
    values.iter().for_each(|value| trial.take(Step::new(value), |_, _| ()).unwrap());
    trial.finish().unwrap();

    let mut expected = [Score::default(); 3];
    for origin in origins.map(|origin| origin as usize) {
        let mut model = forecaster();
        for value in &values[..origin] {
            model.step(&[], Some(value), None).unwrap();
        }
        let forecast: Vec<Estimate> = model.forecast(3, &[], level()).unwrap().estimates;
        for ((score, estimate), value) in expected.iter_mut().zip(&forecast).zip(&values[origin..])
        {
            *score = *score + Score::of(value[0], estimate);
        }
    }
    let measures = |score: &Score| (score.rows(), score.mse(), score.coverage());
    let found = Vec::from_iter(trial.leads().iter().map(|lead| measures(&lead.model)));
    assert_eq!(found, expected.each_ref().map(measures));
    assert_eq!(found[2].0, 3);
}

#[test]
fn the_rivals_on_a_ramp_have_their_closed_forms() {
    let rows = Vec::from_iter((0..100).map(|day| ("", day * DAY, [2.0 * day as f64])));
    let plan = Backtest::new(5, level()).season(Some(4)).origins(7);
    let (_, leads) = &backtest(Clock::dates(), &forecaster(), &rows[..], plan).unwrap()[0];
    for (lead, scores) in (1_usize..).zip(leads) {
        assert_eq!(scores.naive.mase(), lead as f64 / 4.0);
        assert_eq!(scores.seasonal_naive.mase(), lead.div_ceil(4) as f64);
    }
    assert_eq!((leads.len(), leads[0].model.rows()), (5, 7));
    assert!(backtest(Clock::dates(), &forecaster(), &rows[..], Backtest::new(0, level())).is_err());
}

#[test]
fn a_hindcast_is_the_forecast_of_the_rows_before_it_beside_the_rows_at_its_times() {
    let mut noise = noise(1);
    let days = (0..60).filter(|&day| day != 57);
    let rows = Vec::from_iter(days.map(|day| ("", day * slip_series::time::DAY, [noise()])));
    let fresh = Series::new(Clock::dates(), forecaster());
    let origins = |seen: [usize; 2]| seen.map(|seen| (seen, level().into()));
    let found = fresh.clone().hindcasts(&rows[..], 5, origins([30, 56])).unwrap().remove(1);
    let mut series = fresh.clone();
    series.update(&rows[..56], None, |_, _| ()).unwrap();
    assert_eq!(
        format!("{:?}", found.forecast),
        format!("{:?}", series.forecast(5, &[], level()).unwrap())
    );
    assert_eq!(found.rows, [Some(56), None, Some(57), Some(58), None]);
    assert_eq!([found.actual[2], found.naive[2]], [rows[57].2[0], rows[55].2[0]]);
    assert!(fresh.clone().hindcasts(&rows[..], 5, origins([30, 29])).is_err());
}
