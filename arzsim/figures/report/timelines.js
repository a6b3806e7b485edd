// Curves and maps against time, for the case or the day that the reader picks.

const RUN = JSON.parse(document.getElementById("timeline-data").textContent);
for (const curve of RUN.charts.flatMap((chart) => chart.curves)) curve.values = new Float32Array(bytes(curve.values).buffer);
for (const quantity of RUN.maps.flatMap((map) => map.quantities)) quantity.values = bytes(quantity.values);
const LEVELS = 254;
const BREAKDOWN = "#FBEBDD";
let picked = 0;

function clockText(hours) {
  const minutes = Math.round(60 * hours);
  return [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** The time axis, which takes hours: as times of day where the case has a clock. */
function timeAxis() {
  const { clock } = RUN.stories[picked];
  const [start, end] = RUN.span;
  const at = (hours) => (hours - start) / (end - start);
  if (clock === null || end - start < 0.25 || end - start > 48) {
    const { ticks } = linearScale([RUN.factor * start, RUN.factor * end], 0);
    return { at, ticks, title: `time [${RUN.unit}]`, text: (hours) => format(RUN.factor * hours, RUN.unit, 4) };
  }
  const ticks = (most) => {
    const step = ([5, 10, 15, 30, 60, 120, 180, 360, 720].find((each) => (60 * (end - start)) / each <= most) ?? 1440) / 60;
    const first = Math.ceil((clock + start) / step - 1e-9);
    const times = range(Math.floor((clock + end) / step + 1e-9) - first + 1).map((n) => (first + n) * step);
    return times.map((time) => [at(time - clock), clockText(time)]);
  };
  return { at, ticks, title: "time of day", text: (hours) => clockText(clock + hours) };
}

function drawTimeline(width, chart, curves, hidden, redraw) {
  const time = timeAxis();
  const count = chart.hours.length;
  const lines = curves.map((curve, n) => ({
    curve,
    values: curve.values.subarray(picked * count, (picked + 1) * count),
    stroke: { ...wordLook(n), "stroke-width": 2, fill: "none" },
  }));
  const shown = lines.filter((line) => !hidden.has(line.curve));
  const ends = shown.flatMap((line) => extent(line.values));
  const up = linearScale([Math.min(0, ...ends), Math.max(1, ...ends)], 0.03);
  const { root, box, x, y } = frame(width, time, up, [time.title, withUnit(chart.quantity, chart.unit)], 20, 300);
  const across = chart.hours.map((hours) => x(time.at(hours)));
  const { spans } = RUN.stories[picked];
  for (const span of spans) {
    const [left, right] = span.map((hours) => x(clamp(time.at(hours), 0, 1)));
    root.prepend(svg("rect", { x: left, y: box.top, width: right - left, height: box.height, fill: BREAKDOWN }));
  }
  const points = [];
  for (const { curve, values, stroke } of shown) {
    const has = (n) => Number.isFinite(values[n]);
    const known = range(count).filter(has).map((n) => ({ x: across[n], y: y(up.at(values[n])), n, curve, value: values[n] }));
    const path = known.map((point) => `${has(point.n - 1) ? "L" : "M"}${point.x},${point.y}${has(point.n - 1) || has(point.n + 1) ? "" : "h2"}`);
    root.append(svg("path", { d: path.join(""), class: "curve", ...stroke }));
    points.push(...known);
  }
  const legend = lines.map(({ curve, stroke }) => {
    const tick = html("input", { type: "checkbox" });
    tick.checked = !hidden.has(curve);
    tick.addEventListener("change", () => {
      hidden.delete(curve) || hidden.add(curve);
      redraw(false);
    });
    return html("label", {}, tick, legendEntry(curve.label, svg("path", { d: "M0,6H22", ...stroke })));
  });
  if (spans.length) legend.push(legendEntry("breakdown", swatch(BREAKDOWN)));
  const pick = (px, py) => {
    const point = nearest(points, px, py);
    const lines = point && [`${point.curve.label}: ${format(point.value, chart.unit, 5)}`, time.text(chart.hours[point.n])];
    return point && { ...point, lines };
  };
  return { root, legend, pick };
}

function drawSpaceTime(width, map, quantity) {
  const time = timeAxis();
  const [low, high] = [map.edges[0], map.edges.at(-1)];
  const at = (position) => (position - low) / (high - low);
  const { ticks } = linearScale(extent([low, high]), 0);
  const up = { at, ticks: (most) => (map.axis ? ticks(most).map(([share, text]) => [low < high ? share : 1 - share, text]) : []) };
  const names = map.names.map(([position, name]) => [position, shortened(name, width < 500 ? 8 : 14)]);
  const room = 14 + 7 * Math.max(...names.map(([, name]) => name.length));
  const { root, box, x, y } = frame(width, time, up, [time.title, map.axis], room, 300);
  const [rows, columns] = [map.edges.length - 1, map.hours.length - 1];
  const cellOf = (edges, share) => clamp(edges.findIndex((edge) => edge > share) - 1, 0, edges.length - 2);
  const [rowEdges, columnEdges] = [map.edges.map(at), map.hours.map(time.at)];
  const levelAt = (row, column) => quantity.values[(picked * columns + column) * rows + row];
  const canvas = html("canvas", { width: Math.round(box.width), height: Math.round(box.height) });
  const brush = canvas.getContext("2d");
  const xs = columnEdges.map((share) => Math.round(share * canvas.width));
  const ys = rowEdges.map((share) => Math.round((1 - share) * canvas.height));
  const shades = RUN.shades[quantity.name];
  let gaps = false;
  for (const row of range(rows)) {
    for (const column of range(columns)) {
      const level = levelAt(row, column);
      gaps ||= level > LEVELS;
      brush.fillStyle = level > LEVELS ? NO_VALUE : shade(shades, level / LEVELS);
      brush.fillRect(xs[column], ys[row + 1], xs[column + 1] - xs[column], ys[row] - ys[row + 1]);
    }
  }
  const area = { x: box.left, y: box.top, width: box.width, height: box.height };
  root.append(svg("image", { ...area, href: canvas.toDataURL(), preserveAspectRatio: "none" }));
  for (const joint of map.joints.length < 30 ? map.joints : []) {
    root.append(svg("path", { d: `M${x(0)},${y(at(joint))}H${x(1)}`, stroke: "#000", "stroke-width": 0.6, "stroke-dasharray": "4 3" }));
  }
  let below = Infinity;
  for (const [position, name] of names) {
    if (below - y(at(position)) < 16) continue;
    below = y(at(position));
    root.append(svg("text", { x: x(1) + 5, y: below + 4 }, name));
  }
  const bar = html("span", { class: "bar" });
  bar.style.background = `linear-gradient(to right, ${shades.filter((_, n) => n % 8 === 0).join()})`;
  const legend = [html("span", {}, "0", bar, format(quantity.top, quantity.unit, 3)), html("span", {}, "Traffic runs upward.")];
  if (gaps) legend.push(legendEntry("no value", swatch(NO_VALUE)));
  const pick = (px, py) => {
    const [right, above] = [(px - x(0)) / box.width, (y(0) - py) / box.height];
    if (Math.min(right, above) < 0 || Math.max(right, above) >= 1) return undefined;
    const level = levelAt(cellOf(rowEdges, above), cellOf(columnEdges, right));
    const value = level > LEVELS ? "no value" : `about ${Math.round((level / LEVELS) * quantity.top)} ${quantity.unit}`;
    const lines = [`${quantity.name}: ${value}`, time.text(RUN.span[0] + right * (RUN.span[1] - RUN.span[0]))];
    return { x: px, y: py, lines: map.axis ? [...lines, `${(low + above * (high - low)).toFixed(2)} km`] : lines };
  };
  return { root, legend, pick };
}

/** `lists` gives the title, the entries and their text for each list; `draw` takes what is chosen. */
function addTimePanel(id, title, lists, draw) {
  const [chart, legend] = ["chart", "legend"].map((name) => html("div", { class: name }));
  const choosers = Object.entries(lists).map(([name, [text]]) => chooser(text, name, () => update()));
  function update(withLegend = true) {
    const chosen = Object.values(lists).map(([, entries, text], n) => choosers[n].offer(entries, text));
    const drawing = draw(chart.clientWidth, ...chosen, update);
    showDrawing(chart, drawing);
    if (withLegend) legend.replaceChildren(...drawing.legend);
  }
  const open = choosers.filter((_, n) => Object.values(lists)[n][1].length > 1).map((each) => each.element);
  const head = html("div", { class: "head" }, html("h3", {}, title), ...open);
  document.getElementById("timelines").append(html("div", { id, class: "panel" }, head, chart, legend));
  onResize(chart, update);
  return update;
}

const timePanels = RUN.charts.map((chart) => {
  const hidden = new Set();
  const lists = { where: ["At", chart.groups, (group) => group.name] };
  const draw = (width, group, redraw) => drawTimeline(width, chart, group.curves.map((n) => chart.curves[n]), hidden, redraw);
  return addTimePanel(chart.title.toLowerCase(), chart.title, lists, draw);
});
if (RUN.maps.length) {
  const lists = {
    quantity: ["Show", range(2), (n) => RUN.maps[0].quantities[n].name],
    route: ["Along", RUN.maps, (map) => map.title],
  };
  timePanels.push(addTimePanel("space-time", "Along the road", lists, (width, n, map) => drawSpaceTime(width, map, map.quantities[n])));
}

const prose = (text) => text.split("`").map((part, n) => (n % 2 ? html("code", {}, part) : part));
const pickers = RUN.choices.map(({ name, labels }, axis) => ({ labels, axis, ...chooser(name, name, showCase) }));

function showCase() {
  picked = 0;
  for (const { labels, axis, offer } of pickers) {
    picked = picked * labels.length + offer(range(labels.length), (n) => labels[n], RUN.first[axis]);
  }
  const { numbers, sentences, notices } = RUN.stories[picked];
  document.getElementById("story").replaceChildren(
    html("dl", { class: "numbers" }, ...numbers.map(([name, text]) => html("div", {}, html("dt", {}, name), html("dd", {}, text)))),
    ...sentences.map((text) => html("p", {}, ...prose(text))),
    ...notices.map((text) => html("p", { class: "notice" }, ...prose(text))),
  );
  for (const update of timePanels) update();
}

document.getElementById("case").append(...pickers.map((picker) => picker.element));
showCase();
