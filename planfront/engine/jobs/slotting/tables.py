"""The slotting job's input tables."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import (
    TableSpec,
)
from planfront.engine.network.declaration import id_column, name_column

EMPTY = "(empty)"
"""In a stock list, it stands in for the SKU of a bin that holds none."""
NO_SKU = frozenset((EMPTY, "<<empty>>", "<< empty >>", "<<leer>>", "<< leer >>"))

_SKU_NAMES = (
    "sku_id",
    "stock_code",
    "material",
    "matnr",
    "item",
    "item_no",
    "article",
    "product",
    "product_id",
    "part_no",
    "artikelnummer",
    "artikel",
)
_BIN_NAMES = ("location", "bin", "storage_bin", "bin_location", "pick_location", "lagerplatz")
_AISLE_NAMES = ("aisle_id", "alley", "alley_number", *_BIN_NAMES)
_DESCRIPTIONS = ("description", "material_description", "item_description", "bezeichnung")
_WEIGHT_NAMES = ("weight_kg", "weight", "unit_weight", "gross_weight", "gewicht")
_FLOOR_NAMES = ("storey", "story", "floor_id", "etage", "geschoss", "stockwerk")
MOST_FACES = 12

ORDERS = TableSpec(
    "orders",
    "Orders",
    "One row for each line of each order.",
    (
        Field(
            "order",
            "text",
            "Order",
            "The same for all lines that are picked together.",
            required=True,
            aliases=(
                "order_id",
                "order_no",
                "order_number",
                "delivery_note",
                "invoice",
                "invoice_no",
                "basket",
                "sales_order",
                "sales_document",
                "delivery",
                "auftrag",
            ),
            fills_down=True,
        ),
        Field("sku", "text", "SKU", "The code of the article.", required=True, aliases=_SKU_NAMES),
        Field(
            "quantity",
            "number",
            "Quantity",
            "A line with 0 or less is left out.",
            default=1.0,
            aliases=("qty", "pcs", "units", "pieces", "qty_shipped"),
            doubtful_aliases=("amount",),
            doubt="Such a column often holds money.",
        ),
        Field(
            "date",
            "date",
            "Date",
            "For figures by the week, and for the saving on later orders.",
            aliases=(
                "order_date",
                "invoice_date",
                "day",
                "pick_date",
                "creation_date",
                "shipped_on",
                "datum",
            ),
        ),
        Field(
            "wave",
            "text",
            "Wave",
            "Orders of one wave are picked in one tour.",
            aliases=("wave_id", "wave_no", "wave_number", "pick_wave", "welle"),
        ),
        Field(
            "aisle",
            "text",
            "Location",
            "Where it was picked: a bin, an aisle's id, or a location that begins with one.",
            aliases=_AISLE_NAMES,
        ),
        Field("bin", "text", "Bin", "Its bin, if the location is an aisle.", aliases=_BIN_NAMES),
        name_column(*_DESCRIPTIONS),
    ),
    counted_by="order",
)

AISLES = TableSpec(
    "aisles",
    "Aisles",
    "In picking order. For equal aisles, the settings Aisles and Slots each will do.",
    (
        id_column("aisle", "aisle", *_AISLE_NAMES[:3]),
        Field(
            "slots",
            "integer",
            "Slots",
            "The most SKUs. It is needed unless there are bins.",
            aliases=("capacity",),
            minimum=0,
        ),
        Field("x_m", "number", "Across", "With bins: where its centre line lies.", "m"),
        Field("begins_m", "number", "Begins", "Its depth, if not at the front.", "m", minimum=0),
        Field("ends_m", "number", "Ends", "Its depth, if not at the back.", "m", minimum=0),
        Field(
            "direction",
            "choice",
            "One-way",
            "It is walked up from the front, down to it, or both ways.",
            default="both",
            choices=("both", "up", "down"),
            choice_labels=("Both ways", "From the front", "To the front"),
        ),
        Field(
            "slot_volume",
            "amount",
            "Slot volume",
            "What one slot holds.",
            minimum=0,
            measures="volume",
        ),
        Field("outline", "shape", "Outline", "Where it lies on the floor, in any unit."),
    ),
    required=False,
)

BINS = TableSpec(
    "bins",
    "Bins",
    "Every bin that a picker can reach, empty ones too. With bins, effort counts metres walked.",
    (
        id_column("bin", *_BIN_NAMES, "original_location"),
        Field("aisle", "text", "Aisle", "The aisle that it faces.", aliases=_AISLE_NAMES[:3]),
        Field("depth_m", "number", "Depth", "From the front cross aisle.", "m", minimum=0),
        Field("level", "integer", "Level", "Counted from the floor.", default=1, aliases=("z",)),
        Field("side", "text", "Side", "Left or right, seen from the front."),
        Field(
            "holds",
            "integer",
            "SKUs it holds",
            "Blank is as many as today, and at least 1.",
            aliases=("max_skus",),
            minimum=1,
            maximum=1000,
        ),
        Field("floor", "text", "Floor", "Such as mezzanine.", aliases=_FLOOR_NAMES),
        Field("node", "text", "Node", "With walkways: where it is reached.", aliases=("node_id",)),
        Field("volume", "amount", "Volume", "What it holds.", minimum=0, measures="volume"),
        Field(
            "max_kg", "number", "Heaviest unit", "The most that one unit weighs.", "kg", minimum=0
        ),
        Field("zone", "text", "Zone", "Such as chilled."),
        Field(
            "pick_s",
            "number",
            "Pick time",
            "For each line. Give more to high and low levels.",
            "s",
            typed_in="s",
            default=0.0,
            minimum=0,
        ),
        Field("x_m", "number", "x", "With y, in place of aisle and depth.", "m"),
        Field("y_m", "number", "y", "With x, in place of aisle and depth.", "m"),
        Field("outline", "shape", "Outline", "From a layer, in place of x and y."),
    ),
    required=False,
)

SKUS = TableSpec(
    "skus",
    "SKUs",
    "Today's layout, and what each SKU needs. A SKU has a row for each of its bins.",
    (
        id_column("SKU", "sku", *_SKU_NAMES),
        name_column(*_DESCRIPTIONS),
        Field(
            "aisle",
            "text",
            "Location today",
            "A bin, an aisle's id, or a location that begins with one.",
            aliases=_AISLE_NAMES,
        ),
        Field(
            "bin", "text", "Bin today", "Its bin, if the location is an aisle.", aliases=_BIN_NAMES
        ),
        Field("volume", "amount", "Volume", "Of one unit.", minimum=1e-9, measures="volume"),
        Field(
            "kg", "number", "Unit weight", "Of one unit.", "kg", aliases=_WEIGHT_NAMES, minimum=0
        ),
        Field(
            "on_hand",
            "number",
            "On hand",
            "The units in this bin. They must fit the next, and take time to move.",
            aliases=("qty_on_hand", "stock_on_hand", "quantity", "qty", "soh", "bestand"),
        ),
        Field(
            "faces",
            "integer",
            "Faces",
            "The number of bins that it is picked from.",
            default=1,
            aliases=("pick_faces",),
            minimum=1,
            maximum=MOST_FACES,
        ),
        Field("zones", "list", "Zones", "Separated by |. Blank is any.", default=()),
        Field("allowed", "list", "Allowed", "Aisle ids, separated by |. Blank is any.", default=()),
        Field(
            "locked_to",
            "text",
            "Locked to",
            "The bin or aisle that every plan gives it.",
            is_lock=True,
        ),
    ),
    repeats_by=("aisle", "bin"),
    counted_by="id",
    not_counted=NO_SKU,
    required=False,
)

WALKWAYS = TableSpec(
    "walkways",
    "Walkways",
    "Where pickers can walk, on a floor of any shape. Lines join where they cross or touch.",
    (
        Field("from", "text", "From", "A node.", aliases=("from_node", "source")),
        Field("to", "text", "To", "A node.", aliases=("to_node", "target")),
        Field(
            "length_m",
            "number",
            "Length",
            "For stairs or a lift: the metres on the level that take as long as one floor.",
            "m",
            aliases=("distance_m",),
            minimum=0,
        ),
        Field("oneway", "flag", "One-way", "Only in the direction that is given.", default=False),
        Field(
            "floor",
            "list",
            "Floor",
            "For stairs or a lift: the floors that it joins, separated by |.",
            default=(),
            aliases=_FLOOR_NAMES,
        ),
        Field("aisle", "text", "Aisle", "The bins of this aisle are reached from it."),
        Field("line", "shape", "Line", "In place of from, to and length: its centre line."),
    ),
    required=False,
)

RACKS = TableSpec(
    "racks",
    "Racks",
    "In place of walkways: the racks and walls that pickers take the shortest way round.",
    (
        Field("name", "text", "Name", "Its bins count as one aisle.", aliases=("rack", "id")),
        Field("floor", "text", "Floor", "Such as mezzanine.", aliases=_FLOOR_NAMES),
        Field("outline", "shape", "Outline", "A polygon."),
    ),
    required=False,
)

MOVED = TableSpec(
    "moved",
    "Moves done",
    "The moves that staff have made. They overrule an older stock list.",
    (
        Field("sku", "text", "SKU", "The code of the article.", required=True, aliases=_SKU_NAMES),
        Field("from_bin", "text", "From", "Blank for a new SKU or face.", aliases=("from",)),
        Field("to_bin", "text", "To", "Its new bin.", required=True, aliases=("to",)),
        Field(
            "date",
            "date",
            "Done on",
            "A move with no date is not yet done.",
            aliases=("done_on", "moved_on"),
        ),
        Field("gain_min", "number", "Promised minutes", "What it was to save in a week."),
        Field("gain_pct", "number", "Promised share", "The same, in % of the picking time."),
    ),
    required=False,
)
