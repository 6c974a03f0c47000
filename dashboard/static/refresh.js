// Keeps a page marked data-refresh up to date, without disturbing the reader.
"use strict";

const REFRESH_MS = 5000;
const TIMEOUT_MS = 30000;

// Changes only what differs, so that focus, scrolling and pictures stay as they are.
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike =
    old.cloneNode().isEqualNode(fresh.cloneNode()) &&
    old.childNodes.length === fresh.childNodes.length;
  if (!alike) return old.replaceWith(fresh);
  const children = [...fresh.childNodes];
  [...old.childNodes].forEach((child, i) => patch(child, children[i]));
}

function warn(text) {
  Object.assign(document.querySelector(".offline"), { textContent: text, hidden: !text });
}

async function refresh() {
  if (!document.querySelector("main[data-refresh]")) return;
  if (!document.hidden) {
    try {
      // Not location.href, since fetch refuses an address that holds a password.
      const address = location.origin + location.pathname + location.search;
      const reply = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (reply.status === 401) return warn("The password has changed: reload this page to give it.");
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      const main = page.querySelector("main");
      if (!main.hasAttribute("data-refresh")) return location.reload();
      patch(document.querySelector("main"), main);
      document.title = page.title;
      warn("");
    } catch {
      warn("The dashboard does not answer, so this page may be out of date. Trying again…");
    }
  }
  setTimeout(refresh, REFRESH_MS);
}

setTimeout(refresh, REFRESH_MS);
