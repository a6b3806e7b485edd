// The data, and the panels that choose what to draw from it.

const DATA = JSON.parse(document.getElementById("data").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const REMARKS = DATA.remarks.map(bytes);
for (const series of DATA.series) {
  series.values = new Float32Array(bytes(series.values).buffer);
  series.remarks = REMARKS[series.remarks];
}
DATA.axes.forEach((axis, index) => {
  Object.assign(axis, { index, size: axis.columns[0].values.length });
  for (const column of axis.columns) column.axis = index;
});

const varying = (series) => series.axes.map((index) => DATA.axes[index]).filter((axis) => axis.size > 1);
const gridded = (series) => varying(series).filter((axis) => axis.kind !== "sample");
const isDemand = (axis) => axis.columns.some((column) => column.name === DATA.along);
const firstNamed = (list, names) => names.map((name) => list.find((each) => each.name === name)).find(Boolean);

/** What each coordinate of an axis is at one of its positions. */
const settingsAt = (axis, index) =>
  axis.columns.map((column) => `${column.name} = ${format(column.values[index], column.unit)}`);

/** A drop-down list. `offer` gives it new entries, and keeps the choice if that is among them. */
function chooser(title, name, changed) {
  const select = html("select", { name });
  let entries = [];
  select.addEventListener("change", changed);
  return {
    element: html("label", {}, title, select),
    offer(offered, text, preferred) {
      const before = entries[select.selectedIndex];
      const chosen = [before, preferred, offered[0]].find((entry) => offered.includes(entry));
      entries = offered;
      select.replaceChildren(...offered.map((entry) => html("option", {}, text(entry))));
      select.selectedIndex = offered.indexOf(chosen);
      return chosen;
    },
  };
}

function slider(axis, fixed, changed) {
  const text = html("span");
  const input = html("input", { type: "range", name: axis.name, min: 0, max: axis.size - 1, value: fixed[axis.index] });
  const show = () => {
    text.textContent = settingsAt(axis, fixed[axis.index]).slice(0, axis.kind === "table" ? 5 : 1).join(", ");
    input.setAttribute("aria-valuetext", text.textContent);
  };
  input.addEventListener("input", () => {
    fixed[axis.index] = Number(input.value);
    show();
    changed();
  });
  show();
  return html("label", {}, text, input);
}

/** Show the value nearest to the pointer, with the settings of its case. */
function addTooltip(holder, series, { root, pick }) {
  const tooltip = html("div", { class: "tooltip", role: "status", hidden: "" });
  const ring = svg("circle", { r: 5, fill: "white", stroke: "black", "stroke-width": 2, display: "none" });
  const move = (event) => {
    const corner = root.getBoundingClientRect();
    const point = pick(event.clientX - corner.left, event.clientY - corner.top);
    if (!point) return hide();
    const settings = series.axes.flatMap((axis) => settingsAt(DATA.axes[axis], point.position[axis]));
    tooltip.textContent = [`${series.label}: ${valueText(series, point.position)}`, ...settings].join("\n");
    tooltip.hidden = false;
    const above = point.y - tooltip.offsetHeight - 12;
    tooltip.style.left = `${clamp(point.x - tooltip.offsetWidth / 2, 0, corner.width - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${above > 0 ? above : point.y + 12}px`;
    fill(ring, { cx: point.x, cy: point.y, display: "inline" }, []);
  };
  const hide = () => {
    tooltip.hidden = true;
    ring.setAttribute("display", "none");
  };
  root.addEventListener("pointermove", move);
  root.addEventListener("pointerdown", move);
  root.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hide());
  root.append(ring);
  holder.append(tooltip);
}

/** A chart with its lists, and a slider for every axis that it does not show. */
function addPanel(id, title, lists, choose) {
  const fixed = DATA.axes.map((axis) => (typeof axis.columns[0].values[0] === "string" ? 0 : (axis.size - 1) >> 1));
  const [chart, legend, sliders] = ["chart", "legend", "sliders"].map((name) => html("div", { class: name }));
  const choosers = Object.entries(lists).map(([name, text]) => chooser(text, name, update));
  let view;
  function draw() {
    const drawing = view.draw(chart.clientWidth, fixed);
    chart.replaceChildren(drawing.root);
    legend.replaceChildren(...drawing.legend);
    addTooltip(chart, view.series, drawing);
  }
  function update() {
    view = choose(...choosers);
    const others = varying(view.series).filter((axis) => !view.shown.includes(axis));
    sliders.replaceChildren(...others.map((axis) => slider(axis, fixed, draw)));
    draw();
  }
  const choices = html("div", { class: "choices" }, ...choosers.map((each) => each.element));
  document.getElementById("charts").append(html("div", { id, class: "panel" }, html("h3", {}, title), choices, chart, legend, sliders));
  const fit = () => chart.firstChild.viewBox.baseVal.width === chart.clientWidth || draw();
  return { update, fit };
}

const curveSeries = DATA.series.filter((series) => !series.words && varying(series).length);
const mapSeries = DATA.series.filter((series) => gridded(series).length > 1);
const label = (series) => series.label;
const axisName = (axis) => (axis ? axis.name : "nothing");

function chooseCurves(quantity, horizontal, per) {
  const series = quantity.offer(curveSeries, label, firstNamed(curveSeries, [DATA.along ? "outflow" : DATA.headline]));
  const columns = varying(series).flatMap((axis) => axis.columns.slice(axis.kind === "sample" ? 1 : 0));
  const column = horizontal.offer(columns, axisName, firstNamed(columns, [DATA.along]));
  const others = gridded(series).filter((axis) => axis.index !== column.axis);
  const family = per.offer([null, ...others], axisName, others.at(-1));
  const draw = (width, fixed) => drawCurves(width, series, column, family, fixed);
  return { series, draw, shown: [DATA.axes[column.axis], family] };
}

function chooseMap(quantity, horizontal, vertical) {
  const series = quantity.offer(mapSeries, label, firstNamed(mapSeries, ["capacity_drop", DATA.headline]));
  const across = horizontal.offer(gridded(series), axisName, gridded(series).find(isDemand));
  const up = vertical.offer(gridded(series).filter((axis) => axis !== across), axisName);
  return { series, draw: (width, fixed) => drawMap(width, series, across, up, fixed), shown: [across, up] };
}

function addValuesOfOnlyCase() {
  const position = DATA.axes.map(() => 0);
  const rows = DATA.series.map((series) =>
    html("tr", {}, html("td", {}, series.label), html("td", {}, valueText(series, position))));
  document.getElementById("charts").append(html("div", { id: "values" }, html("table", {}, ...rows)));
}

const panels = [];
if (curveSeries.length) {
  panels.push(addPanel("curves", "Curves", { quantity: "Quantity", x: "Against", by: "A curve for each" }, chooseCurves));
} else addValuesOfOnlyCase();
if (mapSeries.length) {
  panels.push(addPanel("map", "Map", { quantity: "Quantity", x: "Across", y: "Up" }, chooseMap));
}
for (const panel of panels) panel.update();
window.addEventListener("resize", () => panels.forEach((panel) => panel.fit()));
