"""The ways in which different countries write an address, and what must never pass as certain."""

import numpy as np
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.validation import validate
from planfront.engine.model.values.coordinates import metres_between
from planfront.engine.network.addresses.locating import AddressBook, address_sheets, address_text
from planfront.engine.road_queries import RoadQuestions
from tests.cases.maps import Map, lonlat

DOUBTFUL = ("area", "ambiguous", "none")
STREETS = [
    "Alder Street", "Lindengasse", "Rue des Tilleuls", "Calle Mayor", "West 5th Street",
    "West 59th Street", "East 59th Street", "Tweede Molenstraat", "улица Гончарова",
    "2-я Садовая улица", "Via XX Settembre", "Hill Street", "Saint Mary's Road", "Top Road",
    "Twenty-First Avenue", "North Bond Street", "Rua São João", "Mannerheimintie", "Park Drive",
    "Kirkwell Road", "ulica Długa", "Avenue B",
]  # fmt: skip
ODD_NUMBERS = {
    "Rue des Tilleuls": ["12 bis"],
    "улица Гончарова": ["12 к3", "12А с1", "29/16"],
    "Alder Street": ["226 1/2", "Unit 7", "70-74"],
}
FAR = 2000


def house(town, point, street, number, **tags):
    own = {"street": street, "housenumber": number, **tags}
    return town.node(point, **{f"addr:{key}": value for key, value in own.items() if value})


def at(street, number):
    """Houses stand 20 m apart, and those with odd forms of number far out."""
    odd = ODD_NUMBERS.get(street, [])
    x = FAR - 300 * odd.index(number) if number in odd else 20 * int(number)
    return x, 600 * STREETS.index(street) + 10


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    town = Map()
    for row, street in enumerate(STREETS):
        town.way((0, 600 * row), (1000, 600 * row), (FAR, 600 * row), name=street)
        postcode = "1073 AC" if street == "Tweede Molenstraat" else "11111"
        for number in [*map(str, range(1, 60)), *ODD_NUMBERS.get(street, [])]:
            house(town, at(street, number), street, number, city="Westham", postcode=postcode)
    town.way((1000, 0), (1000, 600), name="Oak Avenue")
    town.way((0, -1000), (FAR, -1000), name="Larkspur Avenue")
    for x, number in ((100, "10-05"), (500, "22-15"), (900, "48-10"), (1900, "61-22")):
        house(town, (x, -990), "Larkspur Avenue", number)
    town.way((0, -2000), (FAR, -2000), name="Banksia Road")
    for x, number in ((100, "5"), (140, "9"), (1900, "2/140"), (1901, "7/140")):
        house(town, (x, -1990), "Banksia Road", number)
    town.way((0, -3000), (FAR, -3000), name="Vodičkova")
    for x, number in ((100, "699/2"), (400, "31/14"), (700, "1935/30"), (1000, "14/38")):
        house(town, (x, -2990), "Vodičkova", number)
    town.node((9000, 0), place="village", name="Horní Lhota")
    for number in (*range(1, 12), *range(13, 24)):
        house(town, (9000 + number * 7 % 23 * 15, 20), "", str(number), place="Horní Lhota")
    town.node((9000, 5000), place="village", name="Kirkwell")
    town.node((9000, 5500), railway="station", name="Kirkwell")
    town.node((9100, 5100), highway="bus_stop", name="Kirkwell")
    town.node((1500, 5), highway="bus_stop", name="Alder Street")
    town.node((1700, 20), **{"addr:housename": "Rose Cottage", "addr:street": "Alder Street"})
    house(town, (6000, 0), "", "7", neighbourhood="Ginza", block_number="4")
    road = town.way((0, -4000), (FAR, -4000), name="Rue des Lanternes")
    members = [("way", road, "street"), ("node", house(town, (1800, -3990), "", "88"), "house")]
    town.relations.append((members, {"type": "associatedStreet"}))
    for x in (20_000, 23_000):
        town.way((x, 0), (x, 300), name="Church Road")
        town.way((x, 0), (x + 300, 0), name=f"Lane {x}")
        house(town, (x + 10, 100), "Church Road", "3", city="Eastham")
    house(town, (20_010, 200), "Church Road", "8", city="Eastham")
    town.node((40_000, 0), place="town", name="Marlow Bay")
    town.node((43_100, 0), place="village", name="Tornby")
    town.node((46_000, 0), place="village", name="Overby")
    town.way((43_000, 0), (43_000, 200), name="Berry Lane")
    house(town, (43_010, 100), "Berry Lane", "4", postcode="NP19 8FL")
    return town.read(tmp_path_factory.mktemp("forms"))


@pytest.fixture(scope="module")
def book(network):
    return AddressBook(None, network)


def off_m(match, point):
    return metres_between(np.array(match.lonlat), np.array(lonlat(*point)))


@pytest.mark.parametrize(
    ("street", "number", "texts"),
    [
        ("Alder Street", "48", "48 Alder St #5 | 48 Alder St, #5 | #5-48 Alder St | 5/48 Alder St"),
        ("Alder Street", "48", "Alder Street 5/48 | Unit 5/48 Alder St | Flat 2/1, 48 Alder St"),
        ("Alder Street", "48", "48 Alder St 3B | 48 Alder St, 3B | 3B, 48 Alder St | 48B Alder St"),
        ("Alder Street", "48", "Apt 5 48 Alder St | 48 Alder St Ste 200 | 48 Alder St 2nd floor"),
        ("Alder Street", "48", "c/o Ann Lee, 48 Alder St | 48 Alder St Westham MD 11111-2345 USA"),
        ("Alder Street", "48", "48 Alder | 48 Adler St | 48 AlderSt | Alder Street 48.0"),
        ("Alder Street", "48", "Ground Floor Flat, 48 Alder Street, Westham, Gwent | 48 Alder St."),
        ("Alder Street", "48", "48 Alder St, Westham tel 07700 900123 | 48 Alder Strt, Wst"),
        ("Alder Street", "48", "48 Alder St (410) 555-0199 | 48 Alder St, +44 20 7946 0958"),
        ("Alder Street", "48", "48 Alder St, ann.lee@example.org | 48 Alder St, 0241/123456"),
        ("Alder Street", "226 1/2", "226½ Alder St | 226 1/2 Alder St"),
        ("Alder Street", "Unit 7", "Unit 7, Alder Street"),
        ("Alder Street", "70-74", "72 Alder St | 70 - 74 Alder St | 70–74 Alder St"),
        ("Lindengasse", "48", "Lindengasse 48, Stiege 2, Tür 7 | Lindengasse 48 Top 5 in Westham"),
        ("Lindengasse", "48", "Westham 11111 Lindengasse 48 | Lindengasse 48 (bei Ott), Westham"),
        ("Lindengasse", "48", "Lindengasse 48/2/7 | Lindeng. 48/5 | Lindengasse 48, 3. OG links"),
        ("Lindengasse", "48", "A-11111 Westham, Lindengasse 48 | Lindengasse 48 11111 Westham"),
        ("Rue des Tilleuls", "12 bis", "12 bis rue des Tilleuls | 12bis, r. Tilleuls"),
        ("Rue des Tilleuls", "12 bis", "12 B rue des Tilleuls | Rue des Tilleuls 12 bis"),
        ("Rue des Tilleuls", "12", "Bât. C, Appt 31, 12 rue des Tilleuls, 11111 Westham Cedex"),
        ("Calle Mayor", "12", "C/ Mayor, 12, 3º B | Calle Mayor nº 12, 3B | Calle Mayor #12"),
        ("Calle Mayor", "12", "Calle Mayor 12, 3º izda, Westham, España | Calle Mayor 12 3ºA"),
        ("Rua São João", "12", "R. S. Joao, 12 - 2º Esq. | Rua de Sao Joao n.º 12"),
        ("West 59th Street", "30", "30 W 59 St | 30 West Fifty-Ninth Street | 30 W. 59th St."),
        ("West 59th Street", "30", "30 59th St W | West 59th Street 30"),
        ("West 5th Street", "30", "30 W Fifth St | 30 West 5th Stret"),
        ("Twenty-First Avenue", "30", "30 21st Ave"),
        ("North Bond Street", "30", "30 N Bond St | 30 Bond St | 30 Nroth Bond Street"),
        ("Tweede Molenstraat", "42", "2e Molenstraat 42 | 1073 AC 42 | 42, 1073AC"),
        ("Tweede Molenstraat", "42", "Tweede Molenstr. 42-3, 1073 AC Westham"),
        ("улица Гончарова", "12 к3", "ул. Гончарова, д. 12, корп. 3, кв. 5 | Гончарова ул 12к3"),
        ("улица Гончарова", "12 к3", "ulitsa Goncharova 12 k3"),
        ("улица Гончарова", "12А с1", "ул. Гончарова 12а стр. 1 | Гончарова 12A c1"),
        ("улица Гончарова", "29/16", "ул. Гончарова, 29/16"),
        ("2-я Садовая улица", "7", "Вторая Садовая ул., 7 | ул. 2-ая Садовая, дом 7"),
        ("Via XX Settembre", "7", "Via 20 Settembre, 7 | V. XX Settembre 7 int. 4"),
        ("Saint Mary's Road", "7", "7 St Marys Rd | 7 St. Mary’s Road"),
        ("Top Road", "7", "7 Top Road | Top Road 7"),
        ("Mannerheimintie", "7", "Mannerheimintie 7 A 24 | Mannerheimintie 7 B, 5. krs"),
        ("Kirkwell Road", "7", "7 Kirkwell Road | 7 Kirkwell Road, Westham"),
        ("ulica Długa", "7", "ul. Dluga 7/32 | Długa 7 m. 32"),
    ],
)
def test_each_form_finds_its_house(book, street, number, texts):
    for text in texts.split(" | "):
        match = book.find(text)
        assert match.quality == "house", text
        assert off_m(match, at(street, number)) < 5, text


@pytest.mark.parametrize(
    ("text", "quality", "point"),
    [
        ("Alder St & Oak Ave", "house", (1000, 0)),
        ("Corner of Oak Avenue and Alder Street, Westham", "house", (1000, 0)),
        ("Oak Ave / Lindengase", "house", (1000, 600)),
        ("61-22 Larkspur Ave", "house", (1900, -990)),
        ("7 Banksia Road", "interpolated", (120, -1990)),
        ("140 Banksia Road", "house", (1900, -1990)),
        ("3/140 Banksia Road", "house", (1900, -1990)),
        ("Vodickova 14", "house", (400, -2990)),
        ("Vodičkova 14/38", "house", (1000, -2990)),
        ("Horní Lhota 1", "house", (9105, 20)),
        ("1 Horni Lhota", "house", (9105, 20)),
        ("Horní Lhota č.p. 1", "house", (9105, 20)),
        ("4 Berry Lane, Marlow Bay", "house", (43_010, 100)),
        ("4 Berry Lane (side door), Tornby, Marlow Bay", "house", (43_010, 100)),
        ("4 Berry Lane NP19 8FL", "house", (43_010, 100)),
        ("Ginza 4-7", "house", (6000, 0)),
        ("88 rue des Lanternes", "house", (1800, -3990)),
        ("Rose Cottage, Alder Street", "house", (1700, 20)),
        ("Flat 3, Rose Cottage, Alder Street, Westham", "house", (1700, 20)),
        ("3 Rose Cottage, Alder Street", "house", (1700, 20)),
        ("Rose Cottage, Westham", "house", (1700, 20)),
    ],
)
def test_crossings_blocks_hamlets_and_named_houses_are_found(book, text, quality, point):
    match = book.find(text)
    assert match.quality == quality
    assert off_m(match, point) < 5


@pytest.mark.parametrize(
    "text",
    [
        "30 West 6th Street", "30 West Sixth Street", "30 East 5th Street", "30 59th Street",
        "30 South Bond Street", "30 S Bond St", "30 N Alder St", "30 Alder St NW", "30 Alder Road",
        "30 Alder Ct", "30 Mill Street", "30 Avenue C", "3e Molenstraat 42", "Via XXI Settembre 7",
        "3-я Садовая улица 2", "30 Kirkwell Park Drive", "30 Upper Alder Street",
        "21 Heather Close, Kirkwell", "Heather Close 21, LA9 2BT Kirkwell", "Kirkwell",
        "Alder Street 28/02/2004", "Alder Street 2004-02-28", "Alder Street 03-May",
        "Lindengasse 03. Mai", "Lindengasse Mai-48", "48 Alder St, Faraway", "48 Alder St 99999",
        "48 Alder St, Faraway, Westham", "Faraway, Lindengasse 48", "г. Тверь, ул. Гончарова 7",
        "48/5 Alder St", "42, 11111", "Unknown Lane 1, Horní Lhota", "3 Church Road",
        "8 Church Road, Eastham", "12 Rose Cottage", "4 Berry Lane, Overby",
        "Alder Street & Park Drive",
    ],
)  # fmt: skip
def test_what_has_two_readings_or_a_part_left_over_is_refused(book, text):
    assert book.find(text).quality in DOUBTFUL


@pytest.mark.parametrize(
    "text",
    ["Horní Lhota 12", "33-10 Larkspur Avenue", "22 Larkspur Avenue", "ул. Гончарова 12 к9"],
)
def test_a_number_that_says_nothing_of_its_place_is_not_guessed(book, text):
    assert book.find(text).quality == "street"


def test_columns_are_read_as_one_cell_is(book):
    for cells, street, number in (
        (("Alder Street", "5/48", "", ""), "Alder Street", "48"),
        (("Alder Street", "Flat 3, 48", "11111", "Westham"), "Alder Street", "48"),
        (("", "42", "1073 AC", ""), "Tweede Molenstraat", "42"),
        (("West 59 Street", "59", "", ""), "West 59th Street", "59"),
    ):
        assert off_m(book.find(address_text("", *cells)), at(street, number)) < 5


def test_candidates_of_one_name_and_town_can_be_told_apart(book):
    titles = [title for title, _ in book.find("3 Church Road").candidates]
    assert titles == [f"Church Road 3, Eastham, near Lane {x}" for x in (20_000, 23_000)]


@pytest.mark.parametrize("column", ["address", "name"])
def test_a_stop_is_found_by_the_name_of_a_bus_stop(network, column):
    stops = Table.of({"id": ["a", "b"], column: ["Kirkwell", "Alder St"]})
    scenario = Scenario(JOBS["shuttle"], {"stops": stops}, travel=network)
    found = RoadQuestions(scenario).locate("stops")
    spots = np.array([lonlat(9100, 5100), lonlat(1500, 5)])
    assert metres_between(np.transpose([found.column("lon"), found.column("lat")]), spots).max() < 1


def test_a_row_with_no_id_is_not_called_none(network):
    homes = Table.of({"id": [""], "address": ["3 Church Road"]})
    scenario = Scenario(JOBS["shuttle"], {"homes": homes}, travel=network)
    assert not any("None" in fault.cause for fault in planfront.check(scenario))
    doubts = address_sheets(scenario.job, validate(scenario)[0])[1]
    assert set(doubts.column("id")) == {"Row 1"}


def test_a_point_of_the_planners_own_captures_no_other_street_or_town(network):
    x, y = zip(lonlat(5000, 5000), lonlat(5000, 6000), strict=True)
    own = Table.of({"address": ["7 Alber Street", "3 Church Road"], "x": x, "y": y})
    scenario = Scenario(JOBS["shuttle"], {"addresses": own}, travel=network)
    book = AddressBook(validate(scenario)[0].tables["addresses"], network)
    assert off_m(book.find("7 Alder Street"), at("Alder Street", "7")) < 5
    assert off_m(book.find("Flat 2, 3 Church Rd"), (5000, 6000)) < 5
    assert book.find("3 Church Road, Eastham").quality == "ambiguous"


def test_a_named_place_is_not_taken_where_the_number_lies_elsewhere(book):
    match = book.find("Rose Cottage, 4 Alder Street, Nowhere")
    assert match.quality in DOUBTFUL or off_m(match, at("Alder Street", "4")) < 1
