"""Deliveries on the map."""

from planfront.qtapp.jobs.rounds.view import RoundsView
from planfront.qtapp.jobs.view import Shown


class DeliveryView(RoundsView):
    def show_centre(self, shown: Shown) -> None:
        """A new solve shows its cheapest plan first, and a re-plan the one that changes least."""
        document = self.controller.document
        if shown.scenario.near is None and (document.result is None or document.out_of_date):
            document.choose_end("cost")
        super().show_centre(shown)


VIEW = DeliveryView
