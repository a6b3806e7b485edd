// Elements, numbers, colours and axes. Text only ever enters the page as a text node.

const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const DASHES = ["none", "7 3", "7 3 2 3", "2 3", "10 3 2 3 2 3", "12 4", "2 6"];
const NO_VALUE = "#DDDDDD";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const range = (count) => Array.from({ length: count }, (_, index) => index);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const withUnit = (label, unit) => (unit ? `${label} [${unit}]` : label);

function format(value, unit = "", digits = 6) {
  if (typeof value === "string") return value;
  const rounded = Number(value.toPrecision(digits));
  const text = rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
  return unit ? `${text} ${unit}` : text;
}

/** The least and the largest number, moved apart if they differ only by rounding. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  if (high - low > 1e-5 * Math.abs(high) && high - low > 1e-9) return [low, high];
  return Math.abs(high) > 1e-9 ? [low - 0.01 * Math.abs(low), high + 0.01 * Math.abs(high)] : [0, 1];
}

/** A colour of the sequential map, for a share between 0 and 1. */
const shade = (share) => DATA.shades[Math.round(clamp(share, 0, 1) * (DATA.shades.length - 1))];

/** A scale gives the share of the way at which a value lies, and ticks as [share, text]. */
function linearScale([low, high], margin = 0.04) {
  const pad = margin * (high - low);
  const at = (value) => (value - low + pad) / (high - low + 2 * pad);
  const ticks = (most) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
    const first = Math.ceil((low - pad) / step);
    const values = range(Math.floor((high + pad) / step) - first + 1).map((n) => (first + n) * step);
    return values.map((value) => [at(value), format(value)]);
  };
  return { at, ticks };
}

/** A scale of equally wide cells, one for each label. */
function cellScale(labels) {
  const at = (index) => (index + 0.5) / labels.length;
  const ticks = (most) => {
    const stride = Math.ceil(labels.length / most);
    const shown = range(labels.length).filter((index) => index % stride === 0);
    return shown.map((index) => [at(index), format(labels[index], "", 4)]);
  };
  return { at, ticks };
}

/** An empty chart with its axes. `x` and `y` turn a share of the way into a pixel. */
function frame(width, across, up, titles, spareRight = 14) {
  const height = clamp(0.66 * width, 260, 400);
  const rows = up.ticks(height / 45);
  const left = 30 + 7 * clamp(Math.max(...rows.map(([, text]) => text.length)), 2, 14);
  const box = { left, top: 10, width: width - left - spareRight, height: height - 54 };
  const x = (share) => box.left + share * box.width;
  const y = (share) => box.top + (1 - share) * box.height;
  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": titles.join(", ") });
  for (const [share, text] of rows) {
    root.append(
      svg("path", { d: `M${x(0) - 4},${y(share)}H${x(1)}`, stroke: "#E3E7EB" }),
      svg("text", { x: x(0) - 7, y: y(share) + 4, "text-anchor": "end" }, text),
    );
  }
  for (const [share, text] of across.ticks(box.width / 55)) {
    root.append(
      svg("path", { d: `M${x(share)},${y(0)}v4`, stroke: "#59636E" }),
      svg("text", { x: x(share), y: y(0) + 17, "text-anchor": "middle" }, text),
    );
  }
  root.append(
    svg("path", { d: `M${x(0)},${y(0)}H${x(1)}`, stroke: "#59636E" }),
    svg("text", { x: x(0.5), y: height - 7, "text-anchor": "middle" }, titles[0]),
    uprightText(13, y(0.5), titles[1]),
  );
  return { root, box, x, y };
}

const uprightText = (x, y, text) =>
  svg("text", { transform: `translate(${x},${y}) rotate(-90)`, "text-anchor": "middle" }, text);

const legendEntry = (text, mark) => html("span", {}, svg("svg", { width: 22, height: 12 }, mark), text);
const swatch = (colour) => svg("rect", { x: 8, width: 14, height: 12, fill: colour, stroke: "#9AA4AE" });
