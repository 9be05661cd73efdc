use lds_identify::{Finding, Identifier};

use crate::support::{LAG, held, noise, plus, side_by_side, single};

fn of_pair(first: &[f64], second: &[f64], output: &[f64]) -> Vec<Finding> {
    let found = Identifier::new(&["a", "b"], &["y"]).identify(&side_by_side(first, second), output);
    found.unwrap().findings().to_vec()
}

#[test]
fn an_input_that_teaches_nothing_is_named() {
    let input = held(1, 2000, 10);
    let output = plus(&LAG.of(&input), &noise(2, 2000, 0.1));
    let twice = Vec::from_iter(input.iter().map(|it| 2.0 * it));
    let unclear = |name: &str| Finding::UnclearInput(name.into());
    assert_eq!(of_pair(&input, &[5.0; 2000], &output), [Finding::StillInput("b".into())]);
    assert_eq!(of_pair(&input, &held(3, 2000, 10), &output), [unclear("b")]);
    assert_eq!(of_pair(&input, &twice, &output), [unclear("a"), unclear("b")]);

    let sine = Vec::from_iter((0..2000).map(|row| (0.05 * f64::from(row)).sin()));
    let found = single().identify(&sine, &plus(&LAG.of(&sine), &noise(2, 2000, 0.1))).unwrap();
    assert_eq!(found.findings()[0], Finding::NarrowInput("u".into()));
    for finding in [Finding::StillInput("b".into()), Finding::NarrowInput("b".into()), unclear("b")]
    {
        assert!(finding.to_string().starts_with("\"b\"") && finding.to_string().contains("excite"));
    }
}

#[test]
fn an_input_that_never_moved_has_no_effect_and_an_unbounded_error() {
    let found = single().identify(&[5.0; 500], &noise(1, 500, 1.0)).unwrap();
    let (gains, system) = (found.gains(), found.model().system());
    assert_eq!((gains.value[(0, 0)], gains.error[(0, 0)]), (0.0, f64::INFINITY));
    assert_eq!((system.control().norm_max(), found.model().inputs()[0].offset), (0.0, 5.0));
}

#[test]
fn a_plant_that_no_linear_model_follows_fits_badly() {
    let input = noise(1, 2000, 1.0);
    let squares = Vec::from_iter(input.iter().map(|it| it * it + 0.3 * it));
    let found = single().identify(&input, &LAG.of(&squares)).unwrap();
    assert!(
        found.findings().iter().any(|it| matches!(it, Finding::PoorFit(name, _) if name == "y"))
    );
}

#[test]
fn the_fit_is_that_of_rows_which_the_model_had_not_seen() {
    let input = held(1, 1000, 10);
    let mut output = plus(&LAG.of(&input), &noise(2, 1000, 0.01));
    output[700..].iter_mut().for_each(|value| *value *= 1.5);
    let found = single().identify(&input, &output).unwrap();
    let (validation, before) = (found.validation(), LAG.of(&input));
    assert!(validation.first_row == 700 && (validation.observed[5] - output[705]).abs() < 1e-12);
    // It still follows the plant of the first rows, to a few times their noise.
    assert!(
        validation.simulated.iter().zip(&before[700..]).all(|(ours, it)| (ours - it).abs() < 0.05)
    );
}

#[test]
fn a_wild_value_and_a_still_output_are_named() {
    let input = held(1, 500, 10);
    let mut output = plus(&LAG.of(&input), &noise(2, 500, 0.05));
    output[200] += 40.0;
    let found = single().identify(&input, &output).unwrap();
    assert!(found.findings().contains(&Finding::WildValue("y".into(), 200)));
    let found = single().identify(&input, &[3.0; 500]).unwrap();
    assert_eq!(found.findings(), [Finding::StillOutput("y".into())]);
}

#[test]
fn an_output_that_starts_late_is_judged_on_its_own_last_values() {
    let input = held(1, 1000, 10);
    let mut output = plus(&LAG.of(&input), &noise(2, 1000, 0.05));
    output[..750].fill(f64::NAN);
    let found = single().identify(&input, &output).unwrap();
    assert!(found.validation().first_row == 925 && found.findings().is_empty());
}
