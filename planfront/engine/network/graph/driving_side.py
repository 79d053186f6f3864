"""The side of the road on which traffic keeps."""

from planfront.engine.model.arrays import Floats
from planfront.engine.time.zones import country_of, zone_at

_KEEPING_LEFT = """
    AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GY HK ID IE IM IN JE JM JP KE KI KN
    KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL TO
    TT TV TZ UG VC VG VI WS ZA ZM ZW
"""


def keeps_left(lonlat: Floats) -> bool:
    return country_of(zone_at(lonlat)) in _KEEPING_LEFT.split()
