"""The view of a job that has none of its own. It draws on the declaration and the sheets."""

from itertools import cycle

from planfront.engine.report.sheets import stops_sheet
from planfront.qtapp.jobs.view import JobView, Shown, located_records, place_features
from planfront.qtapp.map.layers import Feature, Layer


class PlainView(JobView):
    has_timeline = False

    def layers(self, shown: Shown) -> list[Layer]:
        sheets = list(shown.sheets.values())
        theme = shown.theme
        has_routes = stops_sheet(sheets) is not None
        routes = [
            Feature(line, colour, str(row[sheets[0].headings[0].name]))
            for (row, line), colour in zip(
                located_records(sheets[0]) if has_routes else (), cycle(theme.series)
            )
        ]
        return [
            Layer("Route", "route", 2.5, routes, theme.faint),
            *(
                Layer(spec.label, "dot", 4, place_features(shown, spec.name, theme.accent))
                for spec in shown.scenario.job.tables
                if spec.places
            ),
        ]
