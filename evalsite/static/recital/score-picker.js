// Chooses bars or phrases on the engraved score. The number fields hold the choice, and the
// server says what it comes to, so that repeats are followed as they will be in the clips.

import { playOnClick } from "./preview.js";

const SCROLL_KEY = `picker:${location.pathname}`;
const form = document.querySelector(".picker");
const status = form.querySelector("#selection");
const bars = [...form.querySelectorAll(".bar")];

// The first of two choices on the score, while the second is awaited.
let anchor = null;
let asking = null;
// When the selection starts and ends in the performance. With none, all of it is played.
let selectedSeconds = [];

const mode = () => form.elements.by.value;
const hasRange = () => ["bar", "phrase"].includes(mode());
const fields = () => ["first", "last"].map((end) => form.elements[`${end}_${mode()}`]);

function show(text, { written = [], seconds = [], isError = false } = {}) {
  selectedSeconds = seconds;
  status.textContent = text;
  status.classList.toggle("error", isError);
  const rows = new Set(written);
  for (const bar of bars) bar.setAttribute("aria-pressed", rows.has(Number(bar.dataset.index)));
}

async function describe(clicked) {
  asking?.abort();
  if (hasRange() && !fields()[0].value) return show("Nothing is selected.");
  const { signal } = (asking = new AbortController());
  const query = new URLSearchParams(new FormData(form));
  query.delete("csrfmiddlewaretoken");
  try {
    const answer = await (await fetch(`${form.dataset.selection}&${query}`, { signal })).json();
    let next = anchor === null ? "" : ` Now choose the last ${mode()}.`;
    if (clicked && answer.is_valid && !answer.written.includes(Number(clicked.dataset.index))) {
      next = ` The bar that you chose is not in it: an earlier one has its number. Choose it by phrase.`;
    }
    show(answer.text + next, { written: answer.written, seconds: answer.seconds, isError: !answer.is_valid });
  } catch {
    if (!signal.aborted) show("The server does not answer. Choose again to retry.", { isError: true });
  }
}

function choose(bar, extend) {
  if (bar.hasAttribute("aria-disabled")) {
    status.textContent = `Bar ${bar.dataset.bar} was not played here. Choose another.`;
    return;
  }
  if (!hasRange()) form.elements.by.value = mode() === "all" ? "phrase" : "bar";
  const [first, last] = fields();
  const number = Number(bar.dataset[mode()]);
  const other = anchor ?? (extend && first.value ? Number(first.value) : null);
  first.value = Math.min(number, other ?? number);
  last.value = Math.max(number, other ?? number);
  anchor = other === null ? number : null;
  describe(mode() === "bar" ? bar : null);
}

// The nearest bar on the next line of music, above (-1) or below (1).
function across(bar, siblings, direction) {
  const from = bar.getBoundingClientRect();
  const beyond = siblings
    .map((other) => ({ other, box: other.getBoundingClientRect() }))
    .filter(({ box }) => (box.top - from.top) * direction > from.height / 2);
  const distance = ({ box }) =>
    1000 * Math.abs(box.top - from.top) + Math.abs(box.left + box.right - from.left - from.right);
  return beyond.sort((a, b) => distance(a) - distance(b))[0]?.other;
}

function listen(score) {
  const own = [...score.querySelectorAll(".bar")];
  own[0].tabIndex = 0;
  for (const [place, bar] of own.entries()) {
    bar.addEventListener("click", ({ shiftKey }) => choose(bar, shiftKey));
    bar.addEventListener("keydown", (event) => {
      const move = {
        ArrowLeft: () => own[place - 1],
        ArrowRight: () => own[place + 1],
        ArrowUp: () => across(bar, own, -1),
        ArrowDown: () => across(bar, own, 1),
        Home: () => own[0],
        End: () => own.at(-1),
      }[event.key];
      if (event.altKey || event.metaKey || !(move || ["Enter", " "].includes(event.key))) return;
      event.preventDefault();
      if (!move) return choose(bar, event.shiftKey);
      const next = move() ?? bar;
      // One stop for the Tab key, however many bars there are.
      for (const other of own) other.tabIndex = other === next ? 0 : -1;
      next.focus({ preventScroll: true });
      next.scrollIntoView({ block: "nearest" });
    });
  }
}

function start() {
  playOnClick(new Audio(), { stretch: () => selectedSeconds, onError: (text) => (status.textContent = text) });
  form.querySelectorAll(".score").forEach(listen);
  form.addEventListener("input", async ({ target }) => {
    anchor = null;
    await describe();
    if (target.type !== "number") return;
    const selected = bars.filter((bar) => bar.matches("[aria-pressed=true]") && bar.getBoundingClientRect().width);
    selected.at(target.name.startsWith("first") ? 0 : -1)?.scrollIntoView({ block: "nearest" });
  });
  // Adding an excerpt loads the page again. It goes on from the same place in the score.
  form.addEventListener("submit", () => sessionStorage.setItem(SCROLL_KEY, scrollY));
  const scrolled = sessionStorage.getItem(SCROLL_KEY);
  sessionStorage.removeItem(SCROLL_KEY);
  if (scrolled !== null) {
    scrollTo(0, Number(scrolled));
    const added = document.querySelector("main > .success");
    if (added) status.textContent = added.textContent;
  } else if (!status.matches(".error")) describe();
}

if (status) start();
