use slip::{Error, Predictor, Slip};

use crate::{predictions, system_1};

#[test]
fn bad_settings_are_refused() {
    let builder = || Slip::builder(1, 1).horizon(10);
    assert!(matches!(builder().filters(0).build(), Err(Error::Filters(_))));
    let too_many = builder().filters(11).build().unwrap_err().to_string();
    assert!(too_many.contains("11") && too_many.contains("10"), "{too_many}");
    for alpha in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let message = builder().regularization(alpha).build().unwrap_err().to_string();
        assert!(message.starts_with("the regularization is"), "{message}");
    }
    for (builder, start) in [
        (builder().practical().regularization(0.0), "the relative regularization is 0"),
        (builder().forgetting(1.5), "the forgetting factor is 1.5"),
        (builder().lags(usize::MAX), "the feature count, (filters + lags)"),
    ] {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
    assert!(matches!(Slip::builder(1, 0).build(), Err(Error::Setting { .. })));
    assert!(matches!(Slip::builder(usize::MAX, 1).build(), Err(Error::TooLarge { .. })));
}

#[test]
fn a_refused_step_changes_nothing() {
    let run = system_1(100);
    let mut slip = Slip::builder(1, 1).build().unwrap();
    predictions(&mut slip, &run[..50]);
    let mut untouched = slip.clone();

    let mut refusal = |input: &[f64], observation: &[f64], outputs| {
        slip.step(input, observation, &mut vec![0.0; outputs]).unwrap_err().to_string()
    };
    assert_eq!(refusal(&[], &[1.0], 1), "input has 0 values: pass 1");
    assert_eq!(refusal(&[1.0], &[1.0, 2.0], 1), "observation has 2 values: pass 1");
    assert_eq!(refusal(&[1.0], &[1.0], 3), "prediction has 3 values: pass 1");
    assert_eq!(
        refusal(&[f64::NAN], &[1.0], 1),
        "input[0] is NaN: pass a finite value within ±1e75"
    );
    assert!(refusal(&[1.0], &[f64::INFINITY], 1).starts_with("observation[0] is inf"));
    assert!(refusal(&[1.0], &[-1e300], 1).starts_with("observation[0] is -1e300"));
    assert_eq!(predictions(&mut slip, &run[50..]), predictions(&mut untouched, &run[50..]));
}
