// The edge table and its form.

import { at, call } from "./api.js";
import { $, html, label, number, reporting } from "./dom.js";
import { pair } from "./network/scene.js";
import { chosen } from "./sessions.js";

const ALL_ROWS = 600, FIRST_ROWS = 100;

const remove = (u, v) => call("DELETE", at(chosen(), "/edges"), { query: { u, v } });

let rows = new Map(), inForest = new Set();

export function clearEdges() {
  [rows, inForest] = [new Map(), new Set()];
  $("rows").replaceChildren();
  for (const id of ["edge-problem", "rows-note"]) $(id).textContent = "";
}

export async function showEdges(name, reading, signal) {
  const query = { limit: reading.edges <= ALL_ROWS ? ALL_ROWS : FIRST_ROWS };
  const page = await call("GET", at(name, "/edges"), { query, signal, background: true });
  showRows(page.edges);
  $("rows-note").textContent = page.next ? `The first ${page.edges.length} of ${number(reading.edges)}.` : "";
}

export function markForest(edges) {
  inForest = new Set(edges.map(pair));
  for (const line of rows.values()) line.classList.toggle("forest", inForest.has(line.dataset.pair));
}

/** Rows that have not changed stay in place, so that a click on one survives a refresh. */
function showRows(edges) {
  const next = new Map();
  for (const edge of edges) {
    const key = pair(edge) + edge.w;
    next.set(key, rows.get(key) ?? row(edge));
    next.get(key).classList.toggle("forest", inForest.has(pair(edge)));
  }
  const body = $("rows"), focused = body.contains(document.activeElement);
  for (const [key, stale] of rows) if (!next.has(key)) stale.remove();
  body.prepend(...[...next].filter(([key]) => !rows.has(key)).map(([, fresh]) => fresh));
  if (focused && !body.contains(document.activeElement)) $("edge-list").focus();
  rows = next;
}

function row({ u, v, w }) {
  const click = reporting("edge-problem", () => remove(u, v));
  const button = html("button", { "aria-label": `Remove ${u} to ${v}`, click }, "×");
  return html("tr", { "data-pair": pair({ u, v }) }, ...[label(u), label(v), number(w), button].map((cell) => html("td", {}, cell)));
}

export function setUpEdges() {
  const form = $("edge-form"), { u, v, w, t } = form.elements;
  form.onsubmit = reporting("edge-problem", async () => {
    const json = { u: u.value.trim(), v: v.value.trim(), w: w.valueAsNumber };
    const time = t.value.trim();
    if (time && !$("event-time").disabled) json.t = Number.isNaN(Number(time)) ? time : Number(time);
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
