// The weight by version or by time, inside the band that holds the true weight.

import { count, number, svg } from "./dom.js";
import { timeTicks } from "./times.js";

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

/** With `times`, readings are placed by their `t`. Returns how to go between that and pixels. */
export function drawChart(chart, every, { times, field = "weight", left } = {}) {
  const placed = times ? every.filter((reading) => reading.t !== undefined) : every;
  if (!placed.length) return chart.replaceChildren();
  // From the empty graph to a whole file is one leap, which would flatten all that follows.
  const readings = times ? placed : placed.slice(Math.max(placed.findIndex((reading) => reading.edges), 0));
  chart.classList.toggle("lone", readings.length === 1);
  const { width, height } = chart.getBoundingClientRect();
  const first = readings[0], last = readings.at(-1), along = times ? "t" : "version";
  const banded = field === "weight" && readings.some((r) => r.lower < r.upper);
  const [lowest, highest] = [[Math.min, "lower"], [Math.max, "upper"]].map(([pick, bound]) =>
    readings.reduce((most, r) => pick(most, r[field], banded ? r[bound] : most), first[field]));
  const levels = ticks(lowest, highest, Math.round(height / 45));
  left ??= 12 + 7 * Math.max(...levels.map((level) => number(level).length));
  const right = width - RIGHT, floor = height - BOTTOM, span = last[along] - first[along];
  const x = (at) => right - ((last[along] - at) / (span || 1)) * (right - left);
  const y = (value) => floor - ((value - levels[0]) / (levels.at(-1) - levels[0])) * (floor - TOP);
  const points = span ? readings.map((r) => [x(r[along]), r]) : [[left, last], [right, last]];
  // In time, a value holds until the next.
  const steps = times ? points.flatMap(([at, r], i) => (i ? [[at, points[i - 1][1]], [at, r]] : [[at, r]])) : points;
  const trace = (name) => steps.map(([at, r]) => `${at.toFixed(1)},${y(r[name]).toFixed(1)}`);
  const caption = (at, anchor, text) => svg("text", { x: at, y: height - 4, "text-anchor": anchor }, text);
  const captions = times
    ? timeTicks(first.t, last.t, Math.max((right - left) / 110, 2), times).flatMap(([t, text]) => [
        svg("line", { class: "grid", x1: x(t), x2: x(t), y1: TOP, y2: floor + 4 }),
        caption(x(t), x(t) > right - 35 ? "end" : "middle", text),
      ])
    : [
        caption(left, "start", first === last ? "" : `version ${number(first.version)}`),
        caption((left + right) / 2, "middle", banded && width > 520 ? "the true weight lies in the shaded band" : ""),
        caption(right, "end", `version ${number(last.version)}`),
      ];

  chart.replaceChildren(
    ...levels.flatMap((level) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(level), y2: y(level) }),
      svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, field === "weight" || level % 1 === 0 ? number(level) : ""),
    ]),
    ...captions,
    svg("polygon", { class: "band", points: banded ? [...trace("upper"), ...trace("lower").reverse()].join(" ") : "" }),
    svg("polyline", { class: field, points: trace(field).join(" ") }),
    svg("circle", { class: "latest", cx: right, cy: y(last[field]), r: 3.5 }),
  );
  const range = `from ${number(first[field])} to ${number(last[field])}`;
  chart.setAttribute("aria-label", `The ${field} over ${count(every.length, "reading")}, ${range}`);
  return { x, y, at: (pixel) => first[along] + ((pixel - left) / (right - left)) * span };
}
