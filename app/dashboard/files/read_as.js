// One line on how a file was read, as the command line prints it.

import { count } from "../dom.js";
import { moment } from "../times.js";

const column = (given) => (given.parts ?? [given]).map(({ name, position }) => (name ? `'${name}'` : `column ${position}`)).join(" + ");

function span(times) {
  const first = moment(times.first, times).replace(" UTC", "");
  return `${first} to ${moment(times.last, times)}, ${times.unit ? `in ${times.unit}` : "with no unit"}`;
}

export function howItWasRead({ format, id, u, v, w, t, times, rows_left_out }) {
  const parts = [];
  if (id) parts.push(`ids from ${column(id)}`);
  if (u) parts.push(`ends from ${column(u)} and ${column(v)}`, w ? `weights from ${column(w)}` : "no weights");
  if (times) parts.push(`times${t ? ` from ${column(t)}` : ""} (${span(times)})`);
  parts.push(`${rows_left_out ? count(rows_left_out, "row") : "no rows"} left out`);
  return `Read as ${format === "edge_list" ? "a table" : format}: ${parts.join(", ")}.`;
}
