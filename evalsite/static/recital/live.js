// Refreshes the live page's figures in place.

const EVERY_MS = 5000;
const follow = document.querySelector("#follow");
const shown = document.querySelector("#live");

async function refresh() {
  // Replacing the content would take the keyboard's place from someone who is using it.
  if (!follow.checked || document.hidden || shown.querySelector(":focus-visible")) return;
  const text = await (await fetch(location.href)).text();
  const fresh = new DOMParser().parseFromString(text, "text/html").querySelector("#live");
  if (fresh && fresh.innerHTML !== shown.innerHTML) shown.replaceChildren(...fresh.childNodes);
}

async function repeat() {
  await refresh().catch(() => {});
  setTimeout(repeat, EVERY_MS);
}

if (follow) setTimeout(repeat, EVERY_MS);
