// The data, and the panels that choose what to draw from it.

const DATA = JSON.parse(document.getElementById("data").textContent);
const REMARKS = DATA.remarks.map((text) => new Uint16Array(bytes(text).buffer));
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

/** A point with its value and the settings of its case. */
function described(series, point) {
  if (!point) return undefined;
  const settings = series.axes.flatMap((axis) => settingsAt(DATA.axes[axis], point.position[axis]));
  return { ...point, lines: [`${series.label}: ${valueText(series, point.position)}`, ...settings] };
}

/** A chart with its lists, and a slider for every axis that it does not show. */
function addPanel(id, title, lists, choose) {
  const fixed = DATA.axes.map((axis) => (holdsWords(axis.columns[0]) ? 0 : (axis.size - 1) >> 1));
  const [chart, legend, sliders] = ["chart", "legend", "sliders"].map((name) => html("div", { class: name }));
  const choosers = Object.entries(lists).map(([name, text]) => chooser(text, name, update));
  let view;
  function draw() {
    const drawing = view.draw(chart.clientWidth, fixed);
    const pick = (px, py) => described(view.series, drawing.pick(px, py));
    showDrawing(chart, { root: drawing.root, pick });
    legend.replaceChildren(...drawing.legend);
  }
  function update() {
    view = choose(...choosers);
    const others = varying(view.series).filter((axis) => !view.shown.includes(axis));
    sliders.replaceChildren(...others.map((axis) => slider(axis, fixed, draw)));
    draw();
  }
  const choices = html("div", { class: "choices" }, ...choosers.map((each) => each.element));
  document.getElementById("charts").append(html("div", { id, class: "panel" }, html("h3", {}, title), choices, chart, legend, sliders));
  onResize(chart, draw);
  return update;
}

const curveSeries = DATA.series.filter((series) => !series.words && varying(series).length);
const mapSeries = DATA.series.filter((series) => gridded(series).length > 1);
const label = (series) => series.label;
const axisName = (axis) => (axis ? axis.name : "nothing");

function chooseCurves(quantity, horizontal, per) {
  const series = quantity.offer(curveSeries, label, firstNamed(curveSeries, [DATA.headline]));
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
for (const update of panels) update();
