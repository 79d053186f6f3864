"""Stands in for Nominatim, Overpass and a tile server, on this machine only."""

import io
import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import unquote_plus

from PIL import Image

from tests.cases.maps import grid, lonlat


def _elements():
    town = grid(3, 3)
    town.restrict("no_left_turn", 1, (200, 0), town.streets[(200, 0), (200, 200)])
    town.node((100, 5), highway="bus_stop")
    town.node((120, 9), **{"addr:street": "Row 0", "addr:housenumber": "5"})
    shore = town.way((50, 50), (150, 50), (150, 150), (50, 50))
    town.ways[-1][1].clear()
    town.relations.append(([("way", shore, "outer")], {"type": "multipolygon", "natural": "water"}))
    for point, key in town.nodes.items():
        lon, lat = lonlat(*point)
        yield {"type": "node", "id": key, "lon": lon, "lat": lat, "tags": town.node_tags[point]}
    for key, (nodes, tags) in enumerate(town.ways, start=1):
        yield {"type": "way", "id": key, "nodes": nodes, "tags": tags}
    for key, (members, tags) in enumerate(town.relations, start=1):
        members = [dict(zip(("type", "ref", "role"), each, strict=True)) for each in members]
        yield {"type": "relation", "id": key, "members": members, "tags": tags}


def _red_tile():
    Image.new("RGB", (256, 256), "red").save(file := io.BytesIO(), "PNG")
    return file.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.endswith(".png"):
            self._send(self.path, _red_tile())
            return
        place = {
            "boundingbox": ["0", "0.02", "10", "10.02"],
            "geojson": {"type": "Point", "coordinates": [10.01, 0.01]},
            "lat": "0.01",
            "lon": "10.01",
            "importance": 1,
            "display_name": "Gridville",
        }
        self._answer(self.path, [place] if "Gridville" in self.path else [])

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self._answer(query, {"elements": list(_elements()), "remark": self.server.remark})

    def _answer(self, request, document):
        self._send(request, json.dumps(document).encode())

    def _send(self, request, content):
        self.server.requests.append((request, self.headers["User-Agent"]))
        self.server.may_answer.wait(30)
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.page or content)

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.requests, server.status, server.remark, server.may_answer = [], 200, "", Event()
    server.page = None
    server.may_answer.set()
    server.handle_error = lambda *_: None  # A cancelled client hangs up.
    for name in ("PLANFRONT_NOMINATIM_URL", "PLANFRONT_OVERPASS_URL"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.may_answer.set()
        server.shutdown()
        server.server_close()
