"""The commands that lock a stop or a whole trip."""

from collections.abc import Mapping
from functools import partial

from planfront.engine.jobs.shuttle.editing.lock_rows import stop_lock_rows
from planfront.engine.jobs.shuttle.plan import Route
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import Command
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key


def lock_commands(
    controller: Controller, key: Key, name: str, route: Route, names: Mapping[str, str]
) -> list[Command]:
    """A proposed stop is locked by its entry in `names`, as its id means nothing to a planner."""
    scenario = controller.document.scenario
    table = edits.table_of(scenario, "locks")
    flows = zip(table.column("shift"), table.column("direction"), strict=True)
    ids = {names[stop]: stop for stop in route["stops"] if stop in names}
    stop_of = {
        row: ids.get(table.column("stop")[row], table.column("stop")[row])
        for row, (shift, direction) in enumerate(flows)
        if shift in ("", route.get("shift")) and direction in ("", route.get("direction"))
    }
    own = [row for row in stop_of if table.column("vehicle")[row] == route["vehicle"]]

    def lock(old: list[int], stops: list[str], is_whole: bool = False) -> None:
        """Lock these stops, in place of the rows `old` and of their other locks on this flow."""
        rows = stop_lock_rows(route, stops, is_whole, names)
        kept = table.without_rows([*old, *(row for row in stop_of if stop_of[row] in stops)])
        controller.edit(
            edits.replace_rows(scenario.with_table("locks", kept), "locks", "stop", [], rows)
        )

    if any(table.column("order")[row] for row in own):
        return [Command(f"Unlock the route of {name}", partial(lock, own, []))]
    commands = [
        Command(f"Lock the whole route of {name}", partial(lock, own, route["stops"], True))
    ]
    if key.table == "stops":
        here = [row for row in own if stop_of[row] == key.id]
        text = "Unlock this stop" if here else f"Lock this stop to {name}"
        commands.insert(0, Command(text, partial(lock, here, [] if here else [key.id])))
    return commands
