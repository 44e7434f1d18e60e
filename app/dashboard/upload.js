// Loading a file, and the ways out when it is refused.

import { at, call, createLike, request } from "./api.js";
import { $, count, html, number, reporting } from "./dom.js";
import { readOptions, resetOptions, setUpOptions } from "./options.js";
import { choose, chosen, listSessions } from "./sessions.js";

// Takes any weights, so a file needs no range to be known beforehand.
const EXACT = { algorithm: "exact" };

let busy = false;

/** Into the chosen session, or with `config` into a new one that is kept only if the file fits. */
async function send(file, config) {
  const name = config ? await createLike(file.name.replace(/(\.\w+)?(\.gz)?$/, ""), config) : chosen();
  try {
    return [name, await call("POST", at(name, "/import"), { query: readOptions(), body: file })];
  } catch (error) {
    if (config) await request("DELETE", at(name)).catch(() => {});
    throw error;
  }
}

async function load(file, config = chosen() ? null : EXACT) {
  if (busy) {
    $("file-problem").textContent = "Another file is still loading. Try again when it is done.";
    return;
  }
  busy = true;
  $("file-result").textContent = `Loading ${file.name}…`;
  $("file-problem").textContent = "";
  $("remedies").replaceChildren();
  try {
    const [name, reply] = await send(file, config);
    $("file-result").textContent = summary(file, name, reply);
    resetOptions();
    choose(name);
    listSessions().catch(() => {}); // the file may have changed the session's engine
  } catch (error) {
    $("file-result").textContent = "";
    $("file-problem").textContent = `${file.name}: ${error.message}`;
    offerRemedies(file, config, error);
    $("file-problem").scrollIntoView({ block: "nearest" });
  } finally {
    busy = false;
  }
}

function summary(file, name, { rows, duplicates_merged, self_loops_skipped, read_as }) {
  const lines = [`Loaded ${count(rows, "row")} of ${file.name} into ${name}.`];
  if (read_as.w) lines.push(`Weights are from column ${read_as.w.name ?? read_as.w.position}.`);
  if (duplicates_merged) lines.push(`Merged ${count(duplicates_merged, "duplicate")}.`);
  if (self_loops_skipped) lines.push(`Skipped ${count(self_loops_skipped, "self-loop")}.`);
  return [...lines, ...read_as.notes].join("\n");
}

function offerRemedies(file, config, { code, problem }) {
  const offer = (text, fresh, kind = "") =>
    $("remedies").append(html("button", { class: kind, click: () => load(file, fresh) }, text));
  if (code === "weight_out_of_range" || code === "vertex_count_exceeded") {
    offer("Load into a new exact session", EXACT, "primary");
    const { fits } = problem;
    if (fits?.w_min > 0) offer(`Estimate in a new session for ${number(fits.w_min)} to ${number(fits.W)}`, fits);
    return;
  }
  $("retry").hidden = false;
  $("file-options").open = true;
  $("read-form").onsubmit = reporting("file-problem", () => load(file, config ?? undefined));
}

export function setUpUpload() {
  setUpOptions();
  $("file").onchange = ({ target }) => {
    if (target.files.length) load(target.files[0]);
    target.value = ""; // so that the same file can be chosen again
  };
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dragging");
    const { files } = event.dataTransfer;
    if (files.length === 1) load(files[0]);
    else $("file-problem").textContent = "Drop one file at a time.";
  });
}

/** Says where the next file will go. */
export function showDestination(name) {
  $("destination").textContent = name ? `Its edges are added to ${name}` : "It gets a session of its own";
  $("apart").hidden = !name;
}
