// Wires the parts together, and switches between sessions.

import { at, call, request } from "./api.js";
import { setUpDemo } from "./demo.js";
import { $, count, number, reporting, save } from "./dom.js";
import { setUpEdges } from "./edges.js";
import { setUpUpload, showDestination } from "./files/upload.js";
import { follow } from "./live.js";
import { savePicture } from "./network/view.js";
import { choose, chosen, listSessions, setUpSessions } from "./sessions.js";

const LIST_GAP_MS = 4000;
const OTHER_FILES = {
  forest: ["/forest.csv", "-forest.csv"],
  newick: ["/forest?format=newick", ".nwk"],
  vertices: ["/vertices?format=csv", "-vertices.csv"],
};

let following = null;
let listProblem = null;

async function refreshList() {
  try {
    await listSessions();
    if ($("problem").textContent === listProblem) $("problem").textContent = "";
  } catch (error) {
    $("problem").textContent = listProblem = error.message;
  }
}

function route() {
  const name = chosen();
  following?.abort();
  following = new AbortController();
  document.title = name ? `${name} · Spanweight` : "Spanweight";
  $("welcome").hidden = Boolean(name);
  $("session").hidden = true; // until it holds this session's figures
  $("audit-result").textContent = "";
  showDestination(name);
  refreshList();
  if (name) follow(name, following.signal);
}

$("audit").onclick = reporting("audit-result", async () => {
  $("audit-result").textContent = "Recomputing…";
  const audit = await call("GET", at(chosen(), "/audit"), { signal: following.signal });
  const error = audit.relative_error ? `was off by ${number(100 * audit.relative_error, 2)}%` : "matched it";
  $("audit-result").textContent =
    `Audit of version ${number(audit.version)}: the true weight is ${number(audit.exact_weight, 12)}, ` +
    `in ${count(audit.exact_components, "component")}. The reading ${error}.`;
});

$("export").onclick = reporting("problem", async ({ target }) => {
  const name = chosen(), { format } = target.dataset;
  if (!format) return;
  $("export-menu").open = false;
  if (format === "svg" || format === "png") return savePicture(format);
  // Fetched and not linked to, since a link cannot carry the key.
  const [route, file] = OTHER_FILES[format] ?? [`/export?format=${format}`, `.${format}`];
  save(await (await request("GET", at(name, route))).blob(), name + file);
});

$("delete").onclick = reporting("problem", async () => {
  if (!confirm(`Delete ${chosen()} and its graph?`)) return;
  await request("DELETE", at(chosen()));
  choose(null);
});

setUpSessions();
setUpUpload();
setUpEdges();
setUpDemo();
addEventListener("hashchange", route);
setInterval(() => document.hidden || refreshList(), LIST_GAP_MS);
route();
