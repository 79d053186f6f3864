"""A job that the package knows nothing of: a ranger looks at the fullest wells first."""

import numpy as np

from planfront.engine.model.editing.changes import Change
from planfront.engine.model.fields import Field
from planfront.engine.model.job import Job, Listing, Method, Objective, Replanning, TableSpec
from planfront.engine.model.planner import Planner
from planfront.engine.model.plans import Evaluation, Front
from planfront.engine.network.declaration import ROAD_SETTINGS, ROAD_TABLES
from planfront.engine.report.sheets import Heading, Sheet

WELLS = TableSpec(
    "wells",
    "Wells",
    "The wells that could be inspected.",
    (
        Field("id", "text", "Id", "The well's name.", required=True),
        Field("users", "integer", "Users", "How many draw from it.", required=True),
    ),
    places=True,
)
INSPECTION = Job(
    name="inspection",
    title="Well inspection",
    question="Which wells should the ranger look at?",
    tables=(WELLS, *ROAD_TABLES),
    settings=ROAD_SETTINGS,
    objectives=(
        Objective("stops", "Stops", "The wells on the round."),
        Objective("users", "Users", "The people who draw from them.", maximise=True),
    ),
    methods=(Method("auto", "Automatic", "Takes the busiest wells first."),),
    shown_sheets=("rounds", "calls"),
    replanning=Replanning("Well", "wells", "The wells that join or leave the round."),
)
LISTING = Listing(INSPECTION, f"{__name__}:InspectionPlanner")


class InspectionPlanner(Planner):
    def __init__(self, inputs):
        wells = inputs.tables["wells"]
        self.users = dict(zip(wells["id"], wells["users"], strict=True))
        self.lonlat = dict(zip(wells["id"], wells.lonlat, strict=True))

    def faults(self):
        return []

    def overview(self):
        return []

    def solve(self, request, budget):
        order = sorted(self.users, key=self.users.get, reverse=True)
        plans = [{"wells": order[:count]} for count in range(1, len(order) + 1)]
        for plan in plans:
            plan["objectives"] = self.evaluate(plan).objectives
            if request.near is not None:
                differing = set(plan["wells"]) ^ set(request.near["wells"])
                plan["objectives"]["changes"] = len(differing & set(self.users))
        yield Front(tuple(plans))

    def changes(self, earlier, plan):
        before, after = set(earlier["wells"]), set(plan["wells"])
        return [
            Change(
                well,
                "visited" * (well in before),
                "visited" * (well in after),
                ("North",),
                int(well in self.users),
            )
            for well in sorted(before ^ after)
        ]

    def completed(self, plan):
        return plan

    def evaluate(self, plan):
        wells = plan["wells"]
        return Evaluation(
            {"stops": len(wells), "users": sum(self.users.get(well, 0) for well in wells)}
        )

    def sheets(self, plan):
        wells, ranger = plan["wells"], Heading("ranger", "Ranger")
        line = np.array([self.lonlat[well] for well in (*wells, wells[0])])
        return [
            Sheet(
                "rounds",
                "Rounds",
                (ranger, Heading("stops", "Stops", int)),
                [("North", len(wells))],
                "line",
                [line],
            ),
            Sheet(
                "calls",
                "Calls",
                (ranger, Heading("sequence", "No.", int), Heading("well", "Well")),
                [("North", number, well) for number, well in enumerate(wells, start=1)],
                "point",
                [self.lonlat[well][None] for well in wells],
                handed_to="ranger",
                named_by=("well",),
            ),
        ]
