"""A delivery scenario, with the trips between its places."""

from planfront.engine.jobs.delivery.settings import Settings
from planfront.engine.model.validation import Inputs
from planfront.engine.network.travel.geography import places_of
from planfront.engine.network.travel.travel import Places
from planfront.engine.rounds import problem
from planfront.engine.rounds.fleet import Fleet
from planfront.engine.rounds.legs import Legs
from planfront.engine.rounds.roads import RoadVariants


class Problem(problem.Problem):
    settings: Settings

    def __init__(self, inputs: Inputs) -> None:
        self.require_size(len(inputs.tables["sites"]))
        fleet = Fleet(inputs)
        super().__init__(inputs, fleet)
        self.second_goal = self.settings["second_goal"]
        self.variants = RoadVariants(inputs, fleet)
        # Only where a vehicle cannot turn round does it matter which way it faces at a stop.
        is_passing = not all(kind.profile.turns_round for kind in fleet.kinds)
        self.sites = places_of(self.tables["sites"], is_passing)
        self.legs = Legs(self.variants, Places.joined(self.depot_place, self.sites))
