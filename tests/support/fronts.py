"""Compare results as sets of points."""


def points(result):
    return sorted(tuple(plan["objectives"].values()) for plan in result.plans)


def covers(better, worse):
    """Every point of one list is matched or beaten by a point of the other, all minimised."""
    return all(
        any(all(a <= b + 1e-6 for a, b in zip(one, other, strict=True)) for one in better)
        for other in worse
    )
