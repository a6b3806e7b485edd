"""The JSON Schema of a study file, made from the keys that validation reads.

It lets an editor complete keys and flag slips. What needs the whole study, such as whether a path
exists, is left to `load_study`.
"""

from typing import Any

from arzsim.files.units import NONE, spelled
from arzsim.study import keys, limits
from arzsim.study.kinds import Flag, Key, Keys, Moment, Quantity, Rule, Text, Whole, Word

Schema = dict[str, Any]

_NUMBER = r"^\s*\+?[.,]?\d"
_NUMBER_AND_UNIT = r"^\s*(0|\+?[.,]?\d.*[A-Za-z]\.?)\s*$"
_NAME = {"type": ["string", "number", "boolean"]}  # an editor may read a name such as 1 as these
_VALUE = {"type": ["number", "string"]}
_VALUES = {"type": "array", "items": _VALUE, "minItems": 1}
_NAMES = {"anyOf": [{"type": "array", "items": _NAME, "minItems": 1}, _NAME]}


def json_schema() -> Schema:
    """The schema of a study file, in draft 7, which editors know best."""
    alinea = _mapping(keys.METERING, alinea=_mapping(keys.ALINEA))
    road = _mapping(keys.ROAD)
    road["properties"]["metering"]["anyOf"].append(alinea)
    share = _value(keys.SHARE)["anyOf"]
    shares = {
        "anyOf": [*share, {"type": "array", "items": {"anyOf": share}}, _by_name({"anyOf": share})]
    }
    by_incoming = [{"type": "array", "items": shares}, _by_name(shares)]
    junction = _mapping(
        keys.JUNCTION,
        incoming=_NAMES,
        outgoing=_NAMES,
        priority=shares,
        split={"anyOf": [*shares["anyOf"], *by_incoming]},
    )
    study = _mapping(
        keys.STUDY,
        roads={**_by_name(road), "minProperties": 1, "maxProperties": limits.ROADS},
        junctions=_by_name(junction),
        detectors={"type": ["object", "null"], "additionalProperties": _mapping(keys.DETECTOR)},
        optimize={"type": "object"},
        user_rules=_NAMES,
        simulation=_mapping(keys.SIMULATION, record=_mapping(keys.RECORD)),
        sweep={**_by_name(_axis()), "maxProperties": limits.AXES},
    )
    noise = _mapping(keys.NOISE)
    points = _mapping(keys.POINTS, times=_VALUES, values=_VALUES)
    columns = {"type": "object", "additionalProperties": points}
    profiles = [
        _mapping(keys.INLINE_PROFILE, times=_VALUES, values=_VALUES, noise=noise),
        _mapping(keys.FILE_PROFILE, noise=noise),
        _mapping(keys.CONSTANT_PROFILE, value=_VALUE, noise=noise),
        _mapping(keys.STORED_COLUMNS, columns=columns, noise=noise),
    ]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "arzsim study",
        **study,
        "patternProperties": {keys.TEMPLATE: {"description": "a place for YAML anchors"}},
        "definitions": {"profile": {"anyOf": profiles}},
    }


def _axis() -> Schema:
    ends = {**_VALUES, "minItems": 2, "maxItems": 2}
    columns = {"type": "object", "additionalProperties": _VALUES, "minProperties": 1}
    evenly = _mapping(keys.RANGE_AXIS, set=_NAMES, start=_VALUE, stop=_VALUE, step=_VALUE)
    return {
        "anyOf": [
            _mapping(keys.VALUES_AXIS, set=_NAMES, values=_VALUES),
            {**evenly, "oneOf": [{"required": ["num"]}, {"required": ["step"]}]},
            _mapping(keys.TABLE_AXIS, table={"anyOf": [{"type": "string"}, columns]}),
            _mapping(
                keys.SAMPLE_AXIS,
                ranges={**columns, "additionalProperties": ends},
                directions={"type": "array"},
            ),
        ]
    }


def _by_name(entry: Schema) -> Schema:
    return {
        "type": ["object", "null"],
        "propertyNames": {"pattern": r"^(?!__)[^./\\]+$"},
        "additionalProperties": entry,
    }


def _mapping(table: Keys, /, **special: Schema) -> Schema:
    """A quantity is never required here, since an axis may give it instead."""
    properties = {}
    for name, key in table.items():
        schema = special.get(name) or _value(key)
        if not key.required:  # null removes a key that a merge key brought in
            schema = {"anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}
        properties[name] = {**_notes(key), **schema}
    required = [name for name, k in table.items() if k.required and not isinstance(k, Quantity)]
    return {
        "type": "object",
        "properties": properties,
        **({"required": required} if required else {}),
        "additionalProperties": False,
    }


def _notes(key: Key) -> Schema:
    notes: Schema = {"description": key.meaning}
    if key.default is not None:
        notes["default"] = key.default
    if isinstance(key, Quantity):
        if key.default is not None:
            notes["default"] = spelled(key.default, key.dimension)
        notes["description"] += f", such as {key.example}"
        if key.profile:
            notes["description"] += ", or a profile"
    return notes


def _value(key: Key) -> Schema:
    match key:
        case Quantity(profile=True):
            return {"anyOf": [_quantity(key), {"$ref": "#/definitions/profile"}]}
        case Quantity():
            return _quantity(key)
        case Rule():
            return {"anyOf": [{"enum": list(key.choices)}, {"type": "string", "pattern": r"^\S+$"}]}
        case Moment():
            return {"type": "string"}
        case Word():
            return {"enum": list(key.choices)}
        case Whole():
            return {"type": "integer", "minimum": key.minimum, "maximum": key.maximum}
        case Flag():
            return {"enum": [True, False, "yes", "no", "on", "off"]}
        case Text():
            return _NAME
    raise TypeError(f"no schema for {key}")


def _quantity(key: Quantity) -> Schema:
    bounds = {
        "exclusiveMinimum" if key.positive else "minimum": key.minimum,
        "maximum": key.maximum,
    }
    schema: Schema = {**_VALUE, **bounds, "pattern": _NUMBER}
    if key.dimension.needs_unit:
        schema |= {"minimum": 0, "maximum": 0, "pattern": _NUMBER_AND_UNIT}
    if key.minimum < 0:
        schema["pattern"] = schema["pattern"].replace(r"\+?", "[+-]?")
    if key.takes_none:
        schema["pattern"] = f"{schema['pattern']}|^{NONE}$"
    if key.whole:
        schema["multipleOf"] = 1
    return schema
