"""The models, on NumPy arrays."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Floats, count, flag, given, number, row
from ._native import Model
from ._request import Request
from ._results import Forecast, Incident, Insight, Pole, Predictions, to_forecast, to_predictions


class _Predictor(ABC):
    """Each step has an observation `y`, and may have inputs `x`, which are known in advance."""

    _model: Model

    @staticmethod
    @abstractmethod
    def _load(saved: bytes) -> Model: ...

    @property
    def inputs(self) -> int:
        """The number of values in a row of `x`."""
        return self._model.inputs()

    @property
    def outputs(self) -> int:
        """The number of values in a row of `y`."""
        return self._model.outputs()

    def step(self, y: ArrayLike | None, x: ArrayLike | None = None) -> float | Floats:
        """Predicts one row, learns it, and returns the prediction: a float, for one output.

        NaN or None is a missing value. The prediction is NaN while there is none.
        """
        observed = [np.nan] * self.outputs if y is None else row("y", y)
        means = self._model.step(observed, [] if x is None else row("x", x))
        return means[0] if len(means) == 1 else np.array(means)

    def predict(self, x: ArrayLike | None = None) -> float | Floats:
        """What `step` would return next. It learns nothing, so it can try several inputs."""
        means = self._model.step(None, [] if x is None else row("x", x))
        return means[0] if len(means) == 1 else np.array(means)

    def run(
        self,
        y: ArrayLike,
        x: ArrayLike | None = None,
        *,
        level: float | None = 0.95,
        quantiles: ArrayLike | None = None,
    ) -> Predictions:
        """Takes a `step` for each row, with the GIL released. The results have the shape of `y`.

        `level` is the probability that an interval holds its value, and `quantiles` are levels
        such as [0.1, 0.9]. After an error or Ctrl-C the model is as it was before the call.
        """
        observed = _checks.matrix("y", y, self.outputs)
        inputs = _checks.inputs(x, self.inputs, len(observed))
        request = Request.of(level, quantiles)
        before = self._model.copy()
        try:
            estimates = self._model.run(observed.ravel(), inputs, request)
            return to_predictions(estimates, observed.shape, request)
        except BaseException:
            # Ctrl-C may be raised only once the engine has returned.
            self._model = before
            raise

    def forecast(
        self,
        steps: int,
        x: ArrayLike | None = None,
        *,
        level: float | None = 0.95,
        quantiles: ArrayLike | None = None,
        cumulative: bool = False,
        above: float | None = None,
        below: float | None = None,
        samples: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """The next steps, given a row of `x` for each. It learns nothing.

        The results have the shape (steps,) for one output, and else (steps, outputs).

        Args:
            level: The probability that an interval holds its value.
            quantiles: Levels such as [0.1, 0.5, 0.9].
            cumulative: Makes every result speak of the running total from the first step.
            above: Gives the chance of having been above this value by each step.
            below: The same, for below.
            samples: Draws so many paths.
            seed: The same seed, 0 by default, draws the same paths.
        """
        steps = count("steps", steps)
        inputs = _checks.inputs(x, self.inputs, steps)
        request = Request.of(level, quantiles, cumulative, above, below, samples, seed)
        shape = (steps,) if self.outputs == 1 else (steps, self.outputs)
        return to_forecast(self._model.forecast(steps, inputs, request), shape, request)

    def to_bytes(self) -> bytes:
        """The whole state, as Rust's `to_bytes` gives it and later releases read it."""
        return self._model.to_bytes()

    @classmethod
    def from_bytes(cls, saved: bytes | bytearray | memoryview) -> Self:
        """Resumes from `to_bytes`, of Python or Rust. Unlike a pickle, they can run no code."""
        if not isinstance(saved, bytes | bytearray | memoryview):
            raise TypeError(f"saved is a {type(saved).__name__}: pass the result of to_bytes()")
        model = cls.__new__(cls)
        model._model = cls._load(bytes(saved))
        return model

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": self.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=self._load(state["_model"]))

    def _output(self, output: int) -> int:
        if count("output", output) >= self.outputs:
            raise ValueError(f"output is {output}: use 0 to {self.outputs - 1}")
        return output


class Forecaster(_Predictor):
    """An online forecaster with nothing to tune, which also gives intervals and alarms.

    A missing observation teaches nothing, and a missing input holds its last value.

    Args:
        inputs: The number of values in a row of `x`.
        outputs: The number of values in a row of `y`.
        season: The steps after which the outputs tend to repeat, if you know them.
        find_seasons: Whether to look for seasons. By default, as for `learn_poles`.
        min: The least that any output can be.
        max: The most that any output can be.
        learn_poles: Whether to learn the system's poles, which makes a rare step slow.
        use_filters: Whether the regressions see the spectral filters.
        use_nonlinear_terms: Whether to try nonlinear terms. By default, as for `learn_poles`.
        feature_budget: The most features in any one regression, from 32 to 1,024.
        alarm_sensitivity: The most false alarms in 20,000 rows. More sees smaller faults.
        angle: Makes the outputs angles that wrap at this turn, such as 360.
        feedthrough: Whether an input may act within its own row. Not in a closed loop.
    """

    __module__ = "slip_forecast"

    @staticmethod
    def _load(saved: bytes) -> Model:
        return Model.load_forecaster(saved)

    def __init__(
        self,
        inputs: int = 0,
        outputs: int = 1,
        season: int | None = None,
        *,
        find_seasons: bool | None = None,
        min: float | None = None,
        max: float | None = None,
        learn_poles: bool = True,
        use_filters: bool = True,
        use_nonlinear_terms: bool | None = None,
        feature_budget: int | None = None,
        alarm_sensitivity: float = 1.0,
        angle: float | None = None,
        feedthrough: bool = True,
    ) -> None:
        self._model = Model.forecaster(
            {"inputs": count("inputs", inputs), "outputs": count("outputs", outputs)}
            | given(count, season=season, feature_budget=feature_budget)
            | given(number, min=min, max=max, alarm_sensitivity=alarm_sensitivity, angle=angle)
            | given(
                flag, find_seasons=find_seasons, learn_poles=learn_poles, feedthrough=feedthrough
            )
            | given(flag, use_filters=use_filters, use_nonlinear_terms=use_nonlinear_terms)
        )

    @property
    def steps(self) -> int:
        """The rows that it has been given, missing ones included."""
        return self._model.steps()

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that make a fresh forecaster like this one."""
        return self._model.settings()

    @property
    def frozen(self) -> bool:
        """Whether it has stopped learning, by `freeze`."""
        return self._model.is_frozen()

    def suggest_season(self, steps: float) -> None:
        """Offers a season, such as 365.25, which is used only if it proves to help."""
        self._model.suggest_season(number("steps", steps))

    def interval(self, level: float = 0.95, *, output: int = 0) -> tuple[float, float] | None:
        """The ends around the latest `step` or `predict`; None until two values have been seen."""
        return self._model.interval(self._output(output), number("level", level))

    def quantile(self, level: float, *, output: int = 0) -> float | None:
        """The value that the latest `step` or `predict` does not exceed with this probability."""
        return self._model.quantile(self._output(output), number("level", level))

    def surprise(self, output: int = 0) -> float | None:
        """The latest error in standard deviations; None if it was missing or had no interval."""
        return self._model.surprise(self._output(output))

    def alarm(self, output: int = 0) -> str | None:
        """The kind of the latest step's `incident`, if it raised one."""
        incident = self.incident(output)
        return None if incident is None else incident.alarm

    def incident(self, output: int = 0) -> Incident | None:
        """The latest step's alarm, if it raised one, with its start and its size."""
        raised = self._model.incident(self._output(output))
        return None if raised is None else Incident(*raised)

    def freeze(self) -> None:
        """Stops learning, so that a plant is watched against how it ran until now.

        Predictions still follow the latest rows. A saved state stays frozen.
        """
        self._model.freeze()

    def thaw(self) -> None:
        """Learns again after `freeze`."""
        self._model.thaw()

    def was_outlier(self, output: int = 0) -> bool:
        """Whether the latest value was so far off that it was set aside, as if missing."""
        return self._model.was_outlier(self._output(output))

    def insight(self, output: int = 0) -> Insight:
        """The seasons, poles and weights that have been learned."""
        learned = self._model.insight(self._output(output))
        return Insight(
            seasons=tuple(learned["seasons"]),
            poles=tuple(Pole(*pole) for pole in learned["poles"]),
            forecast_memory=learned["forecast_memory"],
            weights=dict(learned["weights"]),
            dead_times=dict(learned["dead_times"]),
        )

    def __repr__(self) -> str:
        usual = Forecaster(learn_poles=self.settings["learn_poles"]).settings
        usual["learn_poles"] = True
        chosen = [
            f"{name}={value}" for name, value in self.settings.items() if value != usual[name]
        ]
        return f"<{type(self).__name__}({', '.join(chosen)}) after {self.steps} steps>"


class Slip(_Predictor):
    """The paper's Algorithm 1: one regression on spectral filters. It has no intervals or alarms.

    None leaves a setting as the paper has it, or as `practical` does.

    Args:
        inputs: The number of values in a row of `x`.
        outputs: The number of values in a row of `y`.
        practical: Turns on what a real stream needs: the last six settings.
        horizon: The length T of the filters; 10,000. The stream may run past it.
        filters: The number k of filters; 20.
        regularization: The ridge penalty; 1e-8.
        relative_regularization: Scales the penalty to each feature, so that units do not matter.
        intercept: Adds a constant, so that offsets do not matter.
        lags: Adds so many of the latest values as features.
        forgetting: The factor by which each step discounts earlier ones.
        hold_missing_inputs: Takes NaN in `x` for the last value, where else it is refused.
        select_order: Predicts from only as many features as promise the least error.
    """

    __module__ = "slip_forecast"

    @staticmethod
    def _load(saved: bytes) -> Model:
        return Model.load_slip(saved)

    def __init__(
        self,
        inputs: int = 0,
        outputs: int = 1,
        *,
        practical: bool = False,
        horizon: int | None = None,
        filters: int | None = None,
        regularization: float | None = None,
        relative_regularization: bool | None = None,
        intercept: bool | None = None,
        lags: int | None = None,
        forgetting: float | None = None,
        hold_missing_inputs: bool | None = None,
        select_order: bool | None = None,
    ) -> None:
        self._model = Model.slip(
            {"inputs": count("inputs", inputs), "outputs": count("outputs", outputs)}
            | {"practical": flag("practical", practical)}
            | given(count, horizon=horizon, filters=filters, lags=lags)
            | given(number, regularization=regularization, forgetting=forgetting)
            | given(flag, relative_regularization=relative_regularization, intercept=intercept)
            | given(flag, hold_missing_inputs=hold_missing_inputs, select_order=select_order)
        )

    def coefficients(self, output: int = 0) -> Floats:
        """One output's regression, in the order of Rust's `Slip::coefficients`."""
        return np.array(self._model.coefficients(self._output(output)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}(inputs={self.inputs}, outputs={self.outputs})>"
