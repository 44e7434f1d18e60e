// The edge table and its form, and the data behind the drawing.

import { at, call } from "./api.js";
import { $, count, html, number, reporting } from "./dom.js";
import { drawNetwork } from "./drawing.js";
import { chosen } from "./sessions.js";

const MOST_VERTICES = 150, MOST_EDGES = 600, MOST_ROWS = 100;

const pair = ({ u, v }) => JSON.stringify([String(u), String(v)].sort());
const remove = (u, v) => call("DELETE", at(chosen(), "/edges"), { query: { u, v } });

let rows = new Map();

export function clearEdges() {
  rows.clear();
  $("rows").replaceChildren();
  for (const id of ["edge-problem", "rows-note", "drawing-note"]) $(id).textContent = "";
  drawNetwork([]);
}

export async function showEdges(name, reading, signal) {
  // An estimator has to compute the forest, which is not asked of it for a large graph.
  const small = reading.vertices <= MOST_VERTICES && reading.edges <= MOST_EDGES;
  const options = { query: { limit: small ? MOST_EDGES : MOST_ROWS }, signal, background: true };
  const [page, forest] = await Promise.all([
    call("GET", at(name, "/edges"), options),
    small ? call("GET", at(name, "/forest"), options) : { edges: [] },
  ]);
  const inForest = new Set(forest.edges.map(pair));
  const edges = page.edges.map((edge) => ({ ...edge, forest: inForest.has(pair(edge)) }));

  showRows(edges);
  $("rows-note").textContent = page.next ? `The first ${edges.length} of ${number(reading.edges)}.` : "";
  drawNetwork(small ? edges : []);
  $("drawing-note").textContent = !small
    ? `Drawn up to ${MOST_VERTICES} vertices and ${MOST_EDGES} edges.`
    : edges.length
      ? `Thick lines are the forest: ${inForest.size} of ${count(edges.length, "edge")}.`
      : "No edges yet. Add one, or load a file.";
}

/** Rows that have not changed stay in place, so that a click on one survives a refresh. */
function showRows(edges) {
  const next = new Map();
  for (const edge of edges) {
    const key = pair(edge) + edge.w;
    next.set(key, rows.get(key) ?? row(edge));
    next.get(key).classList.toggle("forest", edge.forest);
  }
  const body = $("rows"), focused = body.contains(document.activeElement);
  for (const [key, stale] of rows) if (!next.has(key)) stale.remove();
  for (const [key, fresh] of next) if (!rows.has(key)) body.prepend(fresh);
  if (focused && !body.contains(document.activeElement)) $("edge-list").focus();
  rows = next;
}

function row({ u, v, w }) {
  const click = reporting("edge-problem", () => remove(u, v));
  const button = html("button", { "aria-label": `Remove ${u} to ${v}`, click }, "×");
  return html("tr", {}, ...[String(u), String(v), number(w), button].map((cell) => html("td", {}, cell)));
}

export function setUpEdges() {
  const form = $("edge-form"), { u, v, w } = form.elements;
  form.onsubmit = reporting("edge-problem", async () => {
    const json = { u: u.value.trim(), v: v.value.trim(), w: w.valueAsNumber };
    await call("PUT", at(chosen(), "/edges"), { json });
    form.reset();
    u.focus();
  });
  $("remove").onclick = reporting("edge-problem", async () => {
    if (!u.reportValidity() || !v.reportValidity()) return;
    await remove(u.value.trim(), v.value.trim());
    form.reset();
  });
}
