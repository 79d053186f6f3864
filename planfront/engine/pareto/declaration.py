"""The exact methods, and their settings, that every job with a MILP offers."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import Method

EXACT_METHODS = (
    Method(
        "augmecon2",
        "Exact, coarse to fine (AUGMECON2)",
        "Proven plans, spread over the front whenever it stops.",
        exact=True,
    ),
    Method("complete", "Exact, every plan", "The whole front. For small scenarios.", exact=True),
    Method(
        "goal",
        "Exact, by weights (goal programming)",
        "The best plan for your weights, or for a grid of weights.",
        exact=True,
    ),
    Method(
        "enumerate",
        "Exact, for reference (Sylva-Crema)",
        "The whole front, ever more slowly with each plan.",
        exact=True,
    ),
)

EXACT_SETTINGS = (
    Field(
        "grid_points",
        "integer",
        "Grid points",
        "Try only this many evenly spaced limits on each objective but the first.",
        minimum=2,
        method="augmecon2",
    ),
    Field(
        "weights",
        "numbers",
        "Weights",
        "One for each objective, separated by |. With none, a grid of weights is tried.",
        minimum=0,
        method="goal",
    ),
    Field(
        "weight_step",
        "number",
        "Weight step",
        "Of the grid of weights, which add up to 1.",
        default=0.1,
        minimum=0.01,
        method="goal",
    ),
)
