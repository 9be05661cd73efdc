"""A state-space model of a plant, and what is known of how far to trust it."""

import json
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._checks import Floats, count, extra, floats, matrix


def _fixed(values: Any, kind: type = float) -> NDArray[Any]:
    """Read-only, since a change would not reach the model."""
    array: NDArray[Any] = np.array(values, kind)
    array.flags.writeable = False
    return array


class Plant:
    """A model in innovations form. With v(t) = u(t - delay) - input_offset and e of covariance V:

        x(t + 1) = A x + B v + K e
        y(t)     = output_offset + C x + D v + e

    The attributes are the keys of the model file, and `Plant(text)` reads one. `state` is x for the
    row after the last, and `step` is the time between rows, in `time_unit`.
    """

    def __init__(self, text: str) -> None:
        self._plant = _native.Plant.from_toml(text)
        file = tomllib.loads(self.to_toml())
        self.A: Floats = _fixed(file["A"])
        self.B: Floats = _fixed(file["B"])
        self.C: Floats = _fixed(file["C"])
        self.D: Floats = _fixed(file["D"])
        self.K: Floats = _fixed(file["K"])
        self.V: Floats = _fixed(file["V"])
        self.state: Floats = _fixed(file["state"])
        self.delay: NDArray[np.int64] = _fixed(file["delay"], np.int64)
        self.input_offset: Floats = _fixed(file["input_offset"])
        self.output_offset: Floats = _fixed(file["output_offset"])
        self.input_names: list[str] = file["input_names"]
        self.output_names: list[str] = file["output_names"]
        self.step: float = file["step"]
        self.time_unit: str = file["time_unit"]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Reads a file that `save` or `slip identify` wrote."""
        return cls(Path(path).read_text(encoding="utf-8-sig"))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the model file, which `slip simulate --system` runs."""
        Path(path).write_text(self.to_toml(), encoding="utf-8")

    def to_toml(self) -> str:
        """The text of the model file."""
        return self._plant.to_toml()

    def simulate(self, x: ArrayLike) -> Floats:
        """The outputs without noise, a row for each row of inputs, from rest at the offsets."""
        inputs = matrix("x", x, len(self.input_names)).ravel()
        return np.reshape(self._plant.simulate(inputs), (-1, len(self.output_names)))

    def to_control(self) -> Any:
        """python-control's `StateSpace`, between the channels less their offsets.

        Each step of dead time is a further state. The noise is left out.
        """
        with extra("control"):
            import control
        # It keeps the dot for the names of subsystems.
        inputs, outputs = (
            [name.replace(".", "_") for name in names]
            for names in (self.input_names, self.output_names)
        )
        return control.ss(*self._with_delays(), self.step, inputs=inputs, outputs=outputs)

    def to_scipy(self) -> Any:
        """The same as SciPy's discrete `StateSpace`."""
        with extra("scipy"):
            from scipy import signal
        return signal.StateSpace(*self._with_delays(), dt=self.step)

    def _with_delays(self) -> list[Floats]:
        if not self.input_names:
            raise ValueError("the model has no inputs to respond to: identify it with x")
        return [np.array(rows, float) for rows in self._plant.with_delays()]

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self.to_toml(),)

    def __repr__(self) -> str:
        return f"<Plant of order {len(self.A)}, from {self.input_names} to {self.output_names}>"


class Identified:
    """What `identify` found.

    Attributes:
        model: The `Plant`.
        report: What `slip identify --json` writes: `poles`, `gains` with their standard errors
            and zeros, `inputs`, `outputs` with their fits on held-out rows, and `notes`. A number
            that is not finite is None.
    """

    def __init__(self, found: _native.Identified) -> None:
        self._found = found
        self.model = Plant(found.plant().to_toml())
        self.report: dict[str, Any] = json.loads(found.report())

    def step_response(self, steps: int) -> tuple[Floats, Floats]:
        """The response to a rise of 1, and its standard error, as (steps, outputs, inputs)."""
        shape = (count("steps", steps), *self.model.D.shape, 2)
        both = np.reshape(self._found.step_response(shape[0]), shape)
        return both[..., 0], both[..., 1]

    def frequency_response(self, omega: ArrayLike) -> tuple[NDArray[np.complex128], Floats]:
        """At radians per unit of time, with its standard error, as (omega, outputs, inputs)."""
        radians = floats("omega", omega).ravel() * self.model.step
        each = [self._found.frequency_response(float(one)) for one in radians]
        parts = np.reshape(each, (len(radians), *self.model.D.shape, 3))
        return parts[..., 0] + 1j * parts[..., 1], parts[..., 2]

    def __reduce__(self) -> NoReturn:
        raise TypeError("the standard errors cannot be stored: pickle .model and .report instead")

    def __repr__(self) -> str:
        return f"<Identified {self.model!r}>"
