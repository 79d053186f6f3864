"""Re-planning: riders pay for leaving the stop or the vehicle that they have today."""

from collections import Counter

import numpy as np

from planfront.engine.jobs.shuttle.search.day import Day, Snapshot
from planfront.engine.routing.slots import UNSERVED


def with_change_price(day: Day, earlier: Snapshot, per_person: float) -> Day:
    data = day.data._replace(job_slots=0)
    choices = day.choices
    riders = day.instance.demand.riders
    nodes = data.nodes.copy()
    options = choices.options.copy()
    slots = day.slots(earlier)
    nodes.usual_vehicle[: data.visits] = slots.route[: data.visits]
    usual = day.chosen_options(slots)
    # A person counts once, however many of their trips differ.
    trips = Counter(home for _, home in {rider[:2] for rider in riders})
    price = per_person * choices.riders.people / [trips[rider.home] for rider in riders]
    price = np.where(usual == UNSERVED, 0.0, price)[options.rider]
    is_usual = usual[options.rider] == np.arange(len(options))
    options.change_cost = np.where(is_usual, price, 0.0)
    options.cost += np.where(is_usual, 0.0, price)
    return Day(day.instance, data._replace(nodes=nodes), choices._replace(options=options))
