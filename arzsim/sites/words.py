"""What the headers of detector files say: the role of a column, and its unit."""

import re
import unicodedata
from functools import lru_cache

from arzsim.files.tables import split_header
from arzsim.files.units import FLOW, LENGTH, SPEED, Dimension, Unit, parse_unit

DIMENSIONS = {"flow": FLOW, "speed": SPEED, "position": LENGTH}
ACCENTED = ("débit", "flöde", "verkehrsstärke", "zählstelle", "velocità", "straße")

_ID = r"(?: ?(?:id|no|nr|num|number|nummer|code|name|ref|key))?"
_LANE = r"lane|ln|spur|fahrspur|fahrstreifen|fs|rijstrook|voie|carril|corsia|korfalt|kaista"
_FLOW = (
    r"\w*(?:flow|volume)s?|vol|counts?|cnt|q|qkfz|intensit\w*|intensidad|debit|flujo|flusso|flode"
    r"|fluxo|verkehrs(?:starke|menge)|anzahl|aantal|liikennemaara|trafikkmengde"
)
_SPEED = r"\w*speeds?|spd|velo\w*|v|vkfz|vmed|\w*geschw\w*|\w*snelheid|vitesse|hastigh\w*|\w*nopeus"
_VEHICLES = r"veh|vehs|vehicles?|kfz|fz|fahrzeuge|mvt|vtg|vehicules?|vehiculos"
_TIME = (
    r"\w*time(?:stamp)?s?|ts|t|dt|stamp|epoch|unix|start|begin|end|from|to|\w*period\w*|interval|slot"
    r"|\w*zeit\w*|\w*tijd\w*|hora|ora|heure|horodat\w*|tid\w*|hour|stunde|uur|minute|minutes"
)
# The first that matches wins, so `lane 2 speed` is a speed and `speed limit` is nothing.
_ROLES = {
    role: re.compile(rf"\b(?:{pattern})\b")
    for role, pattern in {
        "lanes": r"lanes|lane (?:points|count)$|n ?lanes|anzahl fahrstreifen",
        "imputed": r"imputed?|imputation|estimated$|interpolated|filled",
        "observed": r"(?:pct|percent\w*) ?observed|observed(?: pct| percent\w*)?$|quality index",
        "quality": r"quality|status|flag|validity",
        "other": (
            r"occ\w*|limit|free ?flow|reference|histor\w*|\w*ile speed|percentile|p? ?85|\bmax\w*"
            r"|^min|minimum|speed min|std ?dev\w*|std$|sd|variance|headway|samples?|densit\w*"
            r"|travel ?time|capacity|aadt|lat\w*|lon|longitude|length|share|percent|pct|updated"
            r"|created|day ?type|week\w*|day of|error|version"
        ),
        "speed": _SPEED,
        "flow": _FLOW,
        "position": (
            r"mile ?(?:post|point|marker)|post ?mile|mp|pm|position|pos|chainage|\w*kilomet\w*"
            r"|^km|km$|^miles?$|pk|^x|^distance|hectomet\w*|marker ?post"
        ),
        "kind": r"(?:lane|station|detector|site|sensor) ?type|^type$",
        "class": (
            r"(?:vehicle|veh) ?(?:class|type|category)|^class$|fahrzeug(?:art|klasse)|voertuig\w+"
        ),
        "lane": rf"(?:{_LANE}){_ID}$|^rijstrook",
        "direction": r"direction|dir|\w*richtung|\w*richting|sens|sentido|bound|carriageway$",
        "road": rf"(?:freeway|fwy|highway|hwy|route|road|motorway|autobahn|strasse){_ID}$",
        "station": (
            rf"(?:station|site|vds|midas|messq\w+|meet(?:punt|locatie)|\w*stelle|mq|estacion){_ID}$"
        ),
        "detector": (
            rf"(?:detector|detektor|det|sensor|loop|counter|capteur|boucle|device|link){_ID}$"
            r"|^id\w*|\w*id$"
        ),
        "place": r"location\w*|name|description|standort|locatie|lieu",
        "date": r"\w*date|datum|fecha|data|day|tag|dag|jour|year|jahr|month|monat",
        "time": _TIME,
    }.items()
}
ROLES = tuple(role for role in _ROLES if role != "other")

_PER_HOUR = r"\b(?:vph|vphpl|hourly|h|hr|hour|u|uur|stunde|hora|heure)\b"
_PERIOD = r"(\d+) ?(min|s|h)(?:ute|ec|econd|our|r)?s?\b"
_UNIT_WORDS = {
    "speed": {
        "mph": r"\bmph\b|\bmi(?:les?)? (?:per )?h(?:ou)?r?\b",
        "km/h": r"\bk(?:m|ilomet\w+) ?(?:per |p)?(?:h|hr|hour|u|t)\b|\bkph\b",
        "m/s": r"\bm (?:per )?s\b|\bmps\b",
    },
    "position": {
        "mi": r"mile|\b(?:mi|mp|pm)\b",
        "km": r"kilomet|\b(?:km|pk)\b",
        "m": r"\b(?:m|meters?|metres?)\b",
        "ft": r"\b(?:ft|feet)\b",
    },
}
_FILLER = re.compile(
    rf"{_FLOW}|{_SPEED}|{_VEHICLES}|{_PER_HOUR}|total|tot|all|sum|agg|avg|ave|average|mean|gem"
    r"|mittlere|moyenne|media|value|rate|traffic|carriageway|of|per|in|mph|kph|km|kmh|kmph|number"
)
_LANE_LABEL = re.compile(rf"(?:{_LANE}|l)? ?\d\d?")
_CLASS_LABEL = re.compile(r"\b(?:cars?|trucks?|pkw|lkw|[hl]gv|heavy|light|class|bus\w*|\d m)\b")


def words(text: str) -> str:
    """`AggFlow_5min` as `agg flow 5 min`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("%", " pct ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    name, unit = split_header(header[:200])
    texts = words(name), words(f"{name} {unit}")
    role = next(
        (role for text in texts for role, each in _ROLES.items() if each.search(text)), None
    )
    # Where the words leave it open, the unit tells: `km/h` alone, `location [m]`.
    if role in (None, "position") and unit_in(header, "speed"):
        return "speed"
    if role is None and re.search(rf"\b(?:{_VEHICLES}|vph)\b", texts[1]):
        return "flow"
    if role in (None, "place", "station") and re.fullmatch(r"\D+ (m|mi|km|ft)", texts[1]):
        return "position"
    return None if role == "other" else role


def quantity_in(text: str) -> str | None:
    """`flow` or `speed`, if a title or a file's name speaks of just one."""
    found = [role for role in ("flow", "speed") if _ROLES[role].search(words(text))]
    return found[0] if len(found) == 1 else None


def unit_in(text: str, role: str) -> Unit | None:
    """The unit that a header or a title gives a flow, a speed or a position."""
    dimension: Dimension = DIMENSIONS[role]
    stated = split_header(text)[1]
    if (unit := parse_unit(stated)) and unit.measures(dimension):
        return unit
    for part in (words(stated), words(text)):
        if role != "flow":
            found = [name for name, each in _UNIT_WORDS[role].items() if re.search(each, part)]
            if found:
                return parse_unit(found[0]) if len(found) == 1 else None
        elif re.search(_PER_HOUR, re.sub(_PERIOD, "", part)):
            return FLOW.unit
        elif period := re.search(_PERIOD, part):
            return parse_unit(f"veh/{period[1]}{period[2]}")
    return None


def says_count(header: str) -> bool:
    """Whether a flow's header speaks of a number of vehicles, not of a rate."""
    return bool(re.search(rf"volume|\b(?:vol|counts?|anzahl|aantal|{_VEHICLES})\b", words(header)))


def says_per_lane(header: str) -> bool:
    return bool(re.search(r"(?:per[ _]|/ ?)(?:lane|ln)\b|vphpl", header.lower()))


def says_end(header: str) -> bool:
    return bool(re.search(r"\b(?:end\w*|to|until|bis|eind\w*|fin|stop)\b", words(header)))


def label_in(header: str) -> str:
    """What sets one of several flows or speeds apart: `Lane 2` in `Lane 2 Speed (mph)`."""
    name = re.sub(_PERIOD, "", split_header(header)[0], flags=re.IGNORECASE)
    name = re.sub(rf"(?<=[a-z\d])(?=[A-Z][a-z])|(?i:\b({_FLOW}|{_SPEED})(?=\d))", r"\1 ", name)
    pieces = re.split(r"[\s_:/]+", name)
    return " ".join(
        piece for piece in pieces if words(piece) and not _FILLER.fullmatch(words(piece))
    )


def is_lane(label: str) -> bool:
    return bool(_LANE_LABEL.fullmatch(words(label)))


def is_class(label: str) -> bool:
    return bool(_CLASS_LABEL.search(words(label)))
