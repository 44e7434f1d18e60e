// The list of sessions and the form that adds to it. The address's fragment names the chosen one.

import { call } from "./api.js";
import { $, html, number, refill, reporting, weightText } from "./dom.js";

let known = [];
let listed = "";

export const chosen = () => location.hash.slice(1) || null;

export function choose(name) {
  location.hash = name ?? "";
}

export async function listSessions() {
  known = (await call("GET", "sessions", { background: true })).sessions;
  render();
  const session = known.find(({ name }) => name === chosen());
  if (session) showEngine(session);
}

/** What holds the graph changes with the graph, so each listing says it again. */
export function showEngine({ algorithm, engine, search_limit }) {
  const running = engine === "exact" ? "running exact" : search_limit && `K = ${number(search_limit)}`;
  $("engine").textContent = running && algorithm !== "exact" ? ` · ${running}` : "";
}

/** Keeps the chosen session's entry in step with its stream. */
export function noteReading(name, reading) {
  const entry = $("sessions").querySelector(`[data-key="${CSS.escape(name)}"] .quiet`);
  if (entry) entry.textContent = weightText(reading);
}

function render() {
  const state = JSON.stringify([chosen(), known]);
  if (state === listed) return;
  listed = state;
  const entries = known.map(({ name, ...reading }) => {
    const link = { href: `#${name}`, "data-key": name, "aria-current": name === chosen() };
    const figure = html("span", { class: "quiet" }, weightText(reading));
    return html("li", {}, html("a", link, html("span", {}, name), figure));
  });
  refill($("sessions"), known.length ? entries : [html("li", { class: "quiet" }, "None yet.")]);
}

export function setUpSessions() {
  const form = $("create-form");
  const fit = () => {
    const { track_changes, levels, algorithm: menu } = form.elements;
    menu.disabled = track_changes.checked || Boolean(levels.value.trim());
    if (menu.disabled) menu.value = "exact";
    const algorithm = menu.value;
    $("estimator").disabled = algorithm === "exact";
    $("window-fields").disabled = !form.elements.window.value.trim();
    $("range").disabled = algorithm === "exact" || algorithm === "adaptive";
  };
  form.oninput = fit;
  form.onsubmit = reporting("create-problem", async () => {
    const { name, algorithm, window, combine, clock, track_changes, levels, ...numbers } = Object.fromEntries(new FormData(form));
    const json = { name: name.trim(), algorithm, ...(combine && { window: window.trim(), combine, clock }) };
    for (const [field, text] of Object.entries(numbers)) json[field] = Number(text);
    if (track_changes) json.track_changes = true;
    if (levels.trim()) json.levels = levels.split(/[\s,;]+/).filter(Boolean).map((text) => (isNaN(text) ? text : Number(text)));
    await call("POST", "sessions", { json });
    form.elements.name.value = "";
    $("create").open = false;
    choose(json.name);
  });
  fit();
}
