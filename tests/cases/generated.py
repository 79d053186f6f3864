"""Small random scenarios, made from a job's declaration, so that a new column is tried at once."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import planfront
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.export.formats import FORMATS
from tests.cases.maps import grid, lonlat

NAMES = ("Zoë", "=1+1", "<b>x</b>", "سارا", 'a, "b"', "", "0017", "A/B: ..\\c")
RANGES = {
    "s": (0, 1800),
    "m": (300, 3000),
    "km/h": (15, 90),
    "t": (40, 400),
    "kW": (800, 4000),
    "kN": (100, 300),
    "m/s²": (0.1, 0.8),
    "‰": (-15, 15),
    "share": (0.5, 1),
    "": (1, 6),
}
# What the declaration cannot tell: values that leave a scenario a fair chance of having a plan.
HINTS = {
    "seats": (4, 30),
    "rolling": (0, 0.003),
    "height_m": (2, 4),
    "width_m": (1.8, 2.6),
    "min_stop_gap_m": (0, 250),
    "max_route_s": (2000, 9000),
    "min_kmh": (5, 45),
    "now_kmh": (0, 20),
    "step_s": (30, 120),
    "interval_s": (300, 1800),
    "periods": (1, 3),
    "period": (1, 2),
    "capacity": (6, 20),
    "aisle_letters": (6, 6),
    "home": ["place0"],
    "count": (1, 3),
    "max_duty_s": (20_000, 60_000),
    "max_ride_s": (2000, 9000),
    "max_walk_m": (300, 3000),
    "now_at": ["place0", "place1"],
    "track": ["track0"],
    "recorded_train": ["train0"],
    "allowed": ["aisle0", "aisle1", "aisle0|aisle1"],
    "locked_to": ["aisle0"],
    "exclude": ["sku1", "x*"],
    "link": ["Row 200", "Column 400", "3", "8"],
    "road_class": ["residential"],
    "opening_hours": ["24/7", "06:00-23:00", "Mo-Sa 07:00-22:00; Su, PH off", '"ask"'],
    "working_hours": ["07:00-20:00"],
    "nights": ["22:00-06:00"],
    "days": ["Mo-Fr", "Tu,Sa"],
    "visits": ["1", "2x", "daily"],
    "time_zone": ["Europe/Berlin", "Asia/Tehran"],
    "holidays": ["DE-NW", "GB"],
    "first_weekday": ["Monday", "Sa"],
    "priority": (1, 4),
    "end_depot": ["none", "depot0"],
    "skills": ["key", "key|lift"],
    "driver": list(NAMES),
    "times": (1, 2),
    "max_km": (5, 40),
    "max_stops": (2, 9),
}
LATER = ("arrival", "arrive_by", "break_until", "closes", "end", "ends", "leave_at")
ENDINGS = {"s": ("min", 60), "m": ("km", 1000)}


class _Maker:
    def __init__(self, job, seed):
        self.job, self.random = job, random.Random(f"{job.name} {seed}")
        self.start = datetime(2027, 3, 27, self.random.choice([7, 8, 22, 23]))
        self.clock = self.random.choice(["clock", "past 24:00", "dated", "several days"])
        self.counts = {
            spec.name: 1
            if spec.name == "destination"
            else self.random.randint(1, 4 if spec.places else 6)
            for spec in job.tables
            if spec.required or self.random.random() < 0.45 or spec.name == "sites"
        }

    def table(self, spec):
        rows = range(self.counts[spec.name])
        columns = {
            column.name: [self.cell(spec, column, row) for row in rows]
            for column in spec.own_columns
            if column.required or self.random.random() < 0.5 or self.is_needed(spec, column)
        }
        if spec.places:
            spots = [lonlat(self.random.uniform(0, 800), self.random.uniform(0, 600)) for _ in rows]
            columns["x"], columns["y"] = zip(*spots, strict=True)
        return Table.of(columns)

    def is_needed(self, spec, column):
        """A train needs these in some table, a task needs a place, and a home needs its shift."""
        if (spec.name, column.name) == ("homes", "shift"):
            return "shifts" in self.counts
        return column.name in (
            "places",
            "value",
            "locomotive_t",
            "cargo_t",
            "max_kmh",
            "accel_mps2",
            "brake_mps2",
        )

    def cell(self, spec, column, row):
        if column.name == "id":
            return f"{spec.name.removesuffix('s')}{row}"
        is_optional = not (column.required or self.is_needed(spec, column))
        return "" if is_optional and self.random.random() < 0.25 else self.value(column)

    def value(self, field):
        pick, hint = self.random.choice, HINTS.get(field.name)
        match field.kind:
            case "integer" | "number" | "amount":
                return self.number(field, hint or RANGES.get(field.stored_unit, RANGES[""]))
            case "flag":
                return pick(["yes", "no"])
            case "choice":
                return pick(field.choices)
            case "time":
                return self.time(field.name)
            case "moment":
                return str(self.start + timedelta(hours=self.random.randint(-30, 30)))
            case "date":
                return str(self.start.date() + timedelta(self.random.randint(0, 90)))
            case "shape":
                ends = (lonlat(200 * self.random.randint(0, 4), 200) for _ in range(2))
                return "LINESTRING ({})".format(", ".join(f"{x} {y}" for x, y in ends))
            case "visit days":
                return pick(["1", "1|2", "Sa+Su", "weekly"])
        if field.name == "name":
            return pick(NAMES)
        if isinstance(hint, list) and not field.refers_to:
            return pick(hint)
        target = field.refers_to or f"{field.name}s"
        return f"{target.removesuffix('s')}{self.random.randrange(self.counts.get(target, 3))}"

    def number(self, field, bounds):
        least = bounds[0] if field.minimum is None else max(bounds[0], field.minimum)
        most = bounds[1] if field.maximum is None else min(bounds[1], field.maximum)
        value = (
            least if self.random.random() < 0.2 else self.random.uniform(least, max(least, most))
        )
        value = max(least, round(value, None if field.kind == "integer" else 3))
        if field.unit in ENDINGS and self.random.random() < 0.3:
            unit, size = ENDINGS[field.unit]
            return f"{value / size:.6f} {unit}"
        return value

    def time(self, name):
        minutes = 0 if name == "start" else self.random.randint(0, 150) + 200 * (name in LATER)
        minutes += 500 * (name == "available_until")  # A driver is there for all the shifts.
        if self.clock == "several days" and name != "start":
            is_later = name in (*LATER, "available_until")
            minutes += 1440 * (2 if is_later else self.random.randint(0, 1))
        moment = self.start + timedelta(minutes=minutes, seconds=self.random.choice([0, 0, 17]))
        if self.clock == "past 24:00":
            return f"{moment.hour + 24 * (moment.day - self.start.day)}:{moment:%M:%S}"
        return f"{moment:%H:%M:%S}" if self.clock == "clock" else moment.isoformat()


def generated_scenario(job, seed, folder):
    """Optional parts that make it faulty are dropped again, so that most seeds can be solved."""
    maker = _Maker(job, seed)
    tables = {spec.name: maker.table(spec) for spec in job.tables if spec.name in maker.counts}
    settings = {
        each.name: maker.value(each)
        for each in job.settings
        if each.required or maker.random.random() < 0.25
    }
    settings.pop("now", None)  # It needs a plan in use, and has tests of its own.
    roads = grid(5, 4).read(folder) if job.travels and maker.random.random() < 0.8 else None
    if job.name == "shuttle" and "stops" not in tables:  # Only roads can stand in for stops.
        roads = roads or grid(5, 4).read(folder)
    scenario = Scenario(job, tables, travel=roads).with_settings(**settings)
    for _ in range(25):
        # Too much work is welcome now and then, where a job can do a part of it.
        allowed = ("warning", "infeasible") if job.plans_in_part and seed % 4 == 2 else ("warning",)
        faults = [fault for fault in planfront.check(scenario) if fault.level not in allowed]
        if not faults:
            break
        if faults[0].answers:
            scenario = scenario.answered(faults[0], maker.random.choice(faults[0].answers))
        else:
            scenario = _without_culprit(scenario, faults[0], maker.random)
    return scenario


def _without_culprit(scenario, fault, chance):
    job, table = scenario.job, scenario.tables.get(fault.table)
    if table is not None:
        spec = job.table(fault.table)
        optional = {each.name for each in spec.own_columns if not each.required}
        if (fault.table, fault.column) == ("homes", "shift") and "shifts" in scenario.tables:
            return scenario.with_table("shifts", None)
        if fault.column in optional & {*table.cells}:
            cells = {name: texts for name, texts in table.cells.items() if name != fault.column}
            return scenario.with_table(fault.table, replace(table, cells=cells))
        if fault.index is not None and len(table) > 1:
            return scenario.with_table(fault.table, table.without_rows([fault.index]))
        if not spec.required:
            return scenario.with_table(fault.table, None)
    optional = [
        each.name for each in job.settings if not each.required and each.name in scenario.settings
    ]
    return scenario.with_settings(**{chance.choice(optional): None}) if optional else scenario


def solved(scenario, seed):
    """The result of one of the job's methods, or None where the planner is told what is wrong.

    An exact method declines a scenario that it cannot express, and `auto` then takes over.
    """
    methods = [each.name for each in scenario.job.methods]
    method = "auto" if seed % 2 == 0 else methods[seed // 2 % len(methods)]
    for each in dict.fromkeys([method, "auto"]):
        try:
            return planfront.solve(
                scenario, method=each, iterations=30, time_limit_s=3, seed=seed, workers=1
            )
        except planfront.PlanfrontError as error:
            if partial := getattr(error, "result", None):
                return partial
    return None


def export_in_every_format(scenario, result, folder):
    """Returns the formats written. Only one that needs what the plan lacks may be refused."""
    written = set()
    for name, form in FORMATS.items():
        numbers = {1, len(result.plans)} if name in ("csv", "pdf") else {1}
        for number in numbers if result.plans else ["partial"]:
            try:
                files = planfront.export(
                    scenario, result, plan=number, format=name, out=folder / f"{name}{number}"
                )
            except planfront.InputError:
                assert (
                    form.needs_map
                    or form.needs_dates
                    or (form.needs_notices and not scenario.job.hand_over.notices)
                )
            else:
                assert all(file.stat().st_size for file in files)
                written.add(name)
    return written
