// The parameters of an import. They come from the API's description, so none can be missed.

import { call } from "../api.js";
import { $, html } from "../dom.js";

export const readOptions = () => [...new FormData($("read-form"))].filter(([, value]) => value !== "");

export function setOption(name, value) {
  $("read-form").elements[name].value = value;
}

/** What settled one file would misread the next. */
export function resetOptions() {
  $("read-form").reset();
  $("file-options").open = false;
}

function field({ name, description, schema }, named) {
  const kinds = (schema.anyOf ?? [schema]).map((kind) => named[kind.$ref?.split("/").pop()] ?? kind);
  const choices = kinds.flatMap((kind) => kind.enum ?? (kind.type === "boolean" ? [true, false] : []));
  const options = choices.map((choice) => html("option", {}, String(choice)));
  const control = choices.length
    ? html("select", { name }, html("option", { value: "" }, "auto"), ...options)
    : html("input", { name, placeholder: "auto", autocomplete: "off" });
  return html("label", { title: description ?? "" }, name, control);
}

const described = () => call("GET", "openapi.json");

/** Those that a table of vertices takes too. The column that was picked for `u` is its `id`. */
export async function vertexOptions() {
  const known = (await described()).paths["/sessions/{name}/vertices/import"].post.parameters.map(({ name }) => name);
  return readOptions().map(([name, value]) => [name === "u" ? "id" : name, value]).filter(([name]) => known.includes(name));
}

export async function buildOptions() {
  if ($("read-fields").children.length) return;
  const { paths, components } = await described();
  const { parameters } = paths["/sessions/{name}/import"].post;
  const wanted = parameters.filter((given) => given.in === "query" && !["if_version", "changes"].includes(given.name));
  $("read-fields").replaceChildren(...wanted.map((given) => field(given, components.schemas)));
}
