"""Published multi-objective knapsack and assignment problems, with their fronts."""

import re
from pathlib import Path

import numpy as np

from planfront.engine.milp import Milp, weighted
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, common_step


def binary_program(
    costs: np.ndarray, rows: np.ndarray, most: np.ndarray, exact: bool = False
) -> ExactProblem:
    """Minimise each row of `costs` over binary x with `rows @ x` at most, or exactly, `most`."""

    def build() -> GoalModel:
        milp = Milp(tight=True)
        takes = [milp.binary() for _ in costs[0]]
        for row, limit in zip(rows, most, strict=True):
            used = weighted(
                (take, weight) for take, weight in zip(takes, row, strict=True) if weight
            )
            milp.require(used == float(limit) if exact else used <= float(limit))

        def decode(solution):
            taken = tuple(solution.chose(take) for take in takes)
            return tuple((costs @ taken).tolist()), taken

        return GoalModel(milp, [weighted(zip(takes, row, strict=True)) for row in costs], decode)

    return ExactProblem(
        build, list(map(common_step, costs)), np.maximum(costs, 0).sum(axis=1).tolist()
    )


def augmecon_case(data: Path, name: str) -> tuple[ExactProblem, np.ndarray]:
    def read(file: str) -> np.ndarray:
        return np.loadtxt(data / "moip-augmecon" / name / f"{file}.csv", delimiter=",", skiprows=1)[
            :, 1:
        ]

    return binary_program(-read("c"), read("a"), read("b")[:, 0]), -read("pareto_sols")


def kirlik_case(data: Path, name: str) -> tuple[ExactProblem, np.ndarray]:
    [file] = (data / "moip-kirlik/instances").glob(f"{name}.*")
    goals, size, *numbers = map(int, re.findall(r"\d+", file.read_text()))
    front = np.loadtxt(data / f"moip-kirlik/fronts/EffSet_{name}.txt", ndmin=2)
    if name.startswith("KP"):
        table = np.reshape(numbers[1:], (goals + 1, size))
        return binary_program(-table[:-1], table[-1:], numbers[:1]), front
    one_each = np.vstack([np.repeat(np.eye(size), size, axis=1), np.tile(np.eye(size), size)])
    return binary_program(
        np.reshape(numbers, (goals, -1)), one_each, np.ones(2 * size), exact=True
    ), front


def same_points(found: np.ndarray, published: np.ndarray) -> bool:
    return sorted(found.tolist()) == sorted(published.tolist())
