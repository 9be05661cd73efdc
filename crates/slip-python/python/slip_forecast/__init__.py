"""An online forecaster that needs no tuning.

>>> import slip_forecast
>>> model = slip_forecast.Forecaster()
>>> past = model.run([20.1, 20.0, 20.9, None, 21.4])
>>> model.forecast(3).mean.shape
(3,)

`predict` and `forecast` take frames. The modules `river`, `sktime`, `statsforecast` and `spark`
each need the extra of their name.
"""

from ._frames import forecast, predict
from ._models import Forecaster, Slip
from ._native import VERSION as __version__
from ._results import Forecast, Incident, Insight, Pole, Predictions

__all__ = [
    "Forecast",
    "Forecaster",
    "Incident",
    "Insight",
    "Pole",
    "Predictions",
    "Slip",
    "__version__",
    "forecast",
    "predict",
]
