// The list of critical links, and what losing the chosen one would cost. It never writes.

import { $, count, html, label, number, refill, reporting } from "../dom.js";
import { pair } from "./scene.js";
import { showLink } from "./view.js";

export const MOST_LINKS = 100; // bridges, and as many others

let shown = null, picked = null;

export function clearCritical() {
  shown = picked = null;
  $("links").replaceChildren();
  for (const id of ["links-note", "loss"]) $(id).textContent = "";
}

/** `page` is a reply of /critical, and `sign` is -1 for a maximum forest. */
export function showCritical(page, sign) {
  shown = { ...page, sign };
  const entry = (link) => {
    const loss = link.replacement ? `${sign > 0 ? "+" : "−"}${number(link.extra_cost, 6)}` : `cuts off ${number(link.cut_off)}`;
    const click = reporting("loss", () => pick(picked === pair(link) ? null : pair(link)));
    const name = html("span", { class: "ends" }, label(link.u), " – ", label(link.v)), kind = link.replacement ? "quiet" : "lost";
    return html("li", {}, html("button", { "data-key": pair(link), click }, name, html("span", { class: kind }, loss)));
  };
  const bridges = page.edges.filter((link) => !link.replacement), others = page.edges.filter((link) => link.replacement);
  const wanted = $("link-kind").value === "others" ? others : [...bridges, ...others].slice(0, MOST_LINKS);
  // A click on a button that is replaced halfway would be lost.
  if (!$("links").matches(":active")) refill($("links"), wanted.map(entry));
  $("links-note").textContent = page.bridges
    ? `${count(page.bridges, "bridge")} in all.`
    : page.edges.length ? "No one loss cuts anything off." : "";
  if (picked) pick(picked, true).catch(() => {});
}

async function pick(key, stay) {
  const link = shown.edges.find((other) => pair(other) === key);
  picked = link ? key : null;
  for (const button of $("links").querySelectorAll("button")) button.ariaPressed = button.dataset.key === picked;
  $("loss").textContent = link ? loss(link) : "";
  if (link && !stay) $("network").scrollIntoView({ block: "nearest" });
  await showLink(link, stay);
}

function loss({ u, v, w, replacement, extra_cost, cut_off }) {
  const lost = `Losing ${u} – ${v} (${number(w)})`;
  if (!replacement) {
    return `${lost} would cut off ${count(cut_off, "vertex", "vertices")}, on the side of ${v}. No other edge can replace it.`;
  }
  const standIn = `${replacement.u} – ${replacement.v} (${number(replacement.w)})`;
  const after = number(shown.weight + shown.sign * extra_cost, 12);
  return `${lost} would cost ${number(extra_cost)}: ${standIn} would replace it, and the forest would weigh ${after}.`;
}

$("link-kind").onchange = () => shown && showCritical(shown, shown.sign);
