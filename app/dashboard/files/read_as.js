// @ts-check
// One line on how a file was read, as the command line prints it.

import { count } from "../dom.js";
import { moment } from "../times.js";

/**
 * @typedef {{ name: string | null, position: number, parts?: Column[] }} Column
 * @typedef {{ first: number, last: number, unit: string | null, since_1970: boolean }} Times
 *
 * @typedef {object} ReadAs
 * @property {string} format
 * @property {Column} [id]
 * @property {Column | null} u
 * @property {Column | null} v
 * @property {Column | null} w
 * @property {Column} [t]
 * @property {Times} [times]
 * @property {number} [rows_left_out]
 */

/** @param {Column} column */
function title(column) {
  const parts = column.parts ?? [column];
  return parts.map(({ name, position }) => (name ? `'${name}'` : `column ${position}`)).join(" + ");
}

/** @param {Times} times */
function span(times) {
  const first = moment(times.first, times).replace(" UTC", "");
  const unit = times.unit ? `in ${times.unit}` : "with no unit";
  return `${first} to ${moment(times.last, times)}, ${unit}`;
}

/** @param {ReadAs} readAs */
export function howItWasRead({ format, id, u, v, w, t, times, rows_left_out }) {
  const parts = [];
  if (id) parts.push(`ids from ${title(id)}`);
  if (u && v) {
    parts.push(`ends from ${title(u)} and ${title(v)}`);
    parts.push(w ? `weights from ${title(w)}` : "no weights");
  }
  if (times) parts.push(`times${t ? ` from ${title(t)}` : ""} (${span(times)})`);
  parts.push(`${rows_left_out ? count(rows_left_out, "row") : "no rows"} left out`);
  return `Read as ${format === "edge_list" ? "a table" : format}: ${parts.join(", ")}.`;
}
