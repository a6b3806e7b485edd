"""YAML to dicts and lists that remember their lines.

Only the parser's events are used. No object is ever constructed, and every scalar stays text until
its key says what it is, so a road may be named `on` or `1` and `1e3` is a number.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from arzsim.errors import InputError
from arzsim.files import limits
from arzsim.files.numbers import Notation
from arzsim.files.problems import Location, Mistake, Problems
from arzsim.files.text import decode, read_bytes

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_LARGEST_SETTINGS = 2**20  # bytes
_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge)")
_TOO_DEEP = f"nesting passes the limit of {limits.NESTING} levels."
_BEFORE_COMMA = re.compile(r"[+-]?\d+([.,]\d{3})*")
_AFTER_COMMA = re.compile(r"\d+(\.\d+)?([eE][+-]?\d+)?( ?[a-zA-Z%][\w/]*)?")


class PlacedDict(dict[str, Any]):
    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, Location] = {}
        self.templates: set[str] = set()  # top keys under which something is defined for aliases
        self.shared: set[str] = set()  # those of them with an alias under another key


class PlacedList(list[Any]):
    def __init__(self) -> None:
        super().__init__()
        self.places: list[Location] = []


def parse_yaml(
    text: str, file: str, problems: Problems, lines: bool = True
) -> tuple[Any, Notation]:
    """The document and its notation of numbers. Raises InputError if it cannot be read at all."""
    text = re.sub(r"(?<!\d)\xa0|\xa0(?!\d)", " ", text)  # text copied from a web page has these
    builder = _Builder(text, file, problems, lines)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        start = error.context_mark.line if error.context_mark else line
        fault = f"{error.problem} {error.context or ''}".strip()
        if "simple key" in fault:  # it is noticed only on the next line
            line, fault = start, "a key needs a colon and a space after it"
        elif start != line:
            fault += f" from line {start + 1}"
        shown_line = builder.line(line) or builder.line(start)
        message = f"is not valid YAML: {fault}. {_syntax_fix(shown_line)}"
        if "nesting depth" in fault:  # the scanner looks ahead, and has a limit of its own
            message = _TOO_DEEP
        problems.add(builder.place(line), "", shown_line.strip(), message)
    except yaml.YAMLError:
        odd = re.search(r"[\0-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start()) if odd else 0
        problems.add(builder.place(line), "", builder.line(line), "remove the control character.")
    raise problems.error()


def read_yaml(path: Path, limit: int, problems: Problems) -> tuple[Any, Notation]:
    """`parse_yaml` for a file of at most `limit` bytes."""
    try:
        text = decode(read_bytes(path, limit))
    except Mistake as mistake:
        raise InputError(f"{Location(str(path))}: {mistake}") from None
    return parse_yaml(text, str(path), problems)


def read_keys(path: Path, example: str, problems: Problems) -> PlacedDict:
    """A small file of settings other than a study. `example` is a line that it might hold."""
    document, _ = read_yaml(path, _LARGEST_SETTINGS, problems)
    if not isinstance(document, PlacedDict):
        raise InputError(f"{path}: this file lists keys, such as `{example}`.")
    return document


def _syntax_fix(line: str) -> str:
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if line.startswith("```"):
        return "Remove the code fence."
    return "Check the indentation and the brackets, and put text that holds : or # in quotes."


class _Builder:
    def __init__(self, text: str, file: str, problems: Problems, lines: bool) -> None:
        self._text, self._file, self._problems, self._lines = text, file, problems, lines
        self._events: Iterator[Any] = iter(())
        self._anchors: dict[str, tuple[Any, int]] = {}  # the value and its expanded size
        self._aliased: list[str] = []
        self._defined: list[str] = []
        self._size = 0
        self._scalars: list[str] = []
        # Lists with a comma between digits: its event, key and text, and whether the list itself
        # gives cause for doubt.
        self._tight_commas: list[tuple[Any, str, str, bool]] = []

    def place(self, line: int) -> Location:
        return Location(self._file, line + 1 if self._lines else 0)

    def line(self, line: int) -> str:
        return "".join(self._text.split("\n", line + 1)[line : line + 1])

    def document(self) -> tuple[Any, Notation]:
        self._events = yaml.parse(self._text, Loader=_LOADER)
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._node(event, "", 0)
                if root and value:
                    self._stop(
                        event, "a second document starts here. Give each study its own file."
                    )
                root = root or value
        notation = Notation.of("\n".join(self._scalars))
        for event, key, text, doubtful in self._tight_commas:
            if doubtful or notation.decimal == ",":
                fix = "Put a space after the comma for two, or write one number without it."
                self._complain(event, key, text, f"is ambiguous: one number or two? {fix}")
        return root, notation

    def _complain(self, event: Any, key: str, value: Any, message: str) -> None:
        self._problems.add(self.place(event.start_mark.line), key, value, message)

    def _stop(self, event: Any, message: str) -> None:
        self._complain(event, "", None, message)
        raise self._problems.error()

    def _grow(self, event: Any, values: int) -> None:
        self._size += values
        if self._size > limits.YAML_VALUES:
            self._stop(
                event,
                f"with its aliases expanded, the file passes the limit of {limits.YAML_VALUES:,} "
                "values. Put long lists in a table or profile file.",
            )

    def _node(self, event: Any, key: str, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if depth > limits.NESTING:
            self._stop(event, _TOO_DEEP)
        if event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            self._complain(event, key, event.tag, "a study file takes no tags. Remove this one.")
        size_before = self._size
        self._grow(event, 1)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
            self._grow(event, len(value) // 64)  # aliases multiply long texts too
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, key, depth + 1)
        else:
            value = self._mapping(event, key, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._size - size_before)
            self._defined.append(event.anchor)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            self._stop(
                event,
                f"the alias *{event.anchor} has no finished anchor above it. "
                f"Mark what it stands for with &{event.anchor}.",
            )
        value, size = self._anchors[event.anchor]
        self._aliased.append(event.anchor)
        self._grow(event, size)
        return value

    def _sequence(self, start: Any, key: str, depth: int) -> PlacedList:
        items = PlacedList()
        previous, suspect, doubtful = None, None, False
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(item := self._node(event, key, depth))
            items.places.append(self.place(event.start_mark.line))
            if isinstance(item, str):
                self._scalars.append(item)
            if start.flow_style and _is_plain(event) and re.fullmatch(r"\d+( \d{3})+", item):
                fix = "Put commas between values, and no spaces within one."
                self._complain(event, key, item, f"could be one number or several. {fix}")
            if previous is not None and _split_at_comma(previous, event):
                suspect = suspect or (event, f"{previous.value},{event.value}")
                doubtful = doubtful or bool(re.match(r"0\d", event.value))  # as in [1,000]
            elif previous is not None:  # spaces elsewhere, as in [0,5, 0,7] or [900, 1,500]
                doubtful = doubtful or event.start_mark.column > previous.end_mark.column + 1
            previous = event
        if suspect:
            self._tight_commas.append((suspect[0], key, suspect[1], doubtful))
        return items

    def _mapping(self, start: Any, key: str, depth: int) -> PlacedDict:
        own = PlacedDict()
        merged: list[Any] = []
        anchors: dict[str, list[str]] = {}
        aliases_end: dict[str, int] = {}
        last_name, last_event = "", None
        while not isinstance(name_event := next(self._events), yaml.MappingEndEvent):
            name = self._node(name_event, key, depth)
            if not isinstance(name, str):
                self._stop(name_event, "a key must be text. Put it in quotes.")
            inner = f"{key}.{name[: limits.KEY_LENGTH]}" if key else name[: limits.KEY_LENGTH]
            defined_before = len(self._defined)
            value = self._node(event := next(self._events), inner, depth)
            if value == "" and last_name in own and _split_at_comma(last_event, name_event):
                # In {gamma: 1,2} YAML ends the value at the comma, but 2 is no key.
                own[last_name] += f",{name}"
                event = name_event
            elif name == "<<" and _is_plain(name_event):
                merged += value if isinstance(value, list) else [value]
                last_name = name
            elif name in own:
                first = own.places[name].line
                fix = f"is given twice, first on line {first}. Remove or rename one."
                self._complain(name_event, inner, value, fix)
                last_name = ""
            else:
                own[name], own.places[name] = value, self.place(name_event.start_mark.line)
                anchors[name] = self._defined[defined_before:]
                aliases_end[name] = len(self._aliased)
                last_name = name
            last_event = event
        self._scalars += [v for k, v in own.items() if isinstance(v, str) and k != "description"]
        if depth == 1:
            last_use = {anchor: at for at, anchor in enumerate(self._aliased)}
            for name, defined in anchors.items():
                uses = [last_use[anchor] for anchor in defined if anchor in last_use]
                if uses:
                    own.templates.add(name)
                if uses and max(uses) >= aliases_end[name]:
                    own.shared.add(name)
        return self._merge(start, key, own, merged) if merged else own

    def _merge(self, start: Any, key: str, own: PlacedDict, merged: list[Any]) -> PlacedDict:
        """Own keys win over merged ones, and earlier merged ones over later."""
        for other in merged:
            if not isinstance(other, PlacedDict):
                self._complain(start, f"{key}.<<", other, "must be a mapping, as in <<: *lane.")
                continue
            for name in other:
                if name not in own:
                    own[name], own.places[name] = other[name], other.places[name]
        return own


def _is_plain(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style


def _split_at_comma(left: Any, right: Any) -> bool:
    """Whether two scalars look like the halves of one number."""
    return bool(
        _is_plain(left)
        and _is_plain(right)
        and left.end_mark.line == right.start_mark.line
        and left.end_mark.column + 1 == right.start_mark.column
        and _BEFORE_COMMA.fullmatch(left.value)
        and _AFTER_COMMA.fullmatch(right.value)
    )
