// A small graph, with its forest picked out.

import { $, number, svg } from "./dom.js";
import { place } from "./placement.js";

const MOST_LABELLED = 40, LONGEST_LABEL = 14;

let edges = [];
let points = new Map();

export function drawNetwork(given) {
  edges = given;
  points = place(edges, points);
  paint();
}

/** Maps one coordinate of the points onto `size` pixels, less the margins. */
function fit(axis, size, margin) {
  const values = [...points.values()].map((point) => point[axis]);
  const low = Math.min(...values), high = Math.max(...values);
  const scale = (size - 2 * margin) / Math.max(high - low, 1);
  return (label) => size / 2 + (points.get(String(label))[axis] - (low + high) / 2) * scale;
}

function shortened(label) {
  const letters = [...label];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : label;
}

function paint() {
  const { width, height } = $("drawing").getBoundingClientRect();
  const labels = [...points.keys()], labelled = labels.length <= MOST_LABELLED;
  const x = fit("x", width, labelled ? 44 : 12), y = fit("y", height, labelled ? 24 : 12);
  const line = ({ u, v, w, forest }) => {
    const ends = { x1: x(u), y1: y(u), x2: x(v), y2: y(v) };
    const title = svg("title", {}, `${u} to ${v}: ${number(w)}`);
    return svg("line", { class: forest ? "forest" : "spare", ...ends }, title);
  };
  const dot = (label) =>
    svg("circle", { class: "vertex", cx: x(label), cy: y(label), r: labelled ? 5 : 3.5 }, svg("title", {}, label));
  const caption = (label) => svg("text", { class: "label", x: x(label), y: y(label) - 10 }, shortened(label));
  $("drawing").replaceChildren(
    ...[...edges].sort((a, b) => a.forest - b.forest).map(line),
    ...labels.map(dot),
    ...(labelled ? labels.map(caption) : []),
  );
}

addEventListener("resize", paint);
