"""Flows, queues and speeds against time, in one case."""

import dask
from matplotlib.figure import Figure

from arzsim.analysis.axes import study_of
from arzsim.analysis.selection import choose_junction
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.recorded import Recorded, entry_queues, flows_at, gains_on
from arzsim.figures.times import time_unit

_MOST_CURVES = 7
_MOST_RECORDS = 2000


def time_series_figure(recorded: Recorded, junction: str | None = None) -> Figure:
    """The flows and queues at one junction, the entry queues, and the detectors' speeds."""
    case, notes = recorded.cases, slices.fixed_values(recorded.cases)
    flows, queues = recorded.flows(), recorded.queues()
    if study_of(case).junctions:
        node = choose_junction(case, junction)
        flows = flows.only(flows_at(node))
        queues = queues.only([*entry_queues(queues), *gains_on(node.incoming)])
    if len(queues.curves) > _MOST_CURVES:
        notes.append(f"the {_MOST_CURVES} longest of {len(queues.curves)} queues")
        (peaks,) = dask.compute({label: each.data.max() for label, each in queues.curves.items()})
        queues = queues.only(sorted(peaks, key=lambda label: -peaks[label])[:_MOST_CURVES])
    rows = {
        "flow [veh/h]": flows,
        "queue [veh]": queues,
        "speed [km/h]": recorded.speeds(),
    }
    rows = {title: traces for title, traces in rows.items() if traces.curves}
    figure, panels = style.new_figure(
        len(rows), 1, width=style.PAGE, height=0.4 + 1.2 * len(rows), sharex=True
    )
    end = study_of(case).record_times[-1]
    unit, factor = time_unit(end)
    spans = _breakdowns(recorded)
    for axes, (title, (hours, curves)) in zip(panels[:, 0], rows.items(), strict=True):
        if len(curves) > _MOST_CURVES:
            notes.append(f"{_MOST_CURVES} of {len(curves)} curves of {title.partition(' [')[0]}")
        labels = [list(curves)[n] for n in slices.evenly(len(curves), _MOST_CURVES)]
        at = slices.evenly(hours.size, _MOST_RECORDS)
        values = dask.compute(*(curves[label].data[at] for label in labels))
        for label, curve, look in zip(labels, values, slices.line_styles(len(labels)), strict=True):
            axes.plot(factor * hours[at], curve, label=label, **look)
        for start, stop in spans:
            axes.axvspan(factor * start, factor * stop, color=style.SHADE, linewidth=0, zorder=0)
        axes.set(ylabel=title, xlim=(0, factor * end))
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -0.03 * max(1, high)), max(1, high))
        style.legend(axes, loc="center left", bbox_to_anchor=(1, 0.5))
    panels[-1, 0].set_xlabel(f"time [{unit}]")
    figure.align_ylabels()
    style.footnote(figure, [*notes, "shaded: a breakdown"] if spans else notes)
    return figure


def _breakdowns(recorded: Recorded) -> list[tuple[float, float]]:
    try:
        events = recorded.breakdowns()
    except InputError:  # the curves can do without
        return []
    starts = events["start"].values
    return list(zip(starts, starts + events["duration"].values, strict=True))
