"""The hours of sites that are served several times in a period, as on a guard's rounds.

Each round gets its own part of the site's hours, with a gap before the next. So the search need not
know that two of its visits are to one site.
"""

import math

from planfront.engine.time.spans import Spans, overlap

# The gap is this share of the time that the hours have for each round.
_COMFORTABLE = 0.6
_MINUTE_S = 60


def open_s(hours: Spans) -> float:
    return sum(closes - opens for opens, closes in hours)


def round_gap_s(hours: Spans, rounds: int) -> float:
    return _COMFORTABLE * open_s(hours) / rounds // _MINUTE_S * _MINUTE_S


def hours_of_round(hours: Spans, number: int, rounds: int, gap_s: float) -> Spans:
    """Give one round its part of these hours, which must have an end."""
    each_s = (open_s(hours) + gap_s) / rounds
    begins_s = number * each_s
    ends_s = begins_s + max(each_s - gap_s, 0.0)
    return overlap(hours, ((_moment_s(hours, begins_s), _moment_s(hours, ends_s)),))


def _moment_s(hours: Spans, passed_s: float) -> float:
    """Give the time by which so much of the hours has passed."""
    for opens, closes in hours:
        if passed_s <= closes - opens:
            return opens + passed_s
        passed_s -= closes - opens
    return hours[-1][1] if hours else math.inf
