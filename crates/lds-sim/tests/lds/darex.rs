//! The DAREX collection (Abels and Benner, 1999), which is not part of this repository.

use std::path::PathBuf;

use lds_sim::{Error, System};
use serde_json::Value;

use crate::support::{matrix, relative_error};

#[test]
#[ignore = "needs reference/darex.json in the folder that SLIP_DATA names"]
fn every_example_with_a_covariance_is_solved() {
    let folder = PathBuf::from(std::env::var_os("SLIP_DATA").expect("SLIP_DATA is not set"));
    let text = std::fs::read_to_string(folder.join("reference/darex.json")).unwrap();
    let collection: Value = serde_json::from_str(&text).unwrap();
    let mut solved = 0;
    for example in collection["examples"].as_array().unwrap() {
        // The examples are control problems; transposing A and B gives the filter's equation.
        let transposed = |name: &str| matrix(&example[name]).transpose().to_owned();
        let system = System::builder(transposed("A"), transposed("B"))
            .process_noise(matrix(&example["Q"]))
            .measurement_noise(matrix(&example["R"]))
            .build();
        if example["indefinite_Q"] == true {
            assert!(matches!(system, Err(Error::NotCovariance { what: "Q", .. })));
            continue;
        }
        let steady = system.unwrap().steady_state().unwrap();
        // A closed form is good to rounding; SciPy's answer is only another solver's.
        let (source, tolerance) =
            if example["X"].is_null() { ("X_scipy", 1e-8) } else { ("X", 1e-12) };
        let error = relative_error(steady.state_covariance(), matrix(&example[source]).as_ref());
        println!("{} against {source}: {error:.1e}", example["id"]);
        assert!(error <= tolerance);
        solved += 1;
    }
    assert_eq!(solved, 18);
}
