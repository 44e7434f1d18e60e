// A file's first rows, with a menu above each column that says what it holds.

import { call } from "../api.js";
import { $, html } from "../dom.js";
import { readOptions, setOption } from "./options.js";

const ROLES = { u: "From", v: "To", w: "Weight", t: "Time" };
const WHOLE_BYTES = 4 << 20, START_BYTES = 1 << 16, MOST_BYTES = 128 << 20;

/** Of a large text file only the start is sent. That may be refused for being cut short. */
export async function previewOf(file, whole = false) {
  const ask = (body) => call("POST", "preview", { query: readOptions().filter(([name]) => !["duplicates", "until"].includes(name)), body });
  if (file.size > WHOLE_BYTES && !whole) {
    const start = new Uint8Array(await file.slice(0, START_BYTES).arrayBuffer());
    const preview = await ask(file.slice(0, start.lastIndexOf(10) + 1)).catch(() => ({ columns: [], rows: [] }));
    if (preview.columns.length && !preview.refusal) return preview;
    if (file.size > MOST_BYTES) return { ...preview, refusal: null };
  }
  return ask(file);
}

/** `picked` is called once the menus have changed the options. */
export function showPreview({ columns, rows, read_as }, picked) {
  const told = Object.fromEntries(readOptions());
  const roleAt = (position) =>
    Object.keys(ROLES).find((role) => Number(read_as?.[role]?.position ?? told[role]) === position);
  const menus = columns.map((name, i) => {
    const choices = Object.entries({ "": "unused", ...ROLES }).map(([value, text]) => html("option", { value }, text));
    const menu = html("select", { "aria-label": `Use of column ${i + 1}`, change: () => pick(menu) }, ...choices);
    menu.value = roleAt(i + 1) ?? "";
    return menu;
  });

  function pick(changed) {
    const hadWeight = Boolean(read_as?.w);
    for (const menu of menus) if (menu !== changed && menu.value === changed.value) menu.value = "";
    const positions = Object.keys(ROLES).map((role) => [role, menus.findIndex((menu) => menu.value === role) + 1]);
    for (const [role, position] of positions) {
      // The zero keeps a position from being taken for the name of a numbered field.
      setOption(role, position ? `${columns.includes(String(position)) ? "0" : ""}${position}` : "");
    }
    const [u, v, w] = positions.map(([, position]) => position);
    setOption("weighted", !w && (hadWeight || (u && v)) ? "false" : "");
    if (!(u && v) && read_as) return; // one end has been moved, and the other is yet to be
    picked();
  }

  const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const names = columns.length ? columns.map((name, i) => name ?? `column ${i + 1}`) : Object.values(ROLES).slice(0, 3);
  const head = html("thead", {}, ...(menus.length ? [line("td", menus)] : []), line("th", names));
  const focused = [...$("preview").querySelectorAll("select")].indexOf(document.activeElement);
  $("preview").replaceChildren(...(rows.length ? [head, html("tbody", {}, ...rows.map((row) => line("td", row)))] : []));
  menus[focused]?.focus();
}
