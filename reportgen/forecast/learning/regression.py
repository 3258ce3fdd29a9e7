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
    """A feature that is unknown has no effect."""
    design = np.empty((*training.changes.shape, len(features)))
    for at, values in enumerate(features):
        design[..., at] = np.nan_to_num(values)
    return design


def predict_by_ridge(
    design: Floats, residuals: Floats, weights: Floats, penalty: Floats, weeks_to_settle: int
) -> Floats:
    """The part X b of the `residuals` r that earlier origins explain, by ridge regression.

    For each origin and horizon, b = (XᵀWX + Λ)⁻¹ XᵀW r (Hoerl and Kennard, 1970). `penalty` is Λ's diagonal,
    (horizons, features). An outcome is known `wait` weeks after its own has ended.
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
    """A week weighs by its share of the peak, as scores do. Outliers weigh less, as in Huber's loss."""
    outlying = np.maximum(np.abs(residuals) / (constants.USUAL_RESIDUAL * np.sqrt(HORIZONS)), 1)
    return np.nan_to_num(training.share_of_peak[..., None] / outlying)
