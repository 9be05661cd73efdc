"""An online forecaster that needs no tuning.

>>> import slip_forecast
>>> model = slip_forecast.Forecaster()
>>> past = model.run([20.1, 20.0, 20.9, None, 21.4])
>>> model.forecast(3).mean.shape
(3,)

`predict` and `forecast` take frames; `identify` and `smooth` take frames or arrays. The modules
`river`, `sktime`, `statsforecast` and `spark` each need the extra of their name.
"""

from ._frames import forecast, predict
from ._identify import Smoothed, identify, smooth
from ._models import Forecaster, Slip
from ._native import VERSION as __version__
from ._plant import Identified, Plant
from ._results import Forecast, Incident, Insight, Pole, Predictions

__all__ = [
    "Forecast",
    "Forecaster",
    "Identified",
    "Incident",
    "Insight",
    "Plant",
    "Pole",
    "Predictions",
    "Slip",
    "Smoothed",
    "__version__",
    "forecast",
    "identify",
    "predict",
    "smooth",
]
