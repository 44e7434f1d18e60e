// What explains the picture: its legend, a vertex's attributes, and the choices of colour and level.

import { $, html, label, number } from "../dom.js";
import { shown } from "./colours.js";

export function offerColours(names) {
  const menu = $("colour-by"), chosen = menu.value, values = ["", ...names];
  menu.parentElement.hidden = !names.length;
  if (String([...menu.options].map(({ value }) => value)) === String(values) && menu.options.length) return;
  menu.replaceChildren(...values.map((value) => html("option", { value }, value || "cluster")));
  menu.value = names.includes(chosen) ? chosen : "";
}

export function offerLevels(levels, click) {
  $("levels").replaceChildren(...levels.map((value) => html("button", { value, click, "aria-label": `Level ${value}` }, number(value))));
}

export function showLegend(legend) {
  const item = ({ colour, text, count }) => {
    const swatch = html("i");
    swatch.style.background = `var(--${colour})`;
    return html("li", {}, swatch, label(text), html("span", { class: "quiet" }, `(${number(count)})`));
  };
  $("legend").replaceChildren(...legend.map(item));
}

export function showAttributes(attributes) {
  const item = ([name, value]) => html("div", {}, html("dt", {}, label(name)), html("dd", {}, shown(value)));
  $("attributes").replaceChildren(...Object.entries(attributes).map(item));
}
