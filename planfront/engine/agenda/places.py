"""The best places for a fixed order of tasks, by dynamic programming."""

import numpy as np

from planfront.engine.agenda.destroy import NEAR, Tools
from planfront.engine.agenda.diary import BUSY, END, SIZE, START, Case, Diary, load, store
from planfront.engine.agenda.problem import SLACK_S
from planfront.engine.agenda.repair import nth_option
from planfront.engine.kernels import called_kernel, inner_kernel

CHOICES = 2 * NEAR + 2
_VISIT, _BEFORE = 0, 1
_TRAVEL, _END = 0, 1


@inner_kernel
def _list_choices(case: Case, diary: Diary, tools: Tools, at: int) -> None:
    """The visit as it is, and those at other places that can start when it does."""
    own, choices = diary.visits[at], tools.choices[at, :, _VISIT]
    task, start_s = case.task[own], diary.times.early[at]
    for choice in range(CHOICES):
        choices[choice] = -1 if choice else own
    if own in (START, END):
        return
    first, options = case.first_option[task], case.first_option[task + 1] - case.first_option[task]
    here, there = case.place[diary.visits[at - 1]], case.place[diary.visits[at + 1]]
    for count in range(min(options, CHOICES - 1) if options > 1 else 0):
        option = (
            nth_option(case, tools, task, here, there, count)
            if options > 2 * NEAR
            else first + count
        )
        for visit in range(case.first_visit[option + 1] - 1, case.first_visit[option] - 1, -1):
            if case.starts[visit, 0] <= diary.times.late[at] and case.starts[visit, 1] >= start_s:
                choices[count + 1] = visit


@called_kernel
def choose_places(case: Case, diary: Diary, tools: Tools) -> None:
    """Each choice keeps the timely way with the least travel. Gaps are checked afterwards."""
    size, choices, labels = diary.counts[SIZE], tools.choices, tools.labels
    for at in range(size):
        _list_choices(case, diary, tools, at)
        for choice in range(CHOICES):
            visit, label = choices[at, choice, _VISIT], labels[at, choice]
            label[_TRAVEL], label[_END] = 0.0 if visit == START else np.inf, 0.0
            for before in range(CHOICES if at > 0 and visit >= 0 else 0):
                previous = labels[at - 1, before]
                if previous[_TRAVEL] >= label[_TRAVEL]:
                    continue
                trip_s = case.trip_s[case.place[choices[at - 1, before, _VISIT]], case.place[visit]]
                start_s = max(previous[_END] + trip_s, case.starts[visit, 0])
                is_in_time = start_s <= case.starts[visit, 1] + SLACK_S
                if is_in_time and previous[_TRAVEL] + trip_s < label[_TRAVEL]:
                    label[_TRAVEL] = previous[_TRAVEL] + trip_s
                    label[_END] = start_s + case.duration_s[case.task[visit]]
                    choices[at, choice, _BEFORE] = before
    if labels[size - 1, 0, _TRAVEL] == np.inf:
        return
    busy_s, choice = diary.totals[BUSY], 0
    store(diary, tools.group)
    for at in range(size - 1, 0, -1):
        tools.order[at], choice = choices[at, choice, _VISIT], choices[at, choice, _BEFORE]
    tools.order[0] = START
    if not load(case, diary, tools.order) or diary.totals[BUSY] > busy_s:
        load(case, diary, tools.group)
