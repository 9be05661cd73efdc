//! Linear dynamical systems: seeded simulation, a Riccati solver, Kalman filters and a smoother.
