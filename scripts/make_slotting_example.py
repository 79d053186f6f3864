"""Rebuild the slotting example from invented articles and orders.

python -m scripts.make_slotting_example
"""

from datetime import date, timedelta

import numpy as np

from planfront.io.examples import example_scenario
from scripts.example_data import write_table

FOLDER = example_scenario("slotting").parent
KINDS = (
    "Lager",
    "Ale",
    "Cider",
    "Cola",
    "Water",
    "Juice",
    "Red wine",
    "White wine",
    "Gin",
    "Tonic",
    "Coffee",
    "Tea",
)
SIZES = {"0.2 l": 0.3, "0.33 l": 0.5, "0.5 l": 0.7, "1 l": 1.3, "six-pack": 3.0}
AISLES, ORDERS, DAYS, CUSTOMER_TYPES = 8, 2000, 790, 10
DAYS_PER_CHANGE_OF_TASTE = 6


def write_depot() -> None:
    """Today's aisles go by kind of drink, but each type of customer buys across kinds."""
    random = np.random.default_rng(1)
    articles = [
        (f"{kind} {brand}, {size}", SIZES[size])
        for kind in KINDS
        for brand in "ABCD"
        for size in SIZES
    ]
    count, slots = len(articles), len(articles) // AISLES
    codes = [str(1001 + number) for number in range(count)]
    liked_by = random.integers(CUSTOMER_TYPES, size=count)
    popularity = random.lognormal(0, 0.7, count)
    lines, changes = [], 0
    for order, day in enumerate(np.sort(random.integers(DAYS, size=ORDERS)).tolist(), start=1):
        while changes < day // DAYS_PER_CHANGE_OF_TASTE:
            liked_by[random.integers(count)], changes = random.integers(CUSTOMER_TYPES), changes + 1
        chances = popularity * np.where(liked_by == random.integers(CUSTOMER_TYPES), 30, 1)
        chosen = random.choice(
            count, random.integers(2, 8), replace=False, p=chances / chances.sum()
        )
        lines += [
            (order, codes[sku], random.integers(1, 7), date(2024, 9, 1) + timedelta(day))
            for sku in chosen
        ]
    skus = [
        (codes[at], name, f"A{at // slots + 1}", volume)
        for at, (name, volume) in enumerate(articles)
    ]
    write_table(FOLDER, "orders", "order sku quantity date", lines)
    write_table(FOLDER, "skus", "id name aisle volume", skus)
    aisles = [(f"A{number}", slots, 240 if number <= 3 else 120) for number in range(1, AISLES + 1)]
    write_table(FOLDER, "aisles", "id slots slot_volume", aisles)


if __name__ == "__main__":
    write_depot()
