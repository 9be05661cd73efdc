//! Poles, and their grouping into factors of first and second order.

/// A real pole, or with `im > 0` a conjugate pair.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Root {
    pub re: f64,
    pub im: f64,
}

impl Root {
    pub fn real(re: f64) -> Self {
        Self { re, im: 0.0 }
    }

    pub fn is_pair(self) -> bool {
        self.im > 0.0
    }

    pub fn radius(self) -> f64 {
        self.re.hypot(self.im)
    }

    pub fn time_constant(self) -> f64 {
        // Nearer the circle than this, the distance is rounding.
        if self.radius() < 1.0 - 1e-12 { -1.0 / self.radius().ln() } else { f64::INFINITY }
    }

    /// Pulled in along its ray to at most this radius.
    pub fn within(self, radius: f64) -> Self {
        let scale = (radius / self.radius()).min(1.0);
        Self { re: self.re * scale, im: self.im * scale }
    }
}

pub fn order(roots: &[Root]) -> usize {
    roots.iter().map(|root| 1 + usize::from(root.is_pair())).sum()
}

/// A factor of the poles' polynomial.
#[derive(Clone, Copy, Debug)]
pub enum Factor {
    /// z − pole.
    Linear { pole: f64 },
    /// z² − sum · z + product.
    Quadratic { sum: f64, product: f64 },
}

impl Factor {
    pub fn push_roots(self, roots: &mut Vec<Root>) {
        match self {
            Self::Linear { pole } => roots.push(Root::real(pole)),
            Self::Quadratic { sum, product } => {
                let (middle, excess) = (sum / 2.0, sum * sum / 4.0 - product);
                if excess < 0.0 {
                    roots.push(Root { re: middle, im: (-excess).sqrt() });
                } else {
                    roots.extend([middle - excess.sqrt(), middle + excess.sqrt()].map(Root::real));
                }
            }
        }
    }
}

/// The closest real poles share a quadratic, so that a step can turn them into a complex pair.
pub fn factors(roots: &[Root]) -> Vec<Factor> {
    let quadratic =
        |root: &Root| Factor::Quadratic { sum: 2.0 * root.re, product: root.radius().powi(2) };
    let mut factors: Vec<Factor> =
        roots.iter().filter(|root| root.is_pair()).map(quadratic).collect();
    let mut reals: Vec<f64> =
        roots.iter().filter(|root| !root.is_pair()).map(|root| root.re).collect();
    reals.sort_by(f64::total_cmp);
    loop {
        let distance = |&i: &usize| (reals[i] - reals[i - 1]) / (1.0 - reals[i] * reals[i - 1]);
        let Some(i) = (1..reals.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
            break;
        };
        let (high, low) = (reals.remove(i), reals.remove(i - 1));
        factors.push(Factor::Quadratic { sum: low + high, product: low * high });
    }
    factors.extend(reals.into_iter().map(|pole| Factor::Linear { pole }));
    // The first state stands for the signal's level, so it should pass slow changes well.
    let at_one = |factor: &Factor| match *factor {
        Factor::Linear { pole } => (1.0 - pole).powi(2),
        Factor::Quadratic { sum, product } => 1.0 - sum + product,
    };
    factors.sort_by(|a, b| at_one(a).total_cmp(&at_one(b)));
    factors
}
