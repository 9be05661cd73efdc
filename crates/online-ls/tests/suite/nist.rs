//! NIST's Statistical Reference Datasets for linear regression.

use online_ls::LeastSquares;
use serde_json::Value;

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// The correct digits of the worst coefficient; NIST certifies 15.
fn digits(found: &[f64], certified: &[f64]) -> f64 {
    let errors = found.iter().zip(certified).map(|(found, exact)| ((found - exact) / exact).abs());
    -errors.fold(1e-15, f64::max).log10()
}

#[test]
#[ignore = "needs reference/strd.json in the folder that SLIP_DATA names"]
fn certified_regressions_are_as_accurate_as_batch_qr() {
    let folder = std::env::var("SLIP_DATA").expect("SLIP_DATA is set");
    let text = std::fs::read_to_string(format!("{folder}/reference/strd.json")).unwrap();
    let file: Value = serde_json::from_str(&text).unwrap();
    let sets = file["sets"].as_array().unwrap();
    assert!(!sets.is_empty());

    let mut failures = vec![];
    for set in sets {
        let regressors = |x: &Value| match set["degree"].as_i64() {
            Some(degree) => (0..=degree).map(|power| numbers(x)[0].powf(power as f64)).collect(),
            None => [vec![1.0], numbers(x)].concat(),
        };
        let rows: Vec<Vec<f64>> = set["x"].as_array().unwrap().iter().map(regressors).collect();
        let (targets, certified) = (numbers(&set["y"]), numbers(&set["certified"]));
        let batch = digits(&crate::batch_qr(&rows, &targets), &certified);
        let name = set["name"].as_str().unwrap();
        let required = match name {
            "Filip" => 6.0,
            "Longley" => 10.0,
            _ => batch - 1.0,
        };
        for lanes in [1, 4, 8] {
            let builder = LeastSquares::builder(certified.len(), 1).regularization(1e-60);
            let mut fit = builder.max_vector_lanes(lanes).build().unwrap();
            rows.iter().zip(&targets).for_each(|(row, &y)| fit.update(row, &[y]).unwrap());
            let online = digits(&fit.coefficients(0).unwrap(), &certified);
            println!("{name}, {lanes} lanes: {online:.1} digits, batch QR {batch:.1}");
            if online < required {
                failures.push((name, lanes));
            }
        }
    }
    assert_eq!(failures, []);
}
