"""What happened in each recorded case: its breakdowns, its longest queue and its delay."""

from typing import NamedTuple

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import study_of, sweep_dims
from arzsim.analysis.congestion import thresholds
from arzsim.analysis.detectors import interval_of
from arzsim.analysis.estimator import SUSTAINED
from arzsim.analysis.trust import case_caveats
from arzsim.caveats.kinds import Caveat, labels
from arzsim.errors import InputError
from arzsim.figures.doubts import OF_THE_END
from arzsim.figures.recorded import Recorded
from arzsim.figures.report.stories import Jam, Story, amount, breakdown_story, listed_breakdowns
from arzsim.figures.times import start_hours
from arzsim.flags import Status
from arzsim.sites.suspects import runs
from arzsim.store import result

UNKNOWN = "not known"
_AGAIN = "run its study into a new store, with `arzsim run STUDY -o NEW.zarr`"
_FREE = "Traffic stays free at every detector."
_BRIEF = "Traffic is congested at times, but never for 15 min on end."


class Told(NamedTuple):
    stories: list[Story]  # one for each case, the last axis changing fastest
    notices: list[str]  # what the store cannot tell, and how to get it
    notes: list[str]


def tell(recorded: Recorded) -> Told:
    cases = recorded.cases
    told = Told([], _missing(recorded), [])
    events = None
    if recorded.detectors is not None:
        try:
            events = recorded.breakdowns()
            told.notes.append(events.attrs["notes"].replace("\n", " "))
        except InputError as error:
            told.notices.append(f"Breakdowns cannot be told: {str(error).rstrip('.')}.")
    facts = _facts(recorded, with_speeds=events is not None)
    roads = study_of(cases).roads
    for at in np.ndindex(cases["status"].shape):
        case = {name: values[at] for name, values in facts.items()}
        if np.isnan(case["time_spent"]):
            status = Status(int(case["status"])).name.lower().replace("ok", "solved by riemann")
            text = f"This case is {status}, and has no results over time."
            told.stories.append(Story({}, [], [text], [], marks=status))
            continue
        clock = None if np.isnan(case["clock"]) else float(case["clock"])
        if events is None:
            story = Story({"breaks down": UNKNOWN, "lasts": "–"}, [], [], [], clock)
        else:
            jams = _jams(case["congested"], recorded.required_detectors())
            story = breakdown_story(listed_breakdowns(events, at), clock, jams)
            if not story.spans:
                story.sentences.append(_FREE if (case["congested"] < 0).all() else _BRIEF)
        _add_costs(story, case, roads)
        marks = labels(int(case["caveats"]) & ~OF_THE_END)
        told.stories.append(story._replace(marks=", ".join(marks)))
    return told


def _facts(recorded: Recorded, with_speeds: bool) -> dict[str, np.ndarray]:
    """By name, arrays whose first dimensions are the axes of the cases."""
    cases = recorded.cases
    found = {name: cases[name] for name in ("status", "time_spent", "queue")}
    found |= {"caveats": case_caveats(cases), "clock": start_hours(cases)}
    for name in "delay", "distance", "peak_queue":
        if (values := result(cases, name)) is not None:
            found[name] = values
    if "peak_queue" not in found:
        found["peak_queue"] = recorded.series["queue"].max("time", skipna=False)
    dims = sweep_dims(cases)
    arrays = {
        name: (values.variable + xr.zeros_like(cases["status"].variable)).transpose(*dims, ...).data
        for name, values in found.items()
    }
    if with_speeds and (series := recorded.detectors) is not None:
        slow = (series["speed"].variable < thresholds(series, recorded.threshold).variable).data
        # At each time, the first detector that is congested, or else −1.
        arrays["congested"] = np.where(slow.any(axis=-1), slow.argmax(axis=-1), -1).astype("i2")
    return {name: np.asarray(values) for name, values in dask.compute(arrays)[0].items()}


def _jams(congested: np.ndarray, series: xr.Dataset) -> list[Jam]:
    step, names = interval_of(series), series["detector"].values
    return [
        Jam(str(names[congested[start]]), start * step, (end - start) * step, end < congested.size)
        for start, end in zip(*(each.tolist() for each in runs(congested >= 0)), strict=True)
        if (end - start) * step > 0.999 * SUSTAINED
    ]


def _add_costs(story: Story, case: dict[str, np.ndarray], roads: tuple[str, ...]) -> None:
    longest, road = case["peak_queue"].max(), roads[case["peak_queue"].argmax()]
    story.numbers["longest entry queue"] = f"{longest:.0f} veh"
    if longest >= 0.5:
        story.sentences.append(f"Up to {longest:.0f} vehicles wait to enter {road}.")
    elif story.spans:
        story.sentences.append("The jam stays on the roads: no vehicle waits to enter.")
    understated = int(case["caveats"]) & Caveat.QUEUED
    for name, unit in ("delay", "veh h"), ("time_spent", "veh h"), ("distance", "veh km"):
        text = amount(float(case[name]), unit) if name in case else "not stored"
        if understated and name in case and name != "distance":
            text = f"at least {text}"
        if name in case or name == "delay":
            story.numbers[name.replace("_", " ")] = text
    if understated:
        story.notices.append(
            f"Vehicles are still queued when the run ends ({case['queue'].sum():.0f} wait to "
            "enter), so its delay and time spent are understated. Give it a longer `duration`."
        )
    if others := labels(int(case["caveats"]) & ~(OF_THE_END | Caveat.QUEUED)):
        story.notices.append(f"Caveats of this case, explained below: {', '.join(others)}.")


def _missing(recorded: Recorded) -> list[str]:
    study = study_of(recorded.cases)
    if result(recorded.cases, "delay") is None:
        speeds = "It cannot give speeds or tell a breakdown"
        if recorded.detectors is not None:
            speeds = "Here speeds and breakdowns are read from its recorded cells"
        return [
            "An earlier arzsim wrote this store, without the delay and without detectors. "
            f"To get them, {_AGAIN}. {speeds}, and the longest queue is that of its records."
        ]
    if not study.detectors:
        return [
            f"The study has no detectors to give speeds or breakdowns. Name some, and {_AGAIN}."
        ]
    return []
