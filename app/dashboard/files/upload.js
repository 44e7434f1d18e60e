// Loading a file. A plain one goes straight in; one that would merge, or that is in doubt and has
// no session of its own, waits for a yes.

import { at, call, createLike, request } from "../api.js";
import { $, count, html, number, reporting } from "../dom.js";
import { choose, chosen, listSessions } from "../sessions.js";
import { buildOptions, readOptions, resetOptions, vertexOptions } from "./options.js";
import { previewOf, showPreview } from "./preview.js";
import { howItWasRead } from "./read_as.js";
import { showTimeline } from "./timeline.js";

// Takes any weights, so a file needs no range to be known beforehand.
const EXACT = { algorithm: "exact" };

let busy = false;
let current = null; // the file, and `made`: the session that it alone has filled, if any

/** Runs one step at a time, and shows its refusal. */
async function step(doing, action) {
  if (busy) {
    $("file-problem").textContent = "Another file is still loading. Try again when it is done.";
    return;
  }
  busy = true;
  $("file-card").hidden = false;
  $("file-name").textContent = current.file.name;
  $("file-result").textContent = doing;
  for (const id of ["file-problem", "warnings", "remedies"]) $(id).replaceChildren();
  try {
    await action();
  } catch (error) {
    $("file-result").textContent = "";
    $("file-problem").textContent = error.message;
    offerRemedies(error);
  } finally {
    busy = false;
    $("file-card").scrollIntoView({ block: "nearest" });
  }
}

function open(file) {
  if (!busy) {
    current = { file };
    resetOptions();
    $("preview").replaceChildren();
  }
  look(true);
}

const look = (mayLoad) =>
  step("Reading…", async () => {
    await buildOptions();
    const preview = await previewOf(current.file), warnings = preview.read_as?.warnings ?? [];
    showPreview(preview, () => look(false));
    const name = current.isLoaded ? null : chosen(), offerVertices = (isPrimary) =>
      name && preview.columns.length && offer(`Load as vertices of ${name}`, () => step("Loading…", sendVertices), isPrimary);
    if (preview.refusal) {
      offerVertices(true);
      if (!name || !preview.columns.length || preview.refusal_details?.code !== "foreign_format") throw new Error(preview.refusal);
      return void ($("file-result").textContent = "This table has no edges, but it can describe vertices.");
    }
    showWarnings(warnings);
    const session = name && (await call("GET", at(name))), edges = session?.edges;
    const hasTimes = Boolean(preview.read_as?.times);
    if (mayLoad && (!hasTimes || session?.window) && !edges && !(name && warnings.length)) return send(name ? null : EXACT);
    $("file-result").textContent = hasTimes
      ? "The file has times. Follow its network through them, or load it whole."
      : edges
      ? `${name} already has ${count(edges, "edge")}. Merge this file into it?`
      : "Read this way, it is ready to load.";
    if (hasTimes) offer("Show its timeline", () => step("Reading…", timeline), true);
    if (name) offer(`${edges ? "Merge" : "Load"} into ${name}`, () => load(null), !edges && !hasTimes);
    offer(current.made ? "Load it again this way" : "Load into a new session", () => load(EXACT), (!name || edges) && !hasTimes);
    offerVertices(false);
  });

const stemOf = (file) => file.name.replace(/(\.\w+)?(\.(gz|bz2|xz|zst))?$/, "");

async function timeline() {
  const { file } = current, { read_as, refusal } = await previewOf(file, true);
  if (!read_as?.times) throw new Error(refusal ?? "Further down, the file has a time that cannot be read.");
  $("file-card").hidden = true;
  await showTimeline(file, stemOf(file), readOptions(), read_as);
}

const load = (config) => step("Loading…", () => send(config));

/** Into the chosen session, or with `config` into a new one that is kept only if the file fits. */
async function send(config) {
  const { file } = current;
  $("file-result").textContent = "Loading…";
  if (config) await dropEarlierTry();
  const name = config ? await createLike(stemOf(file), config) : chosen();
  let reply;
  try {
    reply = await call("POST", at(name, "/import"), { query: readOptions(), body: file });
  } catch (error) {
    if (config) await request("DELETE", at(name)).catch(() => {});
    throw error;
  }
  Object.assign(current, { isLoaded: true, made: config ? name : null, reply });
  $("file-result").textContent = summary(name, reply);
  $("file-options").open = false;
  showWarnings(reply.read_as.warnings);
  choose(name);
  listSessions().catch(() => {}); // the file may have changed the session's engine
}

async function sendVertices() {
  const name = chosen(), query = await vertexOptions();
  const { rows, read_as } = await call("POST", at(name, "/vertices/import"), { query, body: current.file });
  $("file-result").textContent = [`Loaded ${count(rows, "vertex", "vertices")} into ${name}.`, howItWasRead(read_as), ...read_as.notes].join(" ");
  $("file-options").open = false;
  $("preview").replaceChildren();
  showWarnings(read_as.warnings);
}

/** Unless someone has written to it since. */
async function dropEarlierTry() {
  const { made: name, reply } = current;
  const now = name && (await call("GET", at(name, "/weight")).catch(() => null));
  if (!now || ["version", "weight", "edges"].some((field) => now[field] !== reply[field])) return;
  if (chosen() === name) choose(null);
  await request("DELETE", at(name));
  current.made = null;
}

function showWarnings(warnings) {
  $("warnings").replaceChildren(...warnings.map((text) => html("li", {}, text)));
}

function offer(text, click, isPrimary) {
  $("remedies").append(html("button", { class: isPrimary ? "primary" : "", click }, text));
}

function summary(name, { rows, duplicates_merged, self_loops_skipped, late, read_as }) {
  const lines = [`Loaded ${count(rows, "row")} into ${name}.`];
  if (duplicates_merged) lines.push(`Merged ${count(duplicates_merged, "duplicate")}.`);
  if (self_loops_skipped) lines.push(`Skipped ${count(self_loops_skipped, "self-loop")}.`);
  if (late) lines.push(`${count(late, "event")} came too late for the window.`);
  return [...lines, howItWasRead(read_as), ...read_as.notes].join(" ");
}

function offerRemedies({ code, problem }) {
  if (code === "weight_out_of_range" || code === "vertex_count_exceeded") {
    offer("Load into a new exact session", () => load(EXACT), true);
    const { fits } = problem;
    if (fits?.w_min > 0) offer(`Estimate in a new session for ${number(fits.w_min)} to ${number(fits.W)}`, () => load(fits));
  } else {
    $("file-options").open = true;
  }
}

export function setUpUpload() {
  $("read-form").onsubmit = reporting("file-problem", () => look(!current.isLoaded));
  $("file-close").onclick = () => ($("file-card").hidden = true);
  $("file").onchange = ({ target }) => {
    if (target.files.length) open(target.files[0]);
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
    if (files.length === 1) open(files[0]);
    else $("problem").textContent = "Drop one file at a time.";
  });
}

/** Says where the next file will go. A question about merging holds only where it was asked. */
export function showDestination(name) {
  $("destination").textContent = name ? `For ${name}, or a session of its own` : "It gets a session of its own";
  if (!busy && current && current.made !== name) $("file-card").hidden = true;
}
