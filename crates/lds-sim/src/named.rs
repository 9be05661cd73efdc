//! The systems of the SLIP paper, and one that lies outside its theory.

use std::fmt;
use std::str::FromStr;

use faer::{Mat, Scale, mat};

use crate::{Error, Inputs, Simulator, SimulatorBuilder, System};

/// A built-in system with its distribution of inputs. It parses from and prints as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NamedSystem {
    /// `paper-1`: a faintly observed integrator with one input; G ≈ 0.999.
    Paper1,
    /// `paper-2`: two random walks, one alternating in sign, seen through one output; no input.
    Paper2,
    /// `paper-3`: a double integrator with two inputs and two outputs, which grow polynomially.
    Paper3,
    /// `paper-em`: the well-observed integrator on which the paper compares with EM.
    PaperEm,
    /// `oscillator`: a rotation by 0.3 radians a step under heavy noise; G has complex eigenvalues.
    Oscillator,
}

impl NamedSystem {
    /// Every built-in system.
    pub const ALL: &[Self] =
        &[Self::Paper1, Self::Paper2, Self::Paper3, Self::PaperEm, Self::Oscillator];

    /// The name that it parses from.
    pub fn name(self) -> &'static str {
        match self {
            Self::Paper1 => "paper-1",
            Self::Paper2 => "paper-2",
            Self::Paper3 => "paper-3",
            Self::PaperEm => "paper-em",
            Self::Oscillator => "oscillator",
        }
    }

    /// Its matrices.
    pub fn system(self) -> System {
        let ones = |size| Mat::full(size, size, 1.0);
        let identity = |size, scale| Scale(scale) * Mat::<f64>::identity(size, size);
        let integrator = |observation: f64| {
            System::builder(ones(1), mat![[observation]])
                .control(ones(1))
                .feedthrough(ones(1))
                .process_noise(identity(1, 1e-3))
                .measurement_noise(identity(1, 1e-3))
        };
        let builder = match self {
            Self::Paper1 => integrator(1e-3),
            Self::PaperEm => integrator(1.0),
            Self::Paper2 => System::builder(mat![[-1.0, 0.0], [0.0, 1.0]], mat![[0.1, 0.5]])
                .process_noise(mat![[4e-3, 6e-3], [6e-3, 10e-3]])
                .measurement_noise(identity(1, 0.5)),
            Self::Paper3 => {
                System::builder(mat![[1.0, 0.0], [0.1, 1.0]], mat![[0.0, 0.1], [0.1, 1.0]])
                    .control(ones(2))
                    .feedthrough(ones(2))
                    .process_noise(identity(2, 1e-3))
                    .measurement_noise(identity(2, 1.0))
            }
            Self::Oscillator => {
                let (sin, cos) = 0.3_f64.sin_cos();
                System::builder(mat![[cos, -sin], [sin, cos]], mat![[1.0, 0.0]])
                    .process_noise(identity(2, 1e-4))
                    .measurement_noise(identity(1, 1.0))
            }
        };
        builder.build().expect("the built-in systems are valid")
    }

    /// The distribution of its inputs; the default one where it has no inputs.
    pub fn input_distribution(self) -> Inputs {
        match self {
            Self::Paper1 | Self::PaperEm => Inputs::Gaussian { variance: 2.0 },
            Self::Paper3 => Inputs::Uniform { low: -0.01, high: 0.01 },
            Self::Paper2 | Self::Oscillator => Inputs::default(),
        }
    }

    /// Starts a simulator of this system with its own inputs.
    pub fn simulator(self) -> SimulatorBuilder {
        Simulator::builder(&self.system()).inputs(self.input_distribution())
    }
}

impl fmt::Display for NamedSystem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for NamedSystem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|system| system.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::UnknownSystem { name: name.to_owned() })
    }
}
