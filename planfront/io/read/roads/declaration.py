"""The columns of the files that hold roads and matrices."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec

_FROM = Field(
    "from",
    "text",
    "From",
    "Where it starts.",
    required=True,
    aliases=("from_id", "from_node", "origin", "source", "a_node"),
)
_TO = Field(
    "to",
    "text",
    "To",
    "Where it ends.",
    required=True,
    aliases=("to_id", "to_node", "destination", "target", "b_node"),
)
_NAME = Field(
    "name",
    "text",
    "Street",
    "The street's name.",
    default="",
    aliases=("street", "street_name", "nom_rue_g", "fullname"),
)
_ROAD_CLASS = Field(
    "road_class",
    "text",
    "Road class",
    "Sets the speed. OpenStreetMap's classes also set who may use the road.",
    default="",
    aliases=("highway", "fclass", "class", "link_type", "nature", "type"),
)
_TRAFFIC_FACTOR = Field(
    "traffic_factor",
    "number",
    "Traffic factor",
    "Multiplies the driving time.",
    default=1.0,
    minimum=0.01,
)

LINE_LAYER = TableSpec(
    "roads",
    "Line layer",
    "Roads as lines. They join where they share a vertex, unless one passes over the other.",
    (
        Field(
            "link",
            "text",
            "Id",
            "A code for the line. The default is its row.",
            aliases=("id", "link_id", "osm_id"),
        ),
        Field(
            "oneway",
            "text",
            "One-way",
            "Which way it may be driven.",
            default="",
            aliases=("sens", "direction", "dir", "flow"),
        ),
        _NAME,
        _ROAD_CLASS,
        Field(
            "speed_kph",
            "number",
            "Speed",
            "The average driving speed. 0 means unknown.",
            "km/h",
            aliases=("speed", "kph", "speed_kmh"),
            minimum=0,
        ),
        Field(
            "maxspeed",
            "text",
            "Speed limit",
            "As in OpenStreetMap: 50, or 30 mph.",
            default="",
            aliases=("speed_limit", "limit"),
            implied_unit="km/h",
        ),
        Field(
            "bridge",
            "text",
            "Bridge",
            "It passes over others, and nobody stops on it.",
            default="",
            aliases=("is_bridge", "overpass"),
        ),
        Field(
            "tunnel",
            "text",
            "Tunnel",
            "It passes under others, and nobody stops in it.",
            default="",
            aliases=("is_tunnel", "underpass"),
        ),
        Field(
            "layer",
            "text",
            "Level",
            "0 on the ground, more above it, and less below.",
            default="",
            aliases=("z_level", "zlevel", "pos_sol", "grade_level"),
        ),
        Field(
            "from_level",
            "text",
            "Level at start",
            "In place of one level.",
            default="",
            aliases=("f_zlev", "f_elev", "from_zlev"),
        ),
        Field(
            "to_level",
            "text",
            "Level at end",
            "With the level at its start.",
            default="",
            aliases=("t_zlev", "t_elev", "to_zlev"),
        ),
        Field(
            "junction",
            "text",
            "Roundabout",
            "A roundabout is one-way unless its field says otherwise.",
            default="",
            aliases=("roundabout",),
        ),
        _TRAFFIC_FACTOR,
    ),
)

LINK_TABLE = TableSpec(
    "links",
    "Link table",
    "Links between named nodes, used as given for every mode of travel.",
    (
        Field(
            "id", "text", "Id", "A code for the link.", required=True, aliases=("link_id", "link")
        ),
        _FROM,
        _TO,
        Field(
            "length_m",
            "number",
            "Length",
            "The link's length.",
            "m",
            required=True,
            aliases=("distance_m", "metres"),
            minimum=0,
        ),
        Field(
            "oneway", "flag", "One-way", "Whether it runs only from 'from' to 'to'.", required=True
        ),
        Field(
            "time_s",
            "number",
            "Time",
            "How long it takes.",
            "s",
            aliases=("seconds", "duration_s"),
            minimum=0,
        ),
        _NAME,
        _ROAD_CLASS,
        _TRAFFIC_FACTOR,
    ),
)

MATRIX = TableSpec(
    "matrix",
    "Travel matrix",
    "Trips between place ids, for walking and driving alike. An absent pair cannot be travelled.",
    (
        _FROM,
        _TO,
        Field(
            "distance_m",
            "number",
            "Distance",
            "The trip's length.",
            "m",
            required=True,
            aliases=("length_m", "metres"),
            minimum=0,
        ),
        Field(
            "time_s",
            "number",
            "Time",
            "How long it takes.",
            "s",
            required=True,
            aliases=("seconds", "duration_s"),
            minimum=0,
        ),
    ),
)

DIRECTIONS = ("both", "forward", "backward", "closed")
"""What a value of a line layer's one-way field can mean."""
