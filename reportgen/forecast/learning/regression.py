"""A regression that each origin fits on those earlier forecasts whose outcomes it knows.

Arrays have the shape (regions, origins, horizons), and a design has a further axis of features.
"""

from collections.abc import Collection

import numpy as np

from reportgen.core.arrays import Floats
from reportgen.forecast import constants
from reportgen.forecast.learning.training_set import TrainingSet
from reportgen.forecast.quantiles import HORIZONS, shift_by_horizon


def stack_features(features: Collection[Floats], training: TrainingSet) -> Floats:
    """Stack `features` into a design, each in the shape of the `training` changes. Unknown ones are 0."""
    design = np.empty((*training.changes.shape, len(features)))
    for at, values in enumerate(features):
        design[..., at] = np.nan_to_num(values)
    return design


def predict_by_ridge(
    design: Floats, residuals: Floats, weights: Floats, penalty: Floats, weeks_to_settle: int
) -> Floats:
    """Predict each origin's `residuals` r as X b, with b fitted on the earlier origins' known ones.

        b = (XᵀWX + Λ)⁻¹ XᵀW r

    That is ridge regression (Hoerl and Kennard, 1970), for each origin and horizon, over all regions. X is
    the `design` and W the `weights`. `penalty` is Λ's diagonal, (features) or (horizons, features). An
    outcome is known `weeks_to_settle` after its week has ended; before the first one, the prediction is 0.
    """
    by_origin = design.transpose(1, 2, 3, 0)  # (origins, horizons, features, regions)
    weighted = by_origin * weights.transpose(1, 2, 0)[:, :, None]
    products = (by_origin.swapaxes(-1, -2), np.nan_to_num(residuals).transpose(1, 2, 0)[..., None])
    gram, moment = (
        shift_by_horizon((weighted @ each)[None], weeks_to_settle)[0].cumsum(axis=0) for each in products
    )
    coefficients = np.linalg.solve(gram + penalty[..., None] * np.eye(design.shape[-1]), moment)[..., 0]
    return np.einsum("rohf,ohf->roh", design, coefficients)


def weigh_residuals(residuals: Floats, training: TrainingSet) -> Floats:
    """Return each residual's weight in a regression, which is 0 where it is unknown.

        weight = share of the peak · min(1, USUAL_RESIDUAL · √horizon / |residual|)

    High weeks count most, as they do in the scores. Outliers count less, as in Huber's loss (1964).
    """
    outlying = np.maximum(np.abs(residuals) / (constants.USUAL_RESIDUAL * np.sqrt(HORIZONS)), 1)
    return np.nan_to_num(training.share_of_peak[..., None] / outlying)
