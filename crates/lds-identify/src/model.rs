//! A plant's model in the user's units.

use faer::linalg::solvers::{Solve, SolveLstsq};
use faer::{Mat, MatRef, c64};
use lds_sim::System;

use crate::error::{check_length, check_limit, check_range};
use crate::fit::kalman::Innovations;
use crate::fit::record::Unit;
use crate::identifier::Rows;
use crate::{Error, Identifier};

/// The operating point keeps this many times closer to the inputs' means than to the outputs'. It
/// leaves them only for an integrator, which rests at one input alone.
const INPUT_WEIGHT: f64 = 100.0;

/// An input or an output of a [`Model`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name.
    pub name: String,
    /// Its value at the operating point.
    pub offset: f64,
    /// Its standard deviation in the record, which tells how far the model has been tried.
    pub deviation: f64,
    /// An input's dead time in steps; 0 for an output.
    pub delay: usize,
}

/// A linear model in innovations form, around an operating point.
///
/// ```text
/// v[t]   = u[t − delay] − input offset
/// x[t+1] = A x[t] + B v[t] + K e[t]                       e ~ N(0, V)
/// y[t]   = C x[t] + D v[t] +   e[t] + output offset
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) system: System,
    pub(crate) kalman_gain: Mat<f64>,
    pub(crate) inputs: Vec<Channel>,
    pub(crate) outputs: Vec<Channel>,
    pub(crate) state: Vec<f64>,
    pub(crate) step: f64,
    pub(crate) time_unit: String,
}

impl Model {
    /// `state` is the plant's after the last row.
    pub(crate) fn new(
        asked: &Identifier,
        rows: &Rows,
        fitted: &Innovations,
        delays: &[usize],
        state: &[f64],
    ) -> Result<Self, Error> {
        let Innovations { plant, root } = fitted;
        let (n, m, p) = (plant.order(), rows.inputs.len(), rows.outputs.len());
        // The state and the outputs at rest, by columns for each input and for the constant.
        let leak = Mat::<f64>::identity(n, n) * (1.0 + 1e-14) - plant.transition();
        let states = leak.partial_piv_lu().solve(plant.step.subcols(n, m + 1));
        let outputs = plant.observation() * &states + plant.read.subcols(n, m + 1);
        let stacked = Mat::from_fn(p + m, m + 1, |i, j| match i.checked_sub(p) {
            None => outputs[(i, j)],
            Some(input) => INPUT_WEIGHT * f64::from(input == j),
        });
        let moves = stacked.subcols(0, m).col_piv_qr().solve_lstsq(stacked.subcols(m, 1));
        let point = faer::Col::from_fn(m + 1, |i| if i < m { -moves[(i, 0)] } else { 1.0 });
        let (rest, levels) = (states * &point, outputs * &point);

        let (of_input, of_output) =
            (|i: usize| rows.inputs[i].scale(), |i: usize| rows.outputs[i].scale());
        let root = Mat::from_fn(p, p, |i, j| of_output(i) * root[(i, j)]);
        let kalman_gain = Mat::from_fn(n, p, |i, j| plant.gain()[(i, j)] / of_output(j));
        let observation = Mat::from_fn(p, n, |i, j| of_output(i) * plant.read[(i, j)]);
        // An input that never moved has only the floor of the arithmetic for its effect.
        let per_input = |i: usize| f64::from(rows.inputs[i].deviation > 0.0) / of_input(i);
        let system = System::builder(plant.transition().to_owned(), observation)
            .control(Mat::from_fn(n, m, |i, j| plant.step[(i, n + j)] * per_input(j)))
            .feedthrough(Mat::from_fn(p, m, |i, j| {
                of_output(i) * plant.read[(i, n + j)] * per_input(j)
            }))
            .innovations(kalman_gain.clone(), &root * root.transpose())
            .build()?;
        let channel = |name: &String, unit: Unit, at: f64, delay: usize| Channel {
            name: name.clone(),
            offset: unit.mean + unit.deviation * at,
            deviation: unit.deviation,
            delay,
        };
        let model = Self {
            system,
            kalman_gain,
            inputs: (0..m)
                .map(|i| channel(&asked.inputs[i], rows.inputs[i], point[i], delays[i]))
                .collect(),
            outputs: (0..p)
                .map(|i| channel(&asked.outputs[i], rows.outputs[i], levels[i], 0))
                .collect(),
            state: state.iter().zip(rest.iter()).map(|(state, rest)| state - rest).collect(),
            step: asked.step,
            time_unit: asked.time_unit.clone(),
        };
        let offsets = model.inputs.iter().chain(&model.outputs).map(|channel| &channel.offset);
        let is_finite = offsets.chain(&model.state).all(|value| value.is_finite());
        is_finite.then_some(model).ok_or(Error::NoFit)
    }

    /// A, B, C and D, from v to the outputs less their offsets. Its measurement noise is V.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// K, states × outputs.
    pub fn kalman_gain(&self) -> MatRef<'_, f64> {
        self.kalman_gain.as_ref()
    }

    /// The inputs, with their offsets and dead times.
    pub fn inputs(&self) -> &[Channel] {
        &self.inputs
    }

    /// The outputs, with their offsets.
    pub fn outputs(&self) -> &[Channel] {
        &self.outputs
    }

    /// x for the row after the last.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The time from one row to the next, and the name of its unit.
    pub fn step(&self) -> (f64, &str) {
        (self.step, &self.time_unit)
    }

    /// The system with one more state for each step of each dead time, after its own. So it takes the
    /// inputs as they are set, less their offsets, and a controller can be designed on it.
    ///
    /// # Errors
    ///
    /// If that makes more than [`lds_sim::MAX_DIMENSION`] states.
    pub fn system_with_delays(&self) -> Result<System, Error> {
        let (own, n, p) = (&self.system, self.system.states(), self.outputs.len());
        let all = n + self.inputs.iter().map(|input| input.delay).sum::<usize>();
        check_limit(
            "the number of states, with one for each step of dead time",
            all,
            lds_sim::MAX_DIMENSION,
        )?;
        // [A B; C D].
        let (mut whole, mut next) = (Mat::zeros(all + p, all + self.inputs.len()), n);
        whole.submatrix_mut(0, 0, n, n).copy_from(own.transition());
        whole.submatrix_mut(all, 0, p, n).copy_from(own.observation());
        for (index, input) in self.inputs.iter().enumerate() {
            let mut source = all + index;
            for _ in 0..input.delay {
                whole[(next, source)] = 1.0;
                (source, next) = (next, next + 1);
            }
            whole.col_mut(source).subrows_mut(0, n).copy_from(own.control().col(index));
            whole.col_mut(source).subrows_mut(all, p).copy_from(own.feedthrough().col(index));
        }
        let (a, b, c, d) = whole.split_at(all, all);
        let gain = Mat::from_fn(all, p, |i, j| if i < n { self.kalman_gain[(i, j)] } else { 0.0 });
        let builder = System::builder(a.to_owned(), c.to_owned())
            .control(b.to_owned())
            .feedthrough(d.to_owned());
        Ok(builder.innovations(gain, own.measurement_noise().to_owned()).build()?)
    }

    /// The zeros from one input to one output, without those of the dead time. `None` if there is no
    /// such pair, or the input never reaches the output.
    pub fn zeros(&self, output: usize, input: usize) -> Option<Vec<c64>> {
        let system =
            (output < self.outputs.len() && input < self.inputs.len()).then_some(&self.system)?;
        let (a, b) = (system.transition(), system.control().col(input));
        let (mut c, mut d) =
            (system.observation().row(output).to_owned(), system.feedthrough()[(output, input)]);
        // Each step by which the output is read ahead adds a zero at the origin.
        for ahead in 0..=system.states() {
            if d.abs() > 1e-12 * c.norm_l2() * b.norm_l2() {
                let mut zeros = (a - b * (&c / d)).eigenvalues().ok()?;
                zeros.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
                zeros.truncate(system.states() - ahead);
                return Some(zeros);
            }
            (d, c) = (&c * b, &c * a);
        }
        None
    }

    /// The outputs without noise for rows of inputs, end to end, from rest at the operating point.
    ///
    /// # Errors
    ///
    /// If there are no inputs or no whole rows, a value is missing or out of range, or the run overflows.
    pub fn simulate(&self, inputs: &[f64]) -> Result<Vec<f64>, Error> {
        let m = self.inputs.len();
        crate::error::check(m > 0, "the number of inputs", 0.0, "a model that has some")?;
        check_length("inputs", inputs.len().next_multiple_of(m), inputs.len())?;
        check_range(inputs, self.inputs.iter().map(|input| &input.name))?;
        let mut simulator = lds_sim::Simulator::builder(&self.system.without_noise()).build()?;
        let (mut line, mut outputs) = (self.delay_line(), vec![]);
        for row in inputs.chunks_exact(m) {
            let sample = simulator.step_with(line.step(row)?)?;
            outputs.extend(
                sample.output.iter().zip(&self.outputs).map(|(y, output)| y + output.offset),
            );
        }
        Ok(outputs)
    }
}
