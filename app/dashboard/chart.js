// The weight by version, inside the band that holds the true weight.

import { count, number, svg } from "./dom.js";

const TOP = 8, RIGHT = 8, BOTTOM = 22;

/** About `wanted` round values that cover low to high. */
function ticks(low, high, wanted) {
  if (high - low <= Math.abs(high) * 1e-9) {
    const room = Math.abs(high) / 10;
    [low, high] = room ? [low - room, high + room] : [0, 1];
  }
  const rough = (high - low) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step);
  const length = Math.ceil(high / step) - first + 1;
  return length > 1 && length < 50 ? Array.from({ length }, (_, i) => (first + i) * step) : [low, high];
}

export function drawChart(chart, every) {
  if (!every.length) return chart.replaceChildren();
  // From the empty graph to a whole file is one leap, which would flatten all that follows.
  const readings = every.slice(Math.max(every.findIndex((reading) => reading.edges), 0));
  const { width, height } = chart.getBoundingClientRect();
  const first = readings[0], last = readings.at(-1);
  const lowest = Math.min(...readings.map((r) => Math.min(r.lower, r.weight)));
  const levels = ticks(lowest, Math.max(...readings.map((r) => Math.max(r.upper, r.weight))), Math.round(height / 45));
  const left = 12 + 7 * Math.max(...levels.map((level) => number(level).length));
  const right = width - RIGHT, floor = height - BOTTOM;
  const x = (version) => right - ((last.version - version) / (last.version - first.version || 1)) * (right - left);
  const y = (value) => floor - ((value - levels[0]) / (levels.at(-1) - levels[0])) * (floor - TOP);
  const points = first === last ? [[left, last], [right, last]] : readings.map((r) => [x(r.version), r]);
  const trace = (field) => points.map(([at, r]) => `${at.toFixed(1)},${y(r[field]).toFixed(1)}`);
  const banded = readings.some((r) => r.lower < r.upper);
  const caption = (at, anchor, text) => svg("text", { x: at, y: height - 4, "text-anchor": anchor }, text);

  chart.replaceChildren(
    ...levels.flatMap((level) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(level), y2: y(level) }),
      svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level)),
    ]),
    svg("polygon", { class: "band", points: [...trace("upper"), ...trace("lower").reverse()].join(" ") }),
    svg("polyline", { class: "weight", points: trace("weight").join(" ") }),
    svg("circle", { class: "latest", cx: right, cy: y(last.weight), r: 3.5 }),
    caption(left, "start", first === last ? "" : `version ${number(first.version)}`),
    caption((left + right) / 2, "middle", banded && width > 520 ? "the true weight lies in the shaded band" : ""),
    caption(right, "end", `version ${number(last.version)}`),
  );
  const span = `from ${number(first.weight)} to ${number(last.weight)}`;
  chart.setAttribute("aria-label", `The weight over ${count(every.length, "reading")}, ${span}`);
}
