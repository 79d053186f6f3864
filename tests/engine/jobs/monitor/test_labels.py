from itertools import product

import moocore
import numpy as np

from planfront.engine.jobs.monitor.exact import labels
from planfront.engine.model.budget import Budget


def test_a_crowded_state_keeps_just_its_efficient_labels():
    """With no walks between camps, all labels share one state."""
    camps = 12
    nothing = np.zeros(3 * camps, np.int64)
    moves = labels.Moves(
        np.arange(0, 3 * camps + 1, 3), np.arange(camps).repeat(3), nothing - 1,
        nothing, nothing, nothing, np.zeros((3 * camps, 4)),
    )  # fmt: skip
    costs = np.zeros((camps, 3, 5))
    costs[:, labels.MISS, 1:3], costs[:, labels.END, 3:] = np.random.default_rng(0).integers(
        1, 50, (2, camps, 2)
    )
    every = np.array([sum(choice) for choice in product(*costs[:, [labels.MISS, labels.END]])])
    efficient = every[moocore.is_nondominated(every)]

    found = labels.label_station(
        moves, list(range(camps)), costs.reshape(-1, 5), np.full(5, np.inf), 1 << 16, Budget()
    )

    assert labels._MOST_RIVALS < len(efficient) < len(every)
    assert sorted(found.values.tolist()) == sorted(efficient.tolist())
