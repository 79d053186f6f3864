"""The words that addresses are made of, in the languages of the countries that we know of."""

import re
import unicodedata
from functools import cache

from anyascii import anyascii
from babel import Locale
from unicode_rbnf import FormatPurpose, RbnfEngine

_SIGNS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "a", "œ": "o", "ı": "i", "½": " 1/2", "º": "°", "ª": "°"}
    | dict.fromkeys("'’`´\"«»“”„\u200b\ufeff\u00ad", "")
    | dict.fromkeys("‐‑–—−", "-")
    | dict.fromkeys(";\n()|", ",")
    | {"\\": "/", "№": " no "}
)
_SPELT_UMLAUT = re.compile("(?<=[aou])e")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "æ": "ae", "å": "aa"})
_ORDINAL_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "ru")
_LANGUAGES = (*_ORDINAL_LANGUAGES, "sv", "fi", "pl", "cs", "da", "nb")
_HIGHEST_SPELT_ORDINAL = 99


def folded(text: str) -> str:
    """Drop case, accents and quotes. Commas stand for all that divides an address into parts."""
    plain = text.casefold().translate(_SIGNS)
    if not plain.isascii():
        letters = unicodedata.normalize("NFKD", plain)
        plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(plain.split())


def without_spelt_umlauts(text: str) -> str:
    """Make Haendel the same as Händel once both are folded."""
    return _SPELT_UMLAUT.sub("", text.casefold())


def in_latin_letters(text: str) -> list[str]:
    """List the ways to type a text on a keyboard that lacks its letters."""
    return [] if text.isascii() else [anyascii(text), text.lower().translate(_UMLAUTS)]


def _words(text: str) -> frozenset[str]:
    """Split a list of words, and add the Latin spelling of those in other scripts."""
    return frozenset(map(folded, " ".join([text, *in_latin_letters(text)]).split()))


def _abbreviations(text: str) -> dict[str, list[str]]:
    """Read entries that give a word and then its short forms."""
    listed = ",".join([text, *in_latin_letters(text)]).split(",")
    entries = (map(folded, entry.split()) for entry in listed)
    return {word: shorts for word, *shorts in entries}


# Where these are spoken, the number stands before the street.
_ENGLISH_KINDS = _abbreviations(
    """street st str strt, road rd, avenue ave av avn aven avenu avnue, lane ln, drive dr drv driv,
    close cl cls, court ct crt, place pl, square sq sqr sqre, crescent cres cr cresc crsent,
    terrace ter terr tce, way wy, boulevard blvd bd boul bvd bld boulv, highway hwy hiway,
    parkway pkwy pky, circle cir circ crcl, parade pde, alley aly, trail trl, gardens gdns gdn,
    grove gr grv gro, walk wlk"""
)
_FRENCH_KINDS = _abbreviations(
    "rue r, chemin ch chem, impasse imp, route rte, quai, cours crs, allée all alee"
)
_OTHER_KINDS = _abbreviations(
    """straße str st strase, platz pl, weg wg, gasse g, straat str, laan ln, plein pln, gracht gr,
    rua r, avenida av avda avd ave, travessa tv trav, estrada estr, largo lg lgo, praça pr pc pca,
    alameda al, calle c cl cll, plaza pl pza plza, paseo po pso, pasaje pje psje, carrer c,
    carrera cra kr, via v, viale vle, piazza pza pzza, corso cso, strada str, ulica ul, aleja al,
    plac pl, ulice ul, náměstí nam, utca u, katu k, tie, gatan g, vägen v, gade, vej, veien vn,
    улица ул, проспект пр просп пркт, проезд пр прд, переулок пер, бульвар бул бр, шоссе ш,
    площадь пл, набережная наб, вулиця вул"""
)
_DIRECTIONS = _abbreviations(
    """north n nth, south s sth so, east e, west w, northeast ne, northwest nw, southeast se,
    southwest sw, nord n, süd s, ost, est, ouest, norte, sur, sul, este, oeste, noord, zuid, oost"""
)
_TITLES = _abbreviations(
    """saint st, sainte ste, sankt st, sint st, san s, são s, santa sta, santo sto, doctor dr,
    doktor dr, doutor dr, docteur dr, professor prof, engenheiro eng, general gen gral gal,
    maréchal mal, president pres, mount mt, fort ft, point pt, park pk,
    green grn, heights hts, hill hl, view vw, estate est, industrial ind, great
    gt, upper upr, lower lwr, burgemeester burg, bürgermeister bgm, van v, von v, академика ак
    акад, большая б бол, большой б бол, малая м мал, малый м мал, маршала марш, генерала ген"""
)

KINDS = frozenset(_ENGLISH_KINDS | _FRENCH_KINDS | _OTHER_KINDS)
ENGLISH_KINDS = frozenset(_ENGLISH_KINDS)
NUMBER_FIRST_KINDS = frozenset(_ENGLISH_KINDS | _FRENCH_KINDS)
DIRECTIONS = frozenset(_DIRECTIONS)
JOINED_ENDINGS = tuple(
    folded(
        "straße strase str platz pl allee gasse weg straat laan plein gracht katu tie gatan vägen "
        "gade vej veien"
    ).split()
)
"""Kinds of street, and their short forms, that are written as one word with the name."""
PARTICLES = _words("de da do dos das del du des la le the of and")
ORDINAL_ENDINGS = _words("st nd rd th d e er re ere eme de ste o a я й ая ой ий ый ое ья")
ROMAN_NUMBERS = {
    numeral: str(number)
    for number, numeral in enumerate(
        "ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx xxi xxii xxiii".split(),  # noqa: E501, SIM905
        start=2,
    )
    if len(numeral) > 1
}

NUMBER_LABELS = _words(
    "no nr n num numero number hausnr hnr house blk block čp д дом в вл владение"
)
FLOOR_LABELS = _words("floor fl flr level og stock etage étage andar piso planta krs эт этаж")
UNIT_LABELS = FLOOR_LABELS | _words(
    """flat flats apt apts apartment app appt appartement apto ap unit units suite ste room rm shop
    office building bldg lot door stair whg wohnung we top tür stiege stg haus zimmer aufgang bât
    bâtiment esc escalier escalera porte puerta pta dpto depto sala casa int interno scala piano
    gebäude geb bus bte boîte as lgh lok m кв квартира оф офис под подъезд пом комн"""
)
TOWN_LABELS = _words("г гор город пос село деревня ot ortsteil")
CROSSING_WORDS = _words("and at und ecke et angle y con esquina e x и угол hoek en")
FILLERS = (
    UNIT_LABELS
    | NUMBER_LABELS
    | _words(
        """ground first second third basement rear front upstairs downstairs left right eg dg ug
        links rechts mitte li re hinterhaus vorderhaus hh vh erdgeschoss rdc gauche droite esq dto
        dcha izq izda bajo hs th tv mf cedex corner cnr of ecke esquina angle near in im te en em"""
    )
)
"""Words that can stand in an address without saying where it is."""
REMARK_WORDS = FLOOR_LABELS | _words(
    """door entrance bell buzzer ring knock behind opposite next leave call phone tel reception
    eingang klingel klingeln hinten gegenüber neben entrée digicode sonner interphone entrada
    timbre portero citofono ingang вход домофон код напротив
    bei chez attn hd zhd"""
)
"""Words that make a part of an address into a hint for the driver."""

PHONE_LABELS = _words("tel telephone telefon teléfono tél phone ph mob mobile mobil cell handy тел")

SHORT_FORMS = _DIRECTIONS | _ENGLISH_KINDS | _FRENCH_KINDS | _OTHER_KINDS | _TITLES


@cache
def senses() -> dict[str, tuple[str, ...]]:
    """Give the words that each abbreviation can stand for."""
    found: dict[str, tuple[str, ...]] = {}
    for word, shorts in SHORT_FORMS.items():
        for short in shorts:
            found[short] = (*found.get(short, ()), word)
    return found


@cache
def ordinals() -> dict[str, str]:
    """Give the digits of each ordinal, which is written without spaces and hyphens."""
    found = dict(ROMAN_NUMBERS)
    for language in _ORDINAL_LANGUAGES:
        engine = RbnfEngine.for_language(language)
        for number in range(1, _HIGHEST_SPELT_ORDINAL + 1):
            forms = engine.format_number(number, FormatPurpose.ORDINAL).text_by_ruleset.values()
            found |= {re.sub(r"\W", "", folded(form)): str(number) for form in set(forms)}
    return found


@cache
def countries() -> frozenset[str]:
    """List the names of countries, which are written without spaces and hyphens."""
    names = {name for language in _LANGUAGES for name in Locale(language).territories.values()}
    names |= {"UK", "GB", "USA", "US", "England", "Wales", "Scotland", "Holland", "РФ", "RF"}
    return frozenset(re.sub(r"\W", "", folded(name)) for name in names)


@cache
def months() -> dict[str, int]:
    """Give the number of each month by the first three letters of its short name."""
    return {
        folded(name).strip(".")[:3]: number
        for language in _ORDINAL_LANGUAGES
        for number, name in Locale(language).months["format"]["abbreviated"].items()
    }
