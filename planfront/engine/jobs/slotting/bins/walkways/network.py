"""The walkways as one directed graph, with the metres between the points that pickers stop at."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from planfront.engine.jobs.slotting.bins.walkways.sketch import Line, Sketch, Spot, in_floor_order
from planfront.engine.jobs.slotting.bins.walkways.storeys import DrawnStorey, Graph, OpenStorey
from planfront.engine.jobs.slotting.layout.codes import natural_order
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.model.faults import Fault, counted, listing, refuse
from planfront.engine.model.records import TableValues

MOST_STOPS = 8000
NO_WAY_M = 1e6
"""The metres of a leg that one-way walkways forbid. No tour needs one."""
_FARTHEST_M = 6.0
_SOURCES_AT_ONCE = 256


class Walkways:
    """A stop is a node at which bins are reached. The start and the end are the last two stops."""

    def __init__(self, sketch: Sketch, bins: TableValues) -> None:
        self._sketch = sketch
        self._bins = bins
        self._graph = graph = Graph()
        self._storeys = self._new_storeys()
        for line in sketch.lines:
            self._add_ends(line)
        for line in sketch.lines:
            if not len(line.xy):
                one, other = map(graph.node_named, line.ends)
                graph.join(one, other, line.length_m or 0.0, line.is_oneway)
        self.bin_node: Ints = np.zeros(len(bins), dtype=np.int64)
        self.away_m: Floats = np.zeros(len(bins))
        self.heading: Floats = np.tile([0.0, 1.0], (len(bins), 1))
        self.aisle_of_bin: list[str] = [name or "" for name in bins["aisle"]]
        """With `away_m` and `heading`: as in `Reached`, unless the bin names its aisle."""
        self._add_bins()
        self.start = self._node_of(sketch.start) if sketch.start else int(self.bin_node[0])
        self.end = self._node_of(sketch.end) if sketch.end else self.start
        for storey in self._storeys.values():
            storey.finish()
        self.xy: Floats = np.array(graph.xy)
        self.floor = graph.floor
        """With `xy`: of each node."""
        ends = np.array(list(graph.edges), dtype=np.int32).reshape(-1, 2)
        metres = np.array(list(graph.edges.values()), dtype=float)
        self.edges = csr_array((metres, tuple(ends.T)), (len(self.xy),) * 2)
        self._number_stops()

    @cached_property
    def metres(self) -> Floats:
        """The shortest way from each stop to each other."""
        if len(self.stop_node) > MOST_STOPS:
            cause = f"The bins are reached from {len(self.stop_node):,} points on the walkways."
            remedy = f"Keep to {MOST_STOPS:,}: give the bins of one bay one position."
            raise refuse(cause, remedy)
        edges = self.edges
        arrays = edges.data, edges.indices.astype(np.int32), edges.indptr.astype(np.int32)
        return _metres_between(*(array.tobytes() for array in (*arrays, self.stop_node)))

    def node_named(self, name: str) -> int:
        return self._graph.node_named(name)

    def paths(self, legs: Ints) -> Ints:
        """List the edges of the shortest ways between pairs of stops: two nodes, and the leg."""
        found = [np.zeros((0, 3), dtype=np.int64)]
        sources, source = np.unique(self.stop_node[legs[:, 0]], return_inverse=True)
        for first in range(0, len(sources), _SOURCES_AT_ONCE):
            chunk = sources[first : first + _SOURCES_AT_ONCE]
            before = dijkstra(self.edges, indices=chunk, return_predecessors=True)[1]
            leg = np.flatnonzero((source >= first) & (source < first + len(chunk)))
            node = self.stop_node[legs[leg, 1]]
            while len(leg):
                previous = before[source[leg] - first, node]
                goes_on = previous >= 0
                found.append(np.column_stack([previous, node, leg])[goes_on])
                leg = leg[goes_on]
                node = previous[goes_on]
        return np.vstack(found)

    def faults(self) -> Iterator[Fault]:
        bins = self._bins
        if self._sketch.start is None:
            remedy = "Set start to a node or a position, or place it under Walkways."
            yield Fault("It is not known where pickers start.", remedy)
            return
        if len(far := np.flatnonzero(self.away_m > _FARTHEST_M)):
            cause = (
                f"No walkway passes {counted(len(far), 'bin')}: {self._named(far)}. "
                f"The first is {self.away_m[far[0]]:,.1f} m from the nearest."
            )
            remedy = "Draw one there, or check that both tables have the same unit and origin."
            yield bins.fault(int(far[0]), "id", cause, remedy)
        remedy = "Look for a gap, a one-way walkway that points the wrong way, or missing stairs."
        ways = (self.edges, self.start, "from the start to"), (self.edges.T, self.end, "back from")
        for edges, origin, words in ways:
            reached = breadth_first_order(edges, origin, return_predecessors=False)
            if len(lost := np.flatnonzero(~np.isin(self.bin_node, reached))):
                cause = f"No way leads {words} {counted(len(lost), 'bin')}: {self._named(lost)}."
                yield bins.fault(int(lost[0]), "id", cause, remedy)
                return
        parts = connected_components(self.edges, connection="strong")[1][self.bin_node]
        some = np.unique(parts, return_index=True)[1]
        if len(some) > 1:
            stops = self.stop_of_bin[some]
            is_barred = self.metres[np.ix_(stops, stops)] >= NO_WAY_M
            if len(pairs := np.argwhere(is_barred & is_barred.T)):
                cause = f"No tour can pass both of the bins {self._named(some[pairs[0]])}."
                yield bins.fault(int(some[pairs[0, 0]]), "id", cause, remedy)

    def _named(self, bins: Ints) -> str:
        return listing((self._bins["id"][bin_] for bin_ in bins.tolist()), 4)

    def _new_storeys(self) -> dict[str, DrawnStorey | OpenStorey]:
        sketch = self._sketch
        level = [line for line in sketch.lines if len(line.xy) and len(line.floors) == 1]
        floors = [*(line.floors[0] for line in level), *(rack.floor for rack in sketch.racks)]
        storeys = dict[str, DrawnStorey | OpenStorey]()
        for floor in in_floor_order(floors):
            if lines := [line for line in level if line.floors[0] == floor]:
                storeys[floor] = DrawnStorey(self._graph, floor, lines)
            else:
                racks = [rack for rack in sketch.racks if rack.floor == floor]
                storeys[floor] = OpenStorey(self._graph, floor, racks)
        return storeys

    def _add_ends(self, line: Line) -> None:
        """Name the ends of a drawn line, and let stairs join their floors."""
        if not len(line.xy):
            return
        graph = self._graph
        if len(line.floors) == 1:
            nodes = [graph.node_at(line.xy[at], line.floors[0]) for at in (0, -1)]
        else:
            nodes = [
                self._node_of(Spot("", line.xy[-1 if number else 0], floor))
                for number, floor in enumerate(line.floors)
            ]
            for one, other in pairwise(nodes):
                graph.join(one, other, line.length_m or 0.0, line.is_oneway)
        graph.name(nodes[0], line.ends[0])
        graph.name(nodes[-1], line.ends[1])

    def _node_of(self, spot: Spot) -> int:
        """Find a spot's node. From a position, a straight line leads to the nearest walkway."""
        if spot.node:
            return self._graph.node_named(spot.node)
        node = self._graph.node_at(spot.xy, spot.floor)
        if spot.floor in self._storeys:
            reached = self._storeys[spot.floor].reach(spot.xy[None], [""])
            self._graph.join(node, int(reached.node[0]), float(reached.away_m[0]))
        return node

    def _add_bins(self) -> None:
        sketch = self._sketch
        aisles = self.aisle_of_bin
        loose = dict[str, list[int]]()
        for bin_, name in enumerate(self._bins["node"]):
            if name:
                self.bin_node[bin_] = self._graph.node_named(name)
                aisles[bin_] = aisles[bin_] or name
            else:
                loose.setdefault(sketch.bin_floor[bin_], []).append(bin_)
        for floor, bins in loose.items():
            if floor not in self._storeys:
                cause = f"There are bins on floor '{floor}', but no walkways."
                raise refuse(cause, "Draw them, or import the racks of that floor.")
            reached = self._storeys[floor].reach(sketch.bin_xy[bins], [aisles[at] for at in bins])
            self.bin_node[bins] = reached.node
            self.away_m[bins] = reached.away_m
            self.heading[bins] = reached.heading
            prefix = f"{floor}-" if len(self._storeys) > 1 else ""
            for bin_, name in zip(bins, reached.aisle, strict=True):
                is_numbered = name.isdecimal()
                aisles[bin_] = aisles[bin_] or (prefix + name if is_numbered else name)

    def _number_stops(self) -> None:
        """Number the stops aisle by aisle, so that neighbours have numbers close together."""
        nodes, first_bin, stop = np.unique(self.bin_node, return_index=True, return_inverse=True)
        names = sorted(set(self.aisle_of_bin), key=natural_order)
        rank = {name: number for number, name in enumerate(names)}
        aisle = [rank[self.aisle_of_bin[bin_]] for bin_ in first_bin.tolist()]
        order = np.lexsort((*self.xy[nodes].T, aisle))
        self.stop_of_bin: Ints = np.argsort(order)[stop].astype(np.int32)
        self.stop_node: Ints = np.append(nodes[order], [self.start, self.end]).astype(np.int32)


@lru_cache(maxsize=1)
def _metres_between(lengths: bytes, targets: bytes, first: bytes, stops: bytes) -> Floats:
    """Measure between stops. The last answer is kept, since most edits leave the floor alone."""
    indices, indptr, nodes = (np.frombuffer(raw, np.int32) for raw in (targets, first, stops))
    arrays = np.frombuffer(lengths).copy(), indices.copy(), indptr.copy()
    edges = csr_array(arrays, (len(indptr) - 1,) * 2)
    metres = np.empty((len(nodes), len(nodes)))
    for at in range(0, len(nodes), _SOURCES_AT_ONCE):
        rows = slice(at, at + _SOURCES_AT_ONCE)
        metres[rows] = np.minimum(dijkstra(edges, indices=nodes[rows])[:, nodes], NO_WAY_M)
    return metres
