"""From a scenario's camps and observers to the kernels' numbers, and back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, groupby, product
from typing import Any

import numpy as np

from planfront.engine.jobs.monitor.completing import completed
from planfront.engine.jobs.monitor.editing.locks import Locks
from planfront.engine.jobs.monitor.observers import ALWAYS, Hours
from planfront.engine.jobs.monitor.plan import MonitorPlan, Tour
from planfront.engine.jobs.monitor.problem import NO_STATION, Problem, Tours
from planfront.engine.jobs.monitor.search.duties import FAR_S, NOBODY, Instance, is_possible
from planfront.engine.model.arrays import Floats, Ints

_NEIGHBOURS = 40
_MOST_UNNAMED = 500
_GONE = -2


class Roster:
    """The observers are the named ones, or else the earlier plan's and then any number more."""

    def __init__(self, problem: Problem, locks: Locks, near: MonitorPlan | None) -> None:
        self._problem = problem
        self._locks = locks
        before = problem.observed_tours(near) if near is not None else []
        known = [each.observer for each in before]
        self.earlier_staff = len(set(known))
        known += [each["observer"] for each in locks.tours if "observer" in each]
        self.names: list[str] = list(problem.observers or dict.fromkeys(known))
        self.known = len(self.names)
        """How many of the observers have a name already."""
        if not problem.observers:
            self.names += [""] * min(int(np.bincount(problem.day).max()), _MOST_UNNAMED)
        limit = problem.max_staff
        self.most_staff = len(self.names) if limit is None else min(limit, len(self.names))
        self._number = {name: at for at, name in enumerate(self.names) if name}
        earlier = np.full(len(problem.camps), NOBODY)
        for tour in before:
            earlier[self._camps(tour.camps)] = self._number.get(tour.observer, _GONE)
        groups = (problem.station_of - NO_STATION) * problem.days + problem.day
        self.longest = int(np.bincount(groups).max())
        self.instance = self._new_instance(earlier, groups)

    def candidates(self, staff: int) -> int:
        """List the observers to try.

        Observers with no name are alike, so only as many as can work need be looked at.
        """
        return min(len(self.names), self.known + staff + 1)

    def stored(self, tours: Sequence[Mapping[str, Any]]) -> Ints:
        """A plan as the kernels store it, of the locked tours and of these as far as they exist."""
        problem = self._problem
        width = self.longest + 1
        plan = np.full(len(problem.camps), NOBODY)
        taken = set[int]()
        given = problem.observed_tours(completed(problem, {"tours": list(tours)}))
        observer_of = {camp: each.observer for each in given for camp in each.camps}
        locked = sorted(self._locks.tours, key=lambda tour: "observer" not in tour)
        wanted = [(each.get("observer"), each["camps"], True) for each in locked]
        for name, keys, is_locked in wanted + [
            (each.observer, each.camps, False) for each in given
        ]:
            camps = [camp for camp in dict.fromkeys(self._camps(keys)) if plan[camp] == NOBODY]
            if not camps:
                continue
            day = problem.day[camps[0]]
            station = problem.station_of[camps[0]]
            camps = [
                at for at in camps if (problem.day[at], problem.station_of[at]) == (day, station)
            ]
            own = self._number.get(name or observer_of.get(keys[0], ""))
            others = range(0 if is_locked else self.known, len(self.names))
            observers = ([] if own is None else [own]) + [*others]
            duties = (at * problem.days + self.instance.day[at, camps[0]] for at in observers)
            free = (each for each in duties if each not in taken and self._can_do(each, camps))
            if (duty := next(free, None)) is not None:
                plan[camps] = duty * width + np.arange(len(camps))
                taken.add(duty)
        return plan

    def without_one(self, plan: Ints, random: np.random.Generator) -> Ints:
        """Send home an observer who covers few. The last with no name takes that one's number."""
        per_observer = self._problem.days * (self.longest + 1)
        observer = np.where(plan == NOBODY, NOBODY, plan // per_observer)
        working = np.setdiff1d(observer, [NOBODY, *observer[self.instance.is_locked]])
        if not len(working):
            return plan
        covered = np.array([self.instance.people[observer == each].sum() for each in working])
        spared = working[(covered * random.uniform(1, 2, len(working))).argmin()]
        last = observer.max()
        if self.known <= spared < last:
            plan = np.where(observer == last, plan - (last - spared) * per_observer, plan)
        return np.where(observer == spared, NOBODY, plan)

    def numbered_tours(self, plan: Ints) -> Tours:
        station_of = self._problem.station_of
        return tuple((station_of[camps[0]], tuple(camps)) for _, camps in self._duties(plan))

    def _duties(self, plan: Ints) -> list[tuple[int, list[int]]]:
        """List the duties that have a tour, each with its camps."""
        watched = np.flatnonzero(plan != NOBODY)
        in_order = watched[np.argsort(plan[watched])].tolist()
        duty_of = (plan // (self.longest + 1)).tolist()
        return [(duty, list(camps)) for duty, camps in groupby(in_order, duty_of.__getitem__)]

    def tours(self, plan: Ints) -> list[Tour]:
        problem = self._problem
        duties = self._duties(plan)
        duties.sort(
            key=lambda each: (
                problem.day[at := each[1][0]],
                problem.station_of[at],
                problem.departure_s[at],
            )
        )
        names = dict(enumerate(self.names))
        counters = defaultdict[str, Iterator[int]](lambda: count(1))
        tours = list[Tour]()
        for duty, camps in duties:
            station = problem.station_places.ids[problem.station_of[camps[0]]]
            if not names[observer := duty // problem.days]:
                # Over several days the numbers are not counted by station.
                numbers = counters[problem.unnamed(station, 0)]
                fresh = (problem.unnamed(station, number) for number in numbers)
                names[observer] = next(name for name in fresh if name not in self._number)
            keys = [problem.camps.ids[camp] for camp in camps]
            tours.append({"station": station, "camps": keys, "observer": names[observer]})
        if problem.days > 1:
            people = list(dict.fromkeys(tour["observer"] for tour in tours))
            tours.sort(
                key=lambda tour: (
                    problem.day[problem.camp_number[tour["camps"][0]]],
                    problem.day_of(tour["camps"], tour["observer"]),
                    people.index(tour["observer"]),
                )
            )
        return tours

    def _camps(self, keys: Sequence[str]) -> list[int]:
        return [self._problem.camp_number[key] for key in keys if key in self._problem.camp_number]

    def _can_do(self, duty: int, camps: list[int]) -> bool:
        tour = np.array(camps)
        tails = np.zeros((len(camps), 3))
        return is_possible(self.instance, int(duty), tour, tails)

    def _new_instance(self, earlier: Ints, groups: Ints) -> Instance:
        problem = self._problem
        camps = len(self._problem.camps)
        # A camp with no station is in a locked tour elsewhere, and stays out of reach.
        out_s, back_s = np.full((2, camps), FAR_S)
        column = np.zeros(camps, dtype=np.int64)
        walk_s = np.zeros((camps, max(len(each.camps) for each in problem.stations)))
        for each in problem.stations:
            out_s[each.camps] = each.out_s
            back_s[each.camps] = each.back_s
            column[each.camps] = np.arange(len(each.camps))
            walk_s[each.camps, : len(each.camps)] = each.walk_s
        out_s, back_s, walk_s = (np.minimum(each, FAR_S) for each in (out_s, back_s, walk_s))
        neighbours = np.zeros((camps, min(_NEIGHBOURS, self.longest)), dtype=np.int64)
        for camp in range(camps):
            own = np.flatnonzero(groups == groups[camp])
            away_s = (
                np.abs(problem.departure_s[own] - problem.departure_s[camp])
                + walk_s[camp, column[own]] / 2
            )
            neighbours[camp] = np.resize(
                own[np.argsort(away_s, kind="stable")], neighbours.shape[1]
            )
        required, locked, pinned = np.zeros((3, camps), dtype=np.bool_)
        required[self._camps(self._locks.watched)] = True
        for tour in self._locks.tours:
            locked[self._camps(tour["camps"])] = True
            pinned[self._camps(tour["camps"])] = "observer" in tour
        required |= locked
        # A required camp outweighs all others together.
        people = problem.people + np.where(required, problem.people.sum() + 1.0, 0.0)
        return Instance(
            people=np.where(problem.station_of == NO_STATION, 0.0, people),
            departure_s=problem.departure_s.astype(float),
            latest_s=(problem.departure_s + problem.max_delay_s).astype(float),
            watch_s=problem.watch_s.astype(float),
            out_s=out_s,
            back_s=back_s,
            walk_s=walk_s,
            column=column,
            station=problem.station_of.astype(np.int64),
            day=np.array([problem.days_of(name) for name in self.names], dtype=np.int64),
            neighbours=neighbours,
            earlier=earlier,
            is_required=required,
            is_locked=locked,
            is_pinned=pinned,
            hours=self._hours(),
            days=problem.days,
            long_wait_s=float(problem.long_wait_s),
            max_shift_s=float(min(problem.max_shift_s, FAR_S / 10)),
            break_s=float(problem.break_s),
            break_after_s=float(min(problem.break_after_s, FAR_S)),
        )

    def _hours(self) -> Floats:
        """Give each duty the observer's hours that touch its day. Unused rows fit nothing."""
        problem = self._problem
        duties = list[list[Hours]]()
        latest_s = problem.departure_s + problem.max_delay_s
        for name, day in product(self.names, range(problem.days)):
            own = problem.days_of(name) == day
            first_s = problem.departure_s[own].min(initial=int(FAR_S))
            last_s = latest_s[own].max(initial=-int(FAR_S))
            spans = problem.observers.get(name, ALWAYS) if own.any() else ()
            duties.append(
                [span for span in spans if span.from_s <= last_s and span.until_s >= first_s]
            )
        hours = np.tile([np.inf, -np.inf, 0], (len(duties), max(1, *map(len, duties)), 1))
        for duty, rows in enumerate(duties):
            hours[duty, : len(rows)] = np.reshape(rows, (-1, 3))
        return hours
