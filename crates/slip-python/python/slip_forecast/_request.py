"""What is asked of a model beside its means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Floats, count, flag, floats, given, number


@dataclass(frozen=True)
class Request:
    """Arguments of the right types. The engine checks their values."""

    level: float | None
    quantiles: list[float]
    cumulative: bool
    above: float | None
    below: float | None
    samples: int | None
    seed: int
    # The names of the components, in a frame that has them.
    parts: Sequence[str] = ()
    # Whether to learn a pool from the series at hand; or a saved one.
    pool: bool | bytes = False

    @classmethod
    def of(
        cls,
        level: float | None,
        quantiles: ArrayLike | None,
        cumulative: bool = False,
        above: float | None = None,
        below: float | None = None,
        samples: int | None = None,
        seed: int | None = None,
        parts: Sequence[str] = (),
        pool: bool = False,
    ) -> Self:
        if np.ndim(level) > 0:  # type: ignore[arg-type]
            raise TypeError(_several_levels(floats("level", level).ravel()))
        if seed is not None and samples is None:
            raise ValueError("seed chooses the samples, and none are asked for: pass samples")
        return cls(
            quantiles=[] if quantiles is None else floats("quantiles", quantiles).ravel().tolist(),
            cumulative=flag("cumulative", cumulative),
            seed=0 if seed is None else count("seed", seed),
            parts=parts,
            pool=pool,
            **given(number, level=level, above=above, below=below),
            **given(count, samples=samples),
        )

    def suffixes(self) -> list[str]:
        """Of an output's columns in a frame, as the program names them."""
        extras = [f"_q{np.format_float_positional(level, trim='-')}" for level in self.quantiles]
        if len(set(extras)) < len(extras):
            raise ValueError(f"quantiles has a level twice, in {self.quantiles}: give each once")
        extras += ["_above"] * (self.above is not None) + ["_below"] * (self.below is not None)
        extras += [f"_part_{part}" for part in self.parts]
        if self.samples is None:
            return ["_pred", "_lo", "_hi", *extras]
        if extras:
            raise ValueError(
                "a frame of samples has no quantiles or chances, and no components: "
                "ask in two calls"
            )
        return [""]

    def counts(self) -> list[str]:
        """The columns that number the rows of a forecast's frame."""
        return ["step"] if self.samples is None else ["sample", "step"]

    def row_suffixes(self, incidents: bool) -> list[str]:
        """As `suffixes`, for rows that were predicted and then learned."""
        details = ["_alarm_age", "_alarm_size"] * flag("incidents", incidents)
        return [*self.suffixes(), "_surprise", "_alarm", *details]


def _several_levels(levels: Floats) -> str:
    shares = np.where(levels > 1, levels / 100, levels)
    ends = np.unique(np.round([(1 - shares) / 2, (1 + shares) / 2], 9)).tolist()
    return (
        f"level is [{', '.join(f'{level:g}' for level in levels)}]: pass one probability, such as "
        f"level=0.95, or for the ends of these bands quantiles={ends}"
    )
