"""What past orders foretell: how much a line counts by its age, and what is still to come."""

import numpy as np

from planfront.engine.model.arrays import Floats, Ints

_HALF_LIVES_DAYS = (90.0, 180.0, 360.0, 720.0)
_MOST_HALVINGS = 20
_MOST_SHARE_OF_NEWCOMERS = 0.05


def weights_by_age(days: Ints, half_life_days: float) -> Floats:
    """Weigh orders by their age, so that the mean is 1. `days` are ordinals."""
    ages = days.max() - days
    weights = (0.5 ** np.minimum(np.arange(ages.max() + 1) / half_life_days, _MOST_HALVINGS))[ages]
    return weights / weights.mean()


def fitting_half_life_days(days: Ints, sku: Ints) -> float:
    """Find the half-life with which the first two thirds of the lines best foretell the rest.

    Where demand is steady, a short half-life would only throw orders away.
    """
    is_later = days >= np.quantile(days, 2 / 3, method="higher")
    if is_later.all():
        return _HALF_LIVES_DAYS[0]
    count = int(sku.max()) + 1
    later = np.bincount(sku[is_later], minlength=count)
    days = days[~is_later]
    sku = sku[~is_later]

    def log_likelihood(half_life_days: float) -> float:
        # Half a line more for each SKU allows for those that were not yet ordered.
        return later @ np.log(np.bincount(sku, weights_by_age(days, half_life_days), count) + 0.5)

    return max(_HALF_LIVES_DAYS, key=log_likelihood)


def share_of_newcomers(days: Ints, sku: Ints, skus: int) -> float:
    """Estimate the share of the coming lines that go to SKUs which have had none so far.

    Each is taken to sell as those did in the last third of the lines that had none before it.
    They began to sell one by one, and so ended at about twice their mean. Where such SKUs are dead
    stock, the share is 0.
    """
    is_later = days >= np.quantile(days, 2 / 3, method="higher")
    was_unsold = np.bincount(sku[~is_later], minlength=skus) == 0
    is_unsold = np.bincount(sku, minlength=skus) == 0
    if is_later.all() or not is_unsold.any():
        return 0.0
    share = 2 * was_unsold[sku[is_later]].mean() * is_unsold.sum() / was_unsold.sum()
    return min(float(share), _MOST_SHARE_OF_NEWCOMERS)
