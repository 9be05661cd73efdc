//! `slip simulate`.

use lds_sim::{Inputs, NamedSystem, Simulator, StationaryPredictor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::system_file::{self, Described};
use crate::args::SimulateArgs;
use crate::error::{Error, Result};
use crate::output::{Output, check_distinct, csv};
use crate::report::Progress;

pub fn run(args: &SimulateArgs) -> Result<()> {
    let described = match args.system.to_string_lossy().parse::<NamedSystem>() {
        Ok(named) => Described::System(named.system(), named.input_distribution()),
        Err(unknown) if args.system.extension().is_none() && !args.system.exists() => {
            return Err(Error::Usage(format!("{unknown}, or a .toml file")));
        }
        Err(_) => {
            check_distinct(
                &[("the system file", Some(&args.system))],
                &[("-o", args.output.path())],
            )?;
            system_file::read(&args.system)?
        }
    };
    let (system, inputs, model) = match &described {
        Described::System(system, inputs) => (system, *inputs, None),
        Described::Model(model) => (model.system(), Inputs::default(), Some(model)),
    };
    let failed = |error| Error::Data(format!("{}: {error}", args.system.display()));
    let mut kalman = StationaryPredictor::new(system).map_err(failed)?;
    let mut simulator =
        Simulator::builder(system).inputs(inputs).seed(args.seed).build().map_err(failed)?;
    // A model's inputs are drawn about its operating point, and act after their dead times.
    let mut plant = model.map(|model| (model.inputs(), model.delay_line()));
    let (mut rng, mut set) = (ChaCha8Rng::seed_from_u64(args.seed), vec![0.0; system.inputs()]);
    // Adding this to a number changes not even the sign of a zero.
    let offsets = Vec::from_iter(
        (0..system.outputs()).map(|at| model.map_or(-0.0, |it| it.outputs()[at].offset)),
    );

    let mut output = Output::for_table(args.output.path())?;
    let names: Vec<_> = std::iter::once("t".into())
        .chain(csv::numbered("x", system.inputs()))
        .chain(csv::numbered("y", system.outputs()))
        .chain(csv::numbered("kalman", system.outputs()))
        .collect();
    csv::header(&mut output.buffer, &names);
    let progress = Progress::new(output.is_terminal());
    let mut prediction = vec![0.0; system.outputs()];
    for step in 1..=args.steps {
        let at_step = |error| Error::Data(format!("step {step}: {error}"));
        let sample = match &mut plant {
            Some((inputs, line)) => {
                for (value, input) in set.iter_mut().zip(*inputs) {
                    *value = input.offset + input.deviation * rng.sample::<f64, _>(StandardNormal);
                }
                simulator.step_with(line.step(&set)?)
            }
            None => simulator.step(),
        };
        let sample = sample.map_err(at_step)?;
        kalman.step(sample.input, sample.output, &mut prediction).map_err(at_step)?;
        csv::count(&mut output.buffer, step);
        let set = if plant.is_some() { &set } else { sample.input };
        set.iter().for_each(|&value| csv::number(&mut output.buffer, value));
        for (value, offset) in sample.output.iter().chain(&prediction).zip(offsets.iter().cycle()) {
            csv::number(&mut output.buffer, value + offset);
        }
        output.end_row()?;
        progress.set(step as f64 / args.steps as f64);
    }
    output.finish()
}
