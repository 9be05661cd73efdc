//! Identifies a plant from a log, designs an LQG controller on the model, and closes the loop on the
//! plant itself.

use std::error::Error;

use lds_identify::Identifier;
use lds_identify::faer::{Col, ColRef, Mat, mat};
use lds_sim::{Simulator, StationaryPredictor, System};

/// The price of a squared input, where that of a squared output is 1.
const EFFORT: f64 = 0.1;

/// The mean cost of a step, when the plant is run by the controller that is best for `model`. The
/// model's inputs and outputs are measured from its operating point, and the target is zero.
fn cost(
    plant: &System,
    model: &System,
    (input_offset, output_offset): (f64, f64),
) -> Result<f64, Box<dyn Error>> {
    let state_cost = model.observation().transpose() * model.observation();
    let regulator = model.lqr(state_cost.as_ref(), Mat::full(1, 1, EFFORT).as_ref())?;
    let mut observer = StationaryPredictor::new(model)?;
    let mut simulator = Simulator::builder(plant).seed(2).build()?;
    let (steps, mut total) = (100_000, 0.0);
    for _ in 0..steps {
        let wanted: Col<f64> = -(regulator.gain() * ColRef::from_slice(observer.state()));
        let input = input_offset + wanted[0];
        let output = simulator.step_with(&[input])?.output[0];
        observer.observe(&[wanted[0]], &[output - output_offset])?;
        total += output * output + EFFORT * input * input;
    }
    Ok(total / f64::from(steps))
}

fn main() -> Result<(), Box<dyn Error>> {
    // A mass on a soft spring, shaken by the wind and pushed through a slow actuator.
    let transition = mat![[0.97, 0.2, 0.0], [-0.2, 0.97, 0.3], [0.0, 0.0, 0.6]];
    let plant = System::builder(transition, mat![[1.0, 0.0, 0.0]])
        .control(mat![[0.0], [0.0], [0.4]])
        .process_noise(mat![[0.0, 0.0, 0.0], [0.0, 0.02, 0.0], [0.0, 0.0, 0.0]])
        .measurement_noise(mat![[0.01]])
        .build()?;

    let mut simulator = Simulator::builder(&plant).seed(1).build()?;
    let (mut pushes, mut positions) = (vec![], vec![]);
    for _ in 0..3_000 {
        let sample = simulator.step()?;
        pushes.push(sample.input[0]);
        positions.push(sample.output[0]);
    }
    let found = Identifier::new(&["push"], &["position"]).identify(&pushes, &positions)?;
    let model = found.model();

    let offsets = (model.inputs()[0].offset, model.outputs()[0].offset);
    let learned = cost(&plant, &model.system_with_delays()?, offsets)?;
    let optimal = cost(&plant, &plant, (0.0, 0.0))?;
    println!("With the model a step costs {learned:.4}, and with the true plant {optimal:.4}.");
    assert!(learned < 1.1 * optimal);
    Ok(())
}

#[test]
fn the_controller_is_within_a_tenth_of_the_optimal_cost() -> Result<(), Box<dyn Error>> {
    main()
}
