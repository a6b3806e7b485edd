"""The report on a site: its bottlenecks, and each day's traffic."""

import numpy as np
import xarray as xr

from arzsim.analysis.breakdowns import breakdowns_and_bottlenecks
from arzsim.analysis.congestion import Threshold
from arzsim.analysis.detectors import detector_series
from arzsim.errors import InputError
from arzsim.figures import style
from arzsim.figures.bottlenecks import bottleneck_figure
from arzsim.figures.flow_density import flow_density_figure
from arzsim.figures.probability import probability_figure
from arzsim.figures.report.days import day_timelines
from arzsim.figures.report.rendering import Section, Table, picture, render
from arzsim.figures.times import duration_text
from arzsim.sites.summary import detector_table, doubts, extent
from arzsim.store.wording import counted

_MOST_ROWS = 500
_FEW = 5  # breakdowns


def site_page(site: xr.Dataset, name: str, threshold: Threshold) -> str:
    series = detector_series(site)
    events = ranking = None
    try:
        events, ranking = breakdowns_and_bottlenecks(series, None, None, threshold)
    except InputError as error:
        top = Section("Bottlenecks", notices=[f"Breakdowns cannot be told: {error}."])
    with style.styled():
        if ranking is not None:
            top = _bottlenecks(ranking)
        later = [_breakdowns(series, events, threshold), _detectors(site)]
    return render(
        "site.html",
        title=name,
        description=f"Measured traffic: {extent(site)}.",
        top=top,
        days=day_timelines(series, events, ranking, threshold)
        if series["speed"].notnull().any()
        else None,
        later=later,
    )


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _spread_text(row: xr.Dataset, name: str) -> str:
    low, median, high = (float(row[f"{name}{end}"]) for end in ("_low", "", "_high"))
    if np.isnan(median):
        return "–"
    if low == high:
        return _percent(median)
    return f"{_percent(median)} ({100 * low:.1f} to {100 * high:.1f})"


def _bottlenecks(ranking: xr.Dataset) -> Section:
    section = Section("Bottlenecks", notes=[ranking.attrs["notes"].replace("\n", " ")])
    if not ranking.sizes["pair"]:
        section.sentences.append("No breakdown was found between neighbouring detectors.")
        return section
    rows = [ranking.isel(pair=n) for n in range(min(ranking.sizes["pair"], _MOST_ROWS))]
    worst, count = rows[0], int(rows[0]["breakdowns"])
    section.numbers = {
        "most frequent bottleneck": worst["pair"].item(),
        "breakdowns there": f"{count:,}",
        "median drop": _percent(float(worst["drop"])),
        "median discharge": f"{float(worst['discharge_flow']):.0f} veh/h",
    }
    section.sentences.append(
        "The drop compares the best 15 min before a breakdown with the discharge after it. "
        "Picking the best 15 min shows a drop even in free flow, so the same statistic for busy "
        "periods without a breakdown stands beside it. A real drop has to stand out from that."
    )
    if count < _FEW:
        section.notices.append(
            f"No bottleneck has more than {counted(count, 'breakdown')}, which is too few for a "
            "firm median. Read more days into the site."
        )
    header = (
        *("rank", "between", "breakdowns", "jammed for", "before [veh/h]", "discharge [veh/h]"),
        *("median drop (quartiles)", "without a breakdown", "busy periods"),
    )
    cells = [
        [
            str(rank),
            row["pair"].item(),
            f"{int(row['breakdowns']):,}",
            duration_text(float(row["hours"])),
            f"{float(row['pre_breakdown_flow']):.0f}",
            f"{float(row['discharge_flow']):.0f}",
            _spread_text(row, "drop"),
            _spread_text(row, "calm_drop"),
            f"{int(row['calm_periods']):,}",
        ]
        for rank, row in enumerate(rows, start=1)
    ]
    section.tables.append(Table(header, cells, range(2, 9)))
    section.pictures.append(picture(bottleneck_figure(ranking), "The drop at each bottleneck"))
    return section


def _breakdowns(series: xr.Dataset, events: xr.Dataset | None, threshold: Threshold) -> Section:
    section = Section("Flow, density and breakdown")
    figure = flow_density_figure(series, threshold=threshold)
    section.pictures.append(picture(figure, "Flow against density"))
    if events is not None and events.sizes["event"]:
        figure = probability_figure(series, [], threshold=threshold)
        section.pictures.append(picture(figure, "The chance of a breakdown against flow"))
    return section


def _detectors(site: xr.Dataset) -> Section:
    section = Section("The data", sentences=site.attrs.get("notes", "").splitlines()[:_MOST_ROWS])
    section.notices = doubts(site)[:_MOST_ROWS]
    table = detector_table(site.isel(detector=slice(_MOST_ROWS)))
    rows = table.astype(object).fillna("–").astype(str).to_numpy().tolist()
    section.tables.append(Table(list(table), rows, range(1, table.shape[1])))
    if site.sizes["detector"] > _MOST_ROWS:
        section.notes.append(f"These are the first of {site.sizes['detector']:,} detectors.")
    return section
