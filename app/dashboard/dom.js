// Building the page. Strings become text nodes, so a label can never be markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces a list's children, and keeps the keyboard on the control with the same `data-key`. */
export function refill(list, children, fallback) {
  const key = list.contains(document.activeElement) && document.activeElement.dataset.key;
  list.replaceChildren(...children);
  if (!key) return;
  const same = [...list.querySelectorAll("[data-key]")].find((node) => node.dataset.key === key);
  (same ?? fallback)?.focus({ preventScroll: true });
}

/** Numbers as the API writes them, with a point, whatever the browser's language. */
export function number(value, digits = 10) {
  const size = Math.abs(value);
  const notation = size >= 1e15 || (size > 0 && size < 1e-4) ? "scientific" : "standard";
  return value.toLocaleString("en", { maximumSignificantDigits: digits, notation });
}

/** An estimate shows fewer, but never rounds its whole part. */
export const digitsOf = ({ exact, upper }) =>
  Math.min(Math.max(exact ? 12 : 6, Math.ceil(Math.log10(Math.abs(upper) + 1))), 16);

export const weightText = (reading) => (reading.exact ? "" : "≈ ") + number(reading.weight, digitsOf(reading));

export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

/** A label that is cut short at its end if there is no room, and never broken. */
export const label = (text) => html("span", { class: "label", title: text }, String(text));

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const pause = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/** An event handler that shows its failure in the element with this id. */
export const reporting = (id, action) => async (event) => {
  event?.preventDefault();
  $(id).textContent = "";
  try {
    await action(event);
  } catch (error) {
    if (error.name !== "AbortError") $(id).textContent = error.message;
  }
};
