"""A forecast is less sure the older its last count is, however steady the counts were until then."""

import numpy as np

from sisfit.fitting.accidents.finding import CALM_WALK
from sisfit.fitting.data.series import Series
from sisfit.fitting.inference.fitted import Prediction

_NORMAL = 1.96


def aged(prediction: Prediction, series: Series) -> Prediction:
    """The level goes on wandering through the empty weeks between the last count and the first that is forecast."""
    expected, quantiles = prediction
    unseen = series.periods.starts[-expected.size] - series.spans.stops[-1]
    if unseen <= 0:
        return prediction
    roots = np.sqrt(quantiles)
    middle, errors = roots[:, [roots.shape[1] // 2]], np.maximum(roots[:, [-2]] - roots[:, [1]], 1) / 2 / _NORMAL
    stretch = np.sqrt(1 + unseen * (CALM_WALK * middle / 2 / errors) ** 2)
    return Prediction(expected, np.round(np.maximum(middle + stretch * (roots - middle), 0) ** 2))
