"""Deliveries on the map."""

from planfront.engine.model.scenario import Scenario
from planfront.qtapp.jobs.rounds.view import RoundsView
from planfront.qtapp.jobs.view import Axis, Shown


class DeliveryView(RoundsView):
    def axes(self, scenario: Scenario) -> list[Axis]:
        cost, second = super().axes(scenario)
        return [second, cost]

    def show_centre(self, shown: Shown) -> None:
        """A new solve shows its cheapest plan first, and a re-plan the one that changes least."""
        document = self.controller.document
        if shown.scenario.near is None and (document.result is None or document.out_of_date):
            document.choose_end("cost")
        super().show_centre(shown)


VIEW = DeliveryView
