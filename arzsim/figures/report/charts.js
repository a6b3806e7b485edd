// The curves and the map. Each returns its picture, its legend, and `pick`, which finds the case
// under the pointer. A position holds one index for each axis of the sweep.

const MOST_CURVES = 11;

function valueAt(series, position) {
  const index = series.axes.reduce((sum, axis) => sum * DATA.axes[axis].size + position[axis], 0);
  const { text, doubts, queued } = DATA.words[series.remarks[index]];
  return { value: series.values[index], remark: text, doubts, queued };
}

function valueText(series, position) {
  const { value, remark } = valueAt(series, position);
  if (!Number.isFinite(value)) return remark || "no value";
  const text = series.words ? series.words[value] : format(value, series.unit);
  return remark ? `${text} (${remark})` : text;
}

const placed = (position, changes) => Object.assign([...position], changes);
const cross = (x, y) => svg("path", { d: `M${x - 3},${y - 3}l6,6m0,-6l-6,6`, stroke: "#333", fill: "none" });

const ring = (x, y) => svg("circle", { class: "queued", cx: x, cy: y, r: 4, fill: "white", stroke: "#333" });
const holdsWords = (column) => column.values.some((value) => typeof value === "string" && value !== "none");
const QUEUED = "vehicles still queued at the end, so the true cost is higher";
const doubtsOf = (points) => [...new Set(points.flatMap((point) => point.doubts))].join(", ");

/** The positions of an axis that get a curve, each with its look. */
function curveLooks(axis) {
  const count = Math.min(axis ? axis.size : 1, MOST_CURVES);
  const ranked = count > PALETTE.length && !holdsWords(axis.columns[0]);
  return range(count).map((n) => ({
    index: count > 1 ? Math.round((n * (axis.size - 1)) / (count - 1)) : 0,
    look: ranked ? { stroke: shade(DATA.shades, (0.9 * n) / (count - 1)) } : wordLook(n),
  }));
}

function drawCurves(width, series, column, family, fixed) {
  const axis = DATA.axes[column.axis];
  const words = holdsWords(column);
  const joined = !words && axis.kind !== "sample" && new Set(column.values).size === axis.size;
  const order = range(axis.size);
  const across = words ? cellScale(column.values) : scaleWithNone(column.values, 0.02);
  if (joined) order.sort((a, b) => across.at(column.values[a]) - across.at(column.values[b]));
  const curves = curveLooks(family).map((look) => ({
    ...look,
    points: order.map((index) => {
      const position = placed(fixed, { [column.axis]: index, ...(family && { [family.index]: look.index }) });
      return { index, position, ...valueAt(series, position) };
    }),
  }));
  const all = curves.flatMap((curve) => curve.points);
  const drawn = all.filter((point) => Number.isFinite(point.value));
  const up = linearScale(extent(drawn.map((point) => point.value)));
  const { root, x, y } = frame(width, across, up, [column.label, withUnit(series.label, series.unit)]);
  for (const point of drawn) {
    point.x = x(across.at(words ? point.index : column.values[point.index]));
    point.y = y(up.at(point.value));
  }
  const legend = family ? [html("span", {}, `${family.columns[0].label}:`)] : [];
  for (const { index, look, points } of curves) {
    const stroke = { ...look, "stroke-width": 2, fill: "none" };
    const has = (n) => points[n]?.x !== undefined;
    const onLine = (n) => joined && has(n) && column.values[points[n].index] !== "none";
    const path = points.map((point, n) => (onLine(n) ? `${onLine(n - 1) ? "L" : "M"}${point.x},${point.y}` : ""));
    if (joined) root.append(svg("path", { d: path.join(""), ...stroke }));
    points.forEach((point, n) => {
      if (has(n) && (!onLine(n) || axis.size < 30 || !(onLine(n - 1) || onLine(n + 1)))) {
        root.append(svg("circle", { cx: point.x, cy: point.y, r: 2.5, fill: look.stroke }));
      }
    });
    if (family) legend.push(legendEntry(format(family.columns[0].values[index]), svg("path", { d: "M0,6H22", ...stroke })));
  }
  if (family && family.size > curves.length) legend.push(html("span", {}, `(${curves.length} of ${family.size})`));
  const queued = drawn.filter((point) => point.queued);
  for (const point of queued) root.append(ring(point.x, point.y));
  if (queued.length) legend.push(legendEntry(QUEUED, ring(14, 6)));
  const doubtful = drawn.filter((point) => point.doubts.length);
  for (const point of doubtful) root.append(cross(point.x, point.y));
  if (doubtful.length) legend.push(legendEntry(doubtsOf(doubtful), cross(14, 6)));
  if (drawn.length < all.length) legend.push(html("span", {}, `${all.length - drawn.length} points have no value`));
  return { root, legend, pick: (px, py) => nearest(drawn, px, py) };
}

function drawMap(width, series, across, up, fixed) {
  const cells = range(up.size).flatMap((row) =>
    range(across.size).map((column) => {
      const position = placed(fixed, { [across.index]: column, [up.index]: row });
      return { row, column, position, ...valueAt(series, position) };
    }),
  );
  const [xScale, yScale] = [across, up].map((axis) => cellScale(axis.columns[0].values));
  const titles = [across, up].map((axis) => axis.columns[0].label);
  const { root, box, x, y } = frame(width, xScale, yScale, titles, series.words ? 14 : 84);
  // One scale for all positions of the sliders, so that moving them shows what changes.
  const scale = linearScale(extent(series.values), 0);
  const canvas = html("canvas", { width: across.size, height: up.size });
  const brush = canvas.getContext("2d");
  const keys = new Map();
  for (const cell of cells) {
    [cell.x, cell.y] = [x(xScale.at(cell.column)), y(yScale.at(cell.row))];
    let colour = series.words ? DATA.caseColours[cell.value] : shade(DATA.shades, scale.at(cell.value));
    if (!Number.isFinite(cell.value)) {
      colour = ["", "never saturated"].includes(cell.remark) ? NO_VALUE : "#FFFFFF";
      keys.set(cell.remark || "no value", colour);
    } else if (series.words) keys.set(series.words[cell.value], colour);
    brush.fillStyle = colour;
    brush.fillRect(cell.column, up.size - 1 - cell.row, 1, 1);
  }
  const marked = cells.filter((cell) => Number.isFinite(cell.value) && (cell.queued || cell.doubts.length));
  const dots = marked.map((cell) => `M${cell.x},${cell.y}h0`).join("");
  const area = { x: box.left, y: box.top, width: box.width, height: box.height };
  const dot = clamp(Math.min(box.width / across.size, box.height / up.size) / 2, 1, 6);
  const dotted = (d, size) => [["#000", size], ["#FFF", 0.65 * size]].map(([stroke, thickness]) =>
    svg("path", { d, stroke, "stroke-width": thickness, "stroke-linecap": "round" }));
  root.append(
    svg("image", { ...area, href: canvas.toDataURL(), preserveAspectRatio: "none", style: "image-rendering: pixelated" }),
    svg("rect", { ...area, fill: "none", stroke: "#59636E" }),
    ...dotted(dots, dot),
  );
  if (!series.words) {
    const step = box.height / DATA.shades.length;
    DATA.shades.forEach((colour, n) => {
      const band = { x: x(1) + 10, y: y(0) - (n + 1) * step, width: 12, height: step + (n ? 1 : 0) };
      root.append(svg("rect", { ...band, fill: colour }));
    });
    for (const [share, text] of scale.ticks(7)) root.append(svg("text", { x: x(1) + 26, y: y(share) + 4 }, text));
    root.append(uprightText(width - 4, y(0.5), withUnit(series.label, series.unit)));
  }
  const legend = [...keys].sort().map(([text, colour]) => legendEntry(text, swatch(colour)));
  const why = [doubtsOf(marked), marked.some((cell) => cell.queued) && QUEUED].filter(Boolean).join("; ");
  if (dots) legend.push(legendEntry(why, svg("g", {}, ...dotted("M14,6h0", 6))));
  const pick = (px, py) => {
    const column = Math.floor(((px - x(0)) / box.width) * across.size);
    const row = Math.floor(((y(0) - py) / box.height) * up.size);
    const inside = column >= 0 && column < across.size && row >= 0 && row < up.size;
    return inside ? cells[row * across.size + column] : undefined;
  };
  return { root, legend, pick };
}
