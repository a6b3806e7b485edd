// Elements, numbers, colours and axes. Text only ever enters the page as a text node.

const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const MORE_COLOURS = ["#8C510A", "#882255", "#999933", "#666666"];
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
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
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

/** A colour of a sequential map, for a share between 0 and 1. */
const shade = (shades, share) => shades[Math.round(clamp(share, 0, 1) * (shades.length - 1))];

/** The stroke of the n-th of several curves that have no order. */
function wordLook(n) {
  const colours = [...PALETTE, ...MORE_COLOURS];
  return { stroke: colours[n % colours.length], "stroke-dasharray": DASHES[n % DASHES.length] };
}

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

/** A linear scale whose values may include "none", which lies beyond the numbers. */
function scaleWithNone(values, margin) {
  const [low, high] = extent(values);
  if (!values.includes("none")) return linearScale([low, high], margin);
  const beyond = high + 0.25 * (high - low);
  const scale = linearScale([low, beyond], margin);
  const ticks = (most) => [...scale.ticks(most).filter(([share]) => share <= scale.at(high) + 1e-9), [scale.at(beyond), "none"]];
  return { at: (value) => scale.at(value === "none" ? beyond : value), ticks };
}

/** A scale of equally wide cells, one for each label. */
function cellScale(labels) {
  const at = (index) => (index + 0.5) / labels.length;
  const ticks = (most) => {
    const stride = Math.ceil(labels.length / Math.max(most, 1));
    const shown = range(labels.length).filter((index) => index % stride === 0);
    return shown.map((index) => [at(index), format(labels[index], "", 4)]);
  };
  return { at, ticks };
}

/** An empty chart with its axes. `x` and `y` turn a share of the way into a pixel. */
function frame(width, across, up, titles, spareRight = 14, tallest = 400) {
  const height = clamp(0.66 * width, 260, tallest);
  const rows = up.ticks(height / 45).map(([share, text]) => [share, shortened(text, width < 500 ? 12 : 24)]);
  const left = 30 + 7 * Math.max(2, ...rows.map(([, text]) => text.length));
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
  const columns = across.ticks(box.width / 55);
  const letters = Math.floor(box.width / columns.length / 7);
  for (const [share, text] of columns) {
    const fitting = Number.isNaN(Number(text)) ? shortened(text, Math.max(letters, 5)) : text;
    root.append(
      svg("path", { d: `M${x(share)},${y(0)}v4`, stroke: "#59636E" }),
      svg("text", { x: x(share), y: y(0) + 17, "text-anchor": "middle" }, fitting),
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

function nearest(points, px, py) {
  const distance = (point) => Math.hypot(point.x - px, point.y - py);
  return points.reduce((best, point) => (distance(point) < distance(best) ? point : best), points[0]);
}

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

/** Put a chart in its holder. `pick` gives the point nearest to the pointer, and its lines of text. */
function showDrawing(holder, { root, pick }) {
  const tooltip = html("div", { class: "tooltip", role: "status", hidden: "" });
  const ring = svg("circle", { r: 5, fill: "white", stroke: "black", "stroke-width": 2, display: "none" });
  const move = (event) => {
    const corner = root.getBoundingClientRect();
    const point = pick(event.clientX - corner.left, event.clientY - corner.top);
    if (!point) return hide();
    tooltip.textContent = point.lines.join("\n");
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
  holder.replaceChildren(root, tooltip);
}

function onResize(holder, redraw) {
  window.addEventListener("resize", () => holder.firstChild.viewBox.baseVal.width === holder.clientWidth || redraw());
}
