"""The declaration of the rail job."""

from planfront.engine.jobs.rail.output.decision import decision
from planfront.engine.jobs.rail.tables import (
    METER,
    PRICES,
    RECORDING,
    SERVICES,
    STOCK,
    STOPS,
    TRACKS,
    TRAINS,
    number_field,
)
from planfront.engine.jobs.rail.typical import TYPICAL
from planfront.engine.model.fields import Field
from planfront.engine.model.job import (
    HandOver,
    Highlight,
    Job,
    Method,
    Objective,
    SettingGroup,
    Study,
)
from planfront.engine.model.values.units import SHARE
from planfront.engine.report.notation import CURRENCY, DISTANCE_UNIT

_SETTINGS = (
    Field("day", "date", "Day", "The date to plan, where there are days of service."),
    number_field(
        "headway_s",
        "Headway",
        "The least time between trains that run the same way on one track.",
        "s",
        default=180.0,
        off=None,
    ),
    Field(
        "single_track",
        "flag",
        "Single track",
        "For tracks whose sections do not say. Trains then cross only where one of them stops.",
    ),
    number_field(
        "crossing_s",
        "Time to cross",
        "From a train leaving a single stretch until one may enter it the other way.",
        "s",
        default=30.0,
        off=0.0,
        typed_in="s",
    ),
    Field(
        "speed_unit",
        "choice",
        "Speeds in",
        "Drivers are told whole numbers of this unit.",
        default="kmh",
        choices=("kmh", "mph"),
        choice_labels=("km/h", "mph"),
    ),
    number_field(
        "min_kmh",
        "Lowest speed",
        "For trains that give none, as far as they can keep it uphill.",
        "km/h",
        default=40.0,
        off=None,
    ),
    Field(
        "typical",
        "choice",
        "Typical train",
        "Its rough figures fill whatever the tables leave blank.",
        choices=tuple(TYPICAL),
    ),
    number_field(
        "peak_price", "Peak price", "For each kW above the historic peak.", "/kW", default=96.18
    ),
    number_field(
        "energy_price",
        "Energy price",
        "For each kWh, at the times that the table of prices leaves out.",
        "/kWh",
        default=0.0184,
    ),
    number_field(
        "feed_in_price",
        "Feed-in price",
        "For each kWh that the fleet as a whole feeds back in an interval.",
        "/kWh",
        default=0.0,
    ),
    number_field(
        "days_a_year",
        "Days a year",
        "How often a year these trains run. Without it, their energy counts once beside the peak.",
        minimum=1,
        maximum=366,
    ),
    number_field(
        "historic_peak_kw",
        "Peak so far",
        "The year's peak, which is paid for already.",
        "kW",
        default=0.0,
    ),
    Field(
        "interval_s",
        "integer",
        "Interval",
        "Of the bill, from midnight.",
        "s",
        default=900,
        minimum=1,
    ),
    number_field(
        "mass_factor", "Mass factor", "For the locomotive's turning parts.", default=1.06, minimum=1
    ),
    number_field(
        "rolling",
        "Rolling",
        "Rolling resistance, as a share of the weight.",
        default=0.001,
        implied_unit=SHARE,
        maximum=1,
    ),
    Field(
        "now", "time", "Re-plan from", "Trains with now_m go on from there. Others have not left."
    ),
    number_field(
        "drawn_kwh",
        "Drawn so far",
        "In the interval that holds now.",
        "kWh",
        default=0.0,
        minimum=None,
    ),
    number_field(
        "year_kwh",
        "Year's energy",
        "Of everything else on the meter. With it, the annual bill is shown.",
        "kWh",
    ),
    number_field(
        "flat_price",
        "Flat price",
        "If your tariff has one for few hours of use. It then replaces all other prices.",
        "/kWh",
    ),
    number_field(
        "flat_up_to_h", "Flat up to", "The year's energy divided by its peak.", "h", default=2500.0
    ),
    Field(
        "recorded_train",
        "text",
        "Recorded train",
        "Whose run was recorded. The default is the first.",
    ),
    number_field("metered_kwh", "Metered", "What the meter showed for the recorded run.", "kWh"),
    Field(
        "seeded",
        "flag",
        "Seeded",
        "Begin with the plan of tailored.",
        default=True,
        method="genetic",
    ),
    number_field(
        "step_s",
        "Time step",
        "How often the acceleration may change.",
        "s",
        default=60.0,
        minimum=1,
        method="nlp",
    ),
)


RAIL = Job(
    name="rail",
    title="Train peak energy",
    question="How should a fleet of trains drive to keep its timetable at the lowest power bill?",
    tables=(TRAINS, TRACKS, STOCK, STOPS, SERVICES, PRICES, METER, RECORDING),
    settings=(*_SETTINGS, CURRENCY, DISTANCE_UNIT),
    objectives=(
        Objective(
            "peak_kw",
            "Peak",
            "The fleet's highest mean power in a billing interval.",
            "kW",
            best="Lowest peak",
        ),
        Objective("energy_kwh", "Energy", "Of all electric trains.", "kWh", best="Least energy"),
    ),
    methods=(
        Method("auto", "Automatic", "The front of peak against energy, with a lower bound."),
        Method("fastest", "Fastest", "Every train as fast as it and the others may."),
        Method("tailored", "Speed caps (tailored)", "Slows the train with most slack at the peak."),
        Method("genetic", "Speed caps (genetic)", "Breeds speed caps for every interval."),
        Method("nlp", "Non-linear model (Ipopt)", "A local optimum near the best speed caps."),
    ),
    shown_sheets=("trains", "advice", "load"),
    highlight=Highlight("cheapest", "Cheapest"),
    studies=(
        Study("coordination", "Fleet against separate", "What planning all trains together saves."),
        Study(
            "slack",
            "Bill against slack",
            "What longer or shorter running times would do to the bill.",
        ),
        Study(
            "recorded",
            "Energy of the recorded run",
            "Estimate it from GPS, and compare it with the meter.",
        ),
    ),
    setting_groups=(
        SettingGroup("Trains", ("day", "headway_s", "min_kmh", "typical")),
        SettingGroup(
            "Power bill",
            (
                "peak_price",
                "energy_price",
                "feed_in_price",
                "historic_peak_kw",
                "days_a_year",
                "interval_s",
            ),
        ),
        SettingGroup("Single track", ("single_track", "crossing_s")),
        SettingGroup("Units", ("speed_unit", "distance_unit", "currency")),
        SettingGroup("Annual bill", ("year_kwh", "flat_price", "flat_up_to_h")),
        SettingGroup("Re-planning", ("now", "drawn_kwh")),
        SettingGroup("Recorded run", ("recorded_train", "metered_kwh")),
    ),
    first_tables=("stops",),
    decision=decision,
    caveats=(
        "The price of the peak is paid once a year, so its saving does not recur each day.",
        "The model knows no signals and no other traffic, and assumes that trains leave on time.",
    ),
    bare_settings=(("headway_s", ""), ("min_kmh", "")),
    hand_over=HandOver("Drivers' advice", "train"),
)
