// The API key, kept for this tab only.

import { $ } from "./dom.js";

const STORED = "spanweight.key";
let key = null;
let asking = null;
let declined = false;

try {
  key = sessionStorage.getItem(STORED);
} catch {
  // Storage is blocked, so the key lasts until a reload.
}

export const currentKey = () => key;

/** Whether there is a new key to try. Requests that are refused together share one dialog. */
export async function askForKey(refused, background) {
  if (key !== refused) return true;
  if (background && declined) return false;
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

async function ask() {
  const dialog = $("key-dialog");
  $("key-problem").textContent = key ? "The server refused that key." : "";
  $("key").value = dialog.returnValue = "";
  dialog.showModal();
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  declined = dialog.returnValue !== "use";
  if (declined) return false;
  key = $("key").value.trim();
  try {
    sessionStorage.setItem(STORED, key);
  } catch {
    // As above.
  }
  return true;
}
