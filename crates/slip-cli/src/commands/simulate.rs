//! `slip simulate`.

use std::collections::VecDeque;

use lds_identify::Channel;
use lds_sim::faer::Mat;
use lds_sim::{Inputs, NamedSystem, Simulator, StationaryPredictor, System};

use super::system_file::{self, Described};
use crate::args::SimulateArgs;
use crate::error::{Error, Result};
use crate::output::{Output, check_distinct, csv};
use crate::report::Progress;

/// An identified plant's inputs: drawn about its operating point, and held back by their dead times.
struct Lead<'a> {
    inputs: &'a [Channel],
    /// Its inputs are the draws.
    source: Simulator,
    waiting: Vec<VecDeque<f64>>,
    set: Vec<f64>,
    acting: Vec<f64>,
}

impl<'a> Lead<'a> {
    fn new(inputs: &'a [Channel], seed: u64) -> std::result::Result<Self, lds_sim::Error> {
        let idle = System::builder(Mat::zeros(1, 1), Mat::zeros(1, 1))
            .control(Mat::zeros(1, inputs.len()));
        let source = Simulator::builder(&idle.build()?)
            .inputs(Inputs::default())
            .seed(seed)
            .run(1)
            .build()?;
        let waiting = inputs.iter().map(|input| vec![0.0; input.delay].into()).collect();
        Ok(Self {
            inputs,
            source,
            waiting,
            set: vec![0.0; inputs.len()],
            acting: vec![0.0; inputs.len()],
        })
    }

    fn step(&mut self) -> std::result::Result<(), lds_sim::Error> {
        for (index, (draw, input)) in self.source.step()?.input.iter().zip(self.inputs).enumerate()
        {
            self.waiting[index].push_back(input.deviation * draw);
            self.set[index] = input.offset + input.deviation * draw;
            self.acting[index] = self.waiting[index].pop_front().unwrap_or_default();
        }
        Ok(())
    }
}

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
    let mut lead =
        model.map(|model| Lead::new(model.inputs(), args.seed)).transpose().map_err(failed)?;
    // Adding this to a number changes not even the sign of a zero.
    let offsets = Vec::from_iter(
        (0..system.outputs()).map(|at| model.map_or(-0.0, |it| it.outputs()[at].offset)),
    );

    let mut output = Output::create(args.output.path())?;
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
        let sample = match &mut lead {
            Some(lead) => lead.step().and_then(|()| simulator.step_with(&lead.acting)),
            None => simulator.step(),
        };
        let sample = sample.map_err(at_step)?;
        kalman.step(sample.input, sample.output, &mut prediction).map_err(at_step)?;
        csv::count(&mut output.buffer, step);
        let set = lead.as_ref().map_or(sample.input, |lead| &lead.set);
        set.iter().for_each(|&value| csv::number(&mut output.buffer, value));
        for (value, offset) in sample.output.iter().chain(&prediction).zip(offsets.iter().cycle()) {
            csv::number(&mut output.buffer, value + offset);
        }
        output.end_row()?;
        progress.set(step as f64 / args.steps as f64);
    }
    output.finish()
}
