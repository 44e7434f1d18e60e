// Follows a tracked session's changes: keeps its forest, and lists the latest.

import { at, call } from "../api.js";
import { $, count, html, label, number, pause, refill } from "../dom.js";
import { pair } from "./scene.js";
import { showChange } from "./view.js";

const KEPT = 50, MOST_NAMED = 2, MOST_MARKED = 300, WAIT_SECONDS = 20, GAP_MS = 100, RETRY_MS = 1500;

export class Feed {
  forest = new Map();
  version = -1;
  #last = null;
  #entries = [];

  /** Until the signal ends. `changed` is called after each reply that has changes. */
  async follow({ name, signal }, changed) {
    $("changes").replaceChildren();
    for (let cursor = ""; !signal.aborted; await pause(GAP_MS)) {
      const query = { cursor, wait: WAIT_SECONDS };
      // A failure is tried again; the stream of readings is what reports an absent server.
      const reply = await call("GET", at(name, "/changes"), { query, signal, background: true }).catch(() => pause(RETRY_MS));
      if (!reply?.changes.length || signal.aborted) continue;
      cursor = reply.next;
      for (const change of reply.changes) this.#apply(change);
      this.#entries = this.#entries.slice(0, KEPT);
      if (!$("changes").matches(":active")) refill($("changes"), this.#entries.map((entry) => (entry.node ??= listed(entry))));
      $("changes-note").hidden = this.#entries.length > 0;
      showChange(this.#entries[0]?.change.version === this.version ? marked(this.#entries[0].change) : null, false);
      changed();
    }
  }

  #apply(change) {
    if (change.reset) this.forest.clear();
    else this.#entries.unshift({ change, kind: kindOf(change, this.#last) });
    for (const edge of change.left) this.forest.delete(pair(edge));
    for (const edge of change.entered.concat(change.reweighted)) this.forest.set(pair(edge), edge);
    [this.#last, this.version] = [change, change.version];
  }
}

/** A whole file's edges would hide the picture. */
const marked = (change) => (change.entered.length + change.left.length <= MOST_MARKED ? change : null);

/** A vertex that comes or goes may explain a component, and is then no split and no join. */
function kindOf(change, before) {
  const components = change.components - before.components, vertices = change.vertices - before.vertices;
  if (components > Math.max(vertices, 0)) return "split";
  if (components < Math.min(vertices, 0)) return "join";
  if (vertices) return vertices > 0 ? "growth" : "loss";
  return change.entered.length ? "swap" : "reweight";
}

function listed({ change, kind }) {
  const named = (edges) => (edges.length > MOST_NAMED ? count(edges.length, "edge") : edges.map(({ u, v }) => `${u} – ${v}`).join(", "));
  const parts = ["left", "entered", "reweighted"].filter((verb) => change[verb].length).map((verb) => `${named(change[verb])} ${verb}`);
  const text = parts.join("; ") || `now ${count(change.vertices, "vertex", "vertices")}`;
  const time = new Date(1000 * change.time).toLocaleTimeString("en", { hourCycle: "h23" });
  const about = { "data-key": change.version, title: `Version ${number(change.version)}: ${text}`, click: () => showChange(marked(change), true) };
  const cells = [html("strong", { class: kind === "split" ? "lost" : "" }, kind), html("span", { class: "quiet" }, time), ...(parts.length ? parts : [text]).map(label)];
  return html("li", {}, html("button", about, ...cells));
}
