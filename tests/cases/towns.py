"""A shuttle scenario whose homes are given by address, on a map of two towns."""

from xml.sax.saxutils import quoteattr

from tests.cases.maps import lonlat


def write_two_towns(folder):
    nodes, ways = {}, []

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    def node(x, y, tags=None):
        lon, lat = lonlat(x, y)
        text = f'<node id="{len(nodes) + 1}" lon="{lon}" lat="{lat}">{tagged(tags or {})}</node>'
        return nodes.setdefault((x, y), (len(nodes) + 1, text))[0]

    def way(points, tags):
        refs = "".join(f'<nd ref="{node(*each)}"/>' for each in points)
        ways.append(f'<way id="{len(ways) + 1}">{refs}{tagged(tags)}</way>')

    def house(street, number, postcode="11111", town="Westham"):
        return {
            "addr:street": street,
            "addr:housenumber": number,
            "addr:postcode": postcode,
            "addr:city": town,
        }

    node(200, 100, {"place": "town", "name": "Westham"})
    node(5000, 100, {"place": "town", "name": "Eastham"})
    node(400, 30, {"amenity": "library", "name": "Town Library"})
    node(100, 10, house("High Street", "5"))
    node(5100, 10, house("High Street", "5", "22222", "Eastham"))
    node(10, 300, house("Rua 31 de Janeiro", "8"))
    for x, y, number in ((300, 510, "10"), (330, 510, "10a"), (600, 490, "11"), (1000, 490, "27")):
        node(x, y, house("Händelstraße", number))
    way(
        [(95, 505), (105, 505), (105, 515), (95, 515), (95, 505)],
        {"building": "yes", **house("Händelstraße", "2")},
    )
    way([(600, 490), (1000, 490)], {"addr:interpolation": "odd"})
    street = {"highway": "residential"}
    way([(0, 0), (1000, 0)], {**street, "name": "High Street"})
    way([(1000, 0), (5000, 0)], {**street, "name": "Long Road"})
    way([(5000, 0), (5500, 0)], {**street, "name": "High Street"})
    way([(0, 0), (0, 500)], {**street, "name": "Rua 31 de Janeiro"})
    way(
        [(0, 500), (1000, 500), (1000, 0)],
        {**street, "name": "Händelstraße", "name:en": "Handel Road"},
    )
    body = "".join([*(text for _, text in nodes.values()), *ways])
    files = {
        "map.osm": f'<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">{body}</osm>',
        "homes.csv": "Staff No;Straße;Hausnr;PLZ;Ort\na;Haendelstr.;2;11111;Westham\n"
        "b;Händelstr.;400;11111;Westham\nc;5 High Street;;;\n",
        "vehicles.csv": "id,seats,address\nbus,9,Town Library\n",
        "destination.csv": 'id,address\nwork,"5 High St, Eastham"\n',
        "scenario.toml": 'job = "shuttle"\n[travel]\nnetwork = "map.osm"\n[tables]\n'
        + "".join(f'{name} = "{name}.csv"\n' for name in ("homes", "vehicles", "destination")),
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder / "scenario.toml"
