// Which of the style sheet's colours each vertex gets: by its cluster, or by an attribute.

import { number } from "../dom.js";

const COLOURS = 8, SHADES = 5, MOST_COLOURED = 400;

/**
 * A cluster wants the colour of its name, or without names that of its rank. If an older neighbour
 * in the forest has that, it takes the next that is free, so most keep theirs from week to week.
 */
export function byCluster({ tree: { order, parent } }, { of, sizes }, names) {
  const keys = sizes.map((size, rank) => (size > 1 && (names || rank < MOST_COLOURED) ? (names?.[rank] ?? rank) : undefined));
  const above = [], neighbours = new Map(), colours = [];
  const link = (one, other) => neighbours.get(one)?.push(other) ?? neighbours.set(one, [other]);
  for (const v of order) {
    const nearest = above[parent[v]], isColoured = keys[of[v]] !== undefined;
    above[v] = isColoured ? of[v] : nearest;
    if (isColoured && nearest !== undefined && nearest !== of[v]) link(nearest, of[v]), link(of[v], nearest);
  }
  for (const rank of [...keys.keys()].filter((rank) => keys[rank] !== undefined).sort((a, b) => keys[a] - keys[b])) {
    const taken = new Set((neighbours.get(rank) ?? []).map((other) => colours[other]));
    const wishes = Array.from({ length: COLOURS }, (_, step) => (keys[rank] + step) % COLOURS);
    colours[rank] = wishes.find((colour) => !taken.has(colour)) ?? wishes[0];
  }
  return { tint: (v) => (colours[of[v]] === undefined ? "spare" : `cluster-${colours[of[v]]}`), legend: [] };
}

export const byRank = (sizes) => ({ tint: (v) => (v < MOST_COLOURED && sizes[v] > 1 ? `cluster-${v % COLOURS}` : "spare"), legend: [] });

export const shown = (value) => (typeof value === "number" && !Number.isInteger(value) ? number(value) : String(value));

/** The commonest values get a colour each. Many numbers get shades, each for about as many vertices. */
export function byAttribute({ attributes, labels }, name) {
  const values = labels.map((_, v) => (attributes[v] && Object.hasOwn(attributes[v], name) ? attributes[v][name] : undefined));
  const given = values.filter((value) => value !== undefined), groups = Map.groupBy(given, (value) => value);
  let entries, entryOf;
  if (groups.size > COLOURS && given.every((value) => typeof value === "number")) {
    const sorted = Float64Array.from(given).sort();
    const starts = [...new Set(Array.from({ length: SHADES }, (_, i) => sorted[Math.floor((i * sorted.length) / SHADES)]))];
    const last = (i) => sorted.findLast((value) => !(value >= starts[i + 1]));
    const span = (low, high) => (low === high ? number(low, 6) : `${number(low, 6)} to ${number(high, 6)}`);
    entries = starts.map((low, i) => ({ colour: `shade-${i}`, text: span(low, last(i)) }));
    entryOf = (value) => entries[starts.findLastIndex((low) => value >= low)];
  } else {
    // In order of text, so that a value keeps its colour as the counts change. Rare ones come last.
    const commonest = [...groups.keys()].sort((a, b) => groups.get(b).length - groups.get(a).length).slice(0, COLOURS);
    const isRare = (value) => 20 * groups.get(value).length < given.length;
    commonest.sort((a, b) => isRare(a) - isRare(b) || String(a).localeCompare(String(b), "en", { numeric: true }));
    const own = new Map(commonest.map((value, i) => [value, { colour: `cluster-${i}`, text: shown(value) }]));
    entries = [...own.values(), { colour: "quiet", text: `${number(groups.size - own.size)} others` }];
    entryOf = (value) => own.get(value) ?? entries.at(-1);
  }
  const none = { colour: "spare", text: "none" }, ofVertex = values.map((value) => (value === undefined ? none : entryOf(value)));
  const counts = Map.groupBy(ofVertex, (entry) => entry);
  const legend = [...entries, none].filter((entry) => counts.has(entry)).map((entry) => ({ ...entry, count: counts.get(entry).length }));
  return { tint: (v) => ofVertex[v].colour, legend, attribute: name };
}
