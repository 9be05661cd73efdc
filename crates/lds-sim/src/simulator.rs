//! Seeded simulation, one step at a time.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::dense::{Dense, Equation};
use crate::error::{check_finite, check_input, check_length, check_overflow};
use crate::noise::Noises;
use crate::{Error, System, covariance};

/// How a [`Simulator`] draws each entry of each input, independently of the others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Inputs {
    /// Normal with mean zero.
    Gaussian {
        /// The variance, not the standard deviation.
        variance: f64,
    },
    /// Uniform between two bounds.
    Uniform {
        /// The lower bound.
        low: f64,
        /// The upper bound.
        high: f64,
    },
}

impl Default for Inputs {
    /// The standard normal distribution.
    fn default() -> Self {
        Self::Gaussian { variance: 1.0 }
    }
}

impl Inputs {
    fn check(self) -> Result<(), Error> {
        let (what, value) = match self {
            Self::Gaussian { variance } => ("the variance of the inputs", variance),
            Self::Uniform { low, high } => ("the range of the inputs, high − low,", high - low),
        };
        if value >= 0.0 && value.is_finite() {
            return Ok(());
        }
        Err(Error::Setting { what, value, allowed: "a finite number from 0 up" })
    }

    fn draw(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Gaussian { variance } => variance.sqrt() * rng.sample::<f64, _>(StandardNormal),
            Self::Uniform { low, high } => low + (high - low) * rng.random::<f64>(),
        }
    }
}

/// One step of a simulation, borrowed from the [`Simulator`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The input x of this step.
    pub input: &'a [f64],
    /// The output y of this step.
    pub output: &'a [f64],
    /// The hidden state h that gave the output.
    pub state: &'a [f64],
}

/// An endless, repeatable run of a [`System`]. A step allocates nothing.
#[derive(Clone, Debug)]
pub struct Simulator {
    state_equation: Equation,
    output_equation: Equation,
    noises: Noises,
    distribution: Inputs,
    // Two generators, so that a seed gives the same noise whichever inputs drive the run.
    input_rng: ChaCha8Rng,
    noise_rng: ChaCha8Rng,
    state: Vec<f64>,
    other_state: Vec<f64>,
    input: Vec<f64>,
    output: Vec<f64>,
    normals: Vec<f64>,
}

impl Simulator {
    /// Starts with seed 0, standard normal inputs and a first state drawn from N(0, P).
    pub fn builder(system: &System) -> SimulatorBuilder {
        SimulatorBuilder {
            system: system.clone(),
            seed: 0,
            run: 0,
            inputs: Inputs::default(),
            initial_state: None,
        }
    }

    /// Takes a step with an input drawn at random.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] once an unstable system has outgrown `f64`.
    pub fn step(&mut self) -> Result<Sample<'_>, Error> {
        let position = self.input_rng.get_word_pos();
        self.input.fill_with(|| self.distribution.draw(&mut self.input_rng));
        self.advance().inspect_err(|_| self.input_rng.set_word_pos(position))?;
        Ok(self.sample())
    }

    /// Takes a step with the caller's input.
    ///
    /// # Errors
    ///
    /// If the input has the wrong length or is not finite, and as [`step`](Self::step).
    pub fn step_with(&mut self, input: &[f64]) -> Result<Sample<'_>, Error> {
        check_input(self.input.len(), input)?;
        self.input.copy_from_slice(input);
        self.advance()?;
        Ok(self.sample())
    }

    /// Takes the coming steps with another system of the same sizes, from the state reached.
    ///
    /// Unlike a step, it allocates, and it factors the noises' covariances.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] if the number of states, inputs or outputs differs.
    pub fn set_system(&mut self, system: &System) -> Result<(), Error> {
        system.check_sizes([self.state.len(), self.input.len(), self.output.len()])?;
        self.state_equation = system.state_equation();
        self.output_equation = system.output_equation();
        self.noises = Noises::new(system);
        self.normals.resize(self.noises.normals(), 0.0);
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Error> {
        let position = self.noise_rng.get_word_pos();
        self.normals.fill_with(|| self.noise_rng.sample(StandardNormal));
        let process = &self.normals[..self.noises.process.columns()];
        let measurement = &self.normals[self.normals.len() - self.noises.measurement.columns()..];
        self.output_equation.apply(&self.state, &self.input, &mut self.output);
        self.noises.measurement.add_product(measurement, &mut self.output);
        self.state_equation.apply(&self.state, &self.input, &mut self.other_state);
        self.noises.process.add_product(process, &mut self.other_state);
        check_overflow("the simulated state", &self.other_state)
            .and_then(|()| check_overflow("the simulated output", &self.output))
            .inspect_err(|_| self.noise_rng.set_word_pos(position))?;
        std::mem::swap(&mut self.state, &mut self.other_state);
        Ok(())
    }

    fn sample(&self) -> Sample<'_> {
        Sample { input: &self.input, output: &self.output, state: &self.other_state }
    }
}

/// Settings of a [`Simulator`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulatorBuilder {
    system: System,
    seed: u64,
    run: u64,
    inputs: Inputs,
    initial_state: Option<Vec<f64>>,
}

impl SimulatorBuilder {
    /// Seeds the ChaCha generators.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Picks one of the seed's independent runs, for Monte Carlo work. The default is run 0.
    pub fn run(self, run: u64) -> Self {
        Self { run, ..self }
    }

    /// The distribution that [`Simulator::step`] draws inputs from.
    pub fn inputs(self, inputs: Inputs) -> Self {
        Self { inputs, ..self }
    }

    /// Starts from this state. The system then needs no stationary filter.
    pub fn initial_state(self, state: &[f64]) -> Self {
        Self { initial_state: Some(state.to_vec()), ..self }
    }

    /// Readies the run.
    ///
    /// Unless it was given, the first state is drawn from N(0, P), which makes the
    /// [`StationaryPredictor`](crate::StationaryPredictor) optimal from the first step.
    ///
    /// # Errors
    ///
    /// If the inputs' distribution or the first state is invalid; with no first state, as
    /// [`System::steady_state`].
    pub fn build(self) -> Result<Simulator, Error> {
        self.inputs.check()?;
        let system = &self.system;
        let mut noise_rng = self.generator(0);
        let mut state = vec![0.0; system.states()];
        if let Some(given) = &self.initial_state {
            check_length("the initial state", state.len(), given.len())?;
            check_finite("the initial state", given)?;
            state.copy_from_slice(given);
        } else {
            let factor = covariance::factor(system.steady_state()?.state_covariance());
            let normals: Vec<f64> =
                state.iter().map(|_| noise_rng.sample(StandardNormal)).collect();
            Dense::new(factor.as_ref()).add_product(&normals, &mut state);
        }
        let noises = Noises::new(system);
        Ok(Simulator {
            state_equation: system.state_equation(),
            output_equation: system.output_equation(),
            normals: vec![0.0; noises.normals()],
            noises,
            distribution: self.inputs,
            input_rng: self.generator(1),
            noise_rng,
            other_state: state.clone(),
            state,
            input: vec![0.0; system.inputs()],
            output: vec![0.0; system.outputs()],
        })
    }

    fn generator(&self, purpose: u8) -> ChaCha8Rng {
        let mut key = [purpose; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(self.run);
        rng
    }
}
