// Every request goes through `request`. Paths are relative, so a proxy may add a prefix.

import { askForKey, currentKey } from "./key.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
    this.code = problem.code;
  }
}

/** A `background` request does not ask again for a key that the user has declined to give. */
export async function request(method, path, { query, json, body, signal, background } = {}) {
  const url = query ? `${path}?${new URLSearchParams(query)}` : path;
  for (;;) {
    const key = currentKey();
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    if (json) headers["Content-Type"] = "application/json";
    let reply;
    try {
      reply = await fetch(url, { method, headers, signal, body: json ? JSON.stringify(json) : body });
    } catch (error) {
      if (signal?.aborted) throw error;
      throw new Refusal({ code: "away", detail: "The server does not answer. Is it running?" });
    }
    if (reply.ok) return reply;
    if (reply.status === 401 && (await askForKey(key, background))) continue;
    const problem = await reply.json().catch(() => ({}));
    throw new Refusal({ detail: `The server answered ${reply.status}.`, ...problem });
  }
}

// As a number, a vertex past 2^53 would be rounded into another vertex.
const keepIds = (field, value, context) =>
  ["u", "v", "member", "id"].includes(field) && typeof value === "number" ? (context?.source ?? value) : value;

export const call = async (...given) => JSON.parse(await (await request(...given)).text(), keepIds);

/** Every page's items, or the first `most`. */
export async function paged(get, route, field, most = Infinity) {
  let items = [];
  for (let cursor = "0"; cursor !== null && items.length < most; ) {
    const page = await get(route, { limit: Math.min(most, 100_000), cursor });
    [items, cursor] = [items.concat(page[field]), page.next];
  }
  return items;
}

export const at = (name, route = "") => `sessions/${encodeURIComponent(name)}${route}`;

/** Creates a session named after `wish`, numbered if that is taken, and returns its name. */
export async function createLike(wish, config) {
  const plain = wish.normalize("NFKD").replace(/\p{M}/gu, "").replace(/[^\w.-]+/g, "-");
  const stem = plain.replace(/^[_.-]+/, "").slice(0, 56) || "graph";
  for (let attempt = 1; ; attempt++) {
    const name = attempt === 1 ? stem : `${stem}-${attempt}`;
    try {
      return (await call("POST", "sessions", { json: { ...config, name } })).name;
    } catch (error) {
      if (error.code !== "session_exists") throw error;
    }
  }
}

/** Server-sent events. Not EventSource, which cannot send a key. */
export async function* events(path, signal) {
  const reply = await request("GET", path, { signal, background: true });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk; !(chunk = await reader.read()).done; ) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const data = block.match(/^data: ?(.*)$/m)?.[1];
      if (data) yield { type: block.match(/^event: (.*)$/m)?.[1], data: JSON.parse(data) };
    }
  }
}
