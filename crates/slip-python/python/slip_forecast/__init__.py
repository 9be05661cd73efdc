"""An online forecaster that needs no tuning.

>>> import slip_forecast
>>> model = slip_forecast.Forecaster()
>>> past = model.run([20.1, 20.0, 20.9, None, 21.4])
>>> model.forecast(3).mean.shape
(3,)

`predict`, `forecast`, `backtest` and `Panel` take frames, whose results `score` and `plot` sum up.
`identify` and `smooth` take frames or arrays. `plot` and the modules `river`, `sktime`,
`statsforecast` and `spark` each need the extra of their name.
"""

from ._backtest import backtest
from ._frames import forecast, predict
from ._identify import Smoothed, identify, smooth
from ._models import Forecaster, Slip
from ._native import VERSION as __version__
from ._panel import Panel
from ._plant import Identified, Plant
from ._plot import plot
from ._results import Forecast, Incident, Insight, Pole, Predictions
from ._scores import score

__all__ = [
    "Forecast",
    "Forecaster",
    "Identified",
    "Incident",
    "Insight",
    "Panel",
    "Plant",
    "Pole",
    "Predictions",
    "Slip",
    "Smoothed",
    "__version__",
    "backtest",
    "forecast",
    "identify",
    "plot",
    "predict",
    "score",
    "smooth",
]
