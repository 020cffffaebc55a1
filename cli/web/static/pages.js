// Every page works without this script. It adds printing, scanning from anywhere, and the refresh of the floor.
"use strict";

function setUpPrinting() {
  for (const button of document.querySelectorAll("[data-print]")) {
    button.hidden = false;
    button.addEventListener("click", () => print());
  }
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}

// A scanner types wherever the focus is. Outside a field, its first character moves the focus to the search box.
function setUpScanning(box) {
  addEventListener("keydown", (event) => {
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    if (modified || !/^\S$/.test(event.key) || event.target.closest("input, select, textarea")) return;
    box.focus();
    box.select();
    if (event.key === "/") event.preventDefault();
  });
}

// The second click of a double click would send the form again, and its answer would replace that of the first.
function sendFormsOnce() {
  let sentAt = -Infinity;
  addEventListener("submit", (event) => {
    if (event.target.method !== "post") return;
    if (event.timeStamp - sentAt < 2000) event.preventDefault();
    else sentAt = event.timeStamp;
  });
}

function keepFresh(live) {
  const period = 1000 * live.dataset.refreshSeconds;
  const notice = document.getElementById("stale");
  let lastAnswer = Date.now();

  function showStale(cause) {
    for (const part of notice.querySelectorAll("[data-cause]")) part.hidden = part.dataset.cause !== cause;
    notice.hidden = false;
  }

  function replace(fresh) {
    const focused = [...live.querySelectorAll("a, summary")].indexOf(document.activeElement);
    const open = [...live.querySelectorAll("details")].map((details) => details.open);
    live.replaceChildren(...fresh.childNodes);
    live.querySelectorAll("details").forEach((details, place) => (details.open = open[place]));
    live.querySelectorAll("a, summary")[focused]?.focus({ preventScroll: true });
  }

  async function refresh() {
    const request = new AbortController();
    const limit = setTimeout(() => request.abort(), 2 * period);
    try {
      const answer = await fetch(location.href, { signal: request.signal });
      const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("live");
      if (answer.ok && fresh) {
        replace(fresh);
        lastAnswer = Date.now();
        notice.hidden = true;
      } else {
        showStale(new URL(answer.url).pathname === "/sign-in" ? "signed-out" : "away");
      }
    } catch {
      showStale("away");
    }
    clearTimeout(limit);
    setTimeout(refresh, period);
  }

  setTimeout(refresh, period);
  // For an answer that is slow to fail, and for a computer that has been asleep.
  setInterval(() => notice.hidden && Date.now() - lastAnswer > 2 * period && showStale("away"), 1000);
}

// A plain reload would end on the browser's own error page if the server has gone too.
function reloadWhenBack(seconds) {
  setTimeout(async () => {
    const health = await fetch("/health").catch(() => null);
    if (health?.ok) location.reload();
    else reloadWhenBack(seconds);
  }, 1000 * seconds);
}

setUpPrinting();
sendFormsOnce();
const [box, live, retry] = ["#search", "#live", "meta[name=retry-seconds]"].map((one) => document.querySelector(one));
if (box) setUpScanning(box);
if (live) keepFresh(live);
if (retry) reloadWhenBack(retry.content);
