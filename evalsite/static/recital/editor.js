// Sends the editor's form without leaving the page, so that a failure loses nothing and the
// researcher keeps their place. Without this, the same form works by ordinary posts.

import "./editor-fields.js";
import { numberLines } from "./editor-source.js";

const TIMEOUT_MS = 30000;
const byId = (id) => document.getElementById(id);
const say = (text) => (byId("save-state").textContent = text);
let isSending = false;

function goTo(element) {
  if (!element) return;
  for (let fold = element; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  const controls = "input:not([type=hidden]), select, textarea, button";
  const inner = [...element.querySelectorAll(controls)].find((control) => control.checkVisibility?.() ?? true);
  (element.matches(`${controls}, [tabindex]`) ? element : inner)?.focus();
}

// Ids hold rows' numbers, which moving or removing a row changes.
function idAfter(action, id) {
  const [verb, list, argument] = action.split(" ");
  if (verb === "add" || !id.startsWith(`${list}.`)) return id;
  const moved = Number(argument);
  const other = moved + (verb === "up" ? -1 : 1);
  const renumbered = (row) => {
    if (verb === "remove") return row === moved ? "gone" : row - (row > moved);
    return row === moved ? other : row === other ? moved : row;
  };
  return `${list}.${id.slice(list.length + 1).replace(/^\d+/, (row) => renumbered(Number(row)))}`;
}

function show(page, action, focused) {
  const folds = [...document.querySelectorAll("details[id]")].map(({ id, open }) => [idAfter(action, id), open]);
  const { selectionStart, selectionEnd, scrollTop } = focused;
  const [top, state] = [scrollY, byId("save-state")];
  document.querySelector("main").replaceWith(page.querySelector("main"));
  document.title = page.title;
  for (const [id, open] of folds) {
    if (byId(id) && !byId(id).querySelector(".error")) byId(id).open = open;
  }
  // A screen reader announces a change to a status only in an element that it knows.
  const fresh = byId("save-state");
  fresh?.replaceWith(state);
  if (fresh) requestAnimationFrame(() => state.replaceChildren(...fresh.childNodes));
  scrollTo(0, top);
  const notice = byId("trouble") ?? byId("errors") ?? (action ? null : byId("pending"));
  const same = byId(focused.id);
  goTo(byId(byId("editor").dataset.focus) ?? notice ?? same ?? byId("save"));
  if (same && selectionStart != null && !action) Object.assign(same, { selectionStart, selectionEnd, scrollTop });
  numberLines();
}

async function send(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  const focused = document.activeElement;
  // What is typed while the answer is on its way would be lost with the old form.
  const freeze = (event) => event.preventDefault();
  addEventListener("beforeinput", freeze);
  say(body.has("do") ? "Working…" : "Saving…");
  try {
    const response = await fetch(form.action, { method: "POST", body, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (page.getElementById("editor")) show(page, body.get("do") ?? "", focused);
    else if (response.redirected || response.status === 403) await explainRefusal(form);
    else say(`Not saved: the server answered with error ${response.status}. Your edits are still here.`);
  } catch {
    say("Not saved: the server does not answer. Your edits are still here, so try again.");
  } finally {
    removeEventListener("beforeinput", freeze);
  }
}

// Signing in again changes the token, so the next attempt needs a fresh one.
async function explainRefusal(form) {
  const page = new DOMParser().parseFromString(await (await fetch(form.action)).text(), "text/html");
  const token = page.querySelector("#editor [name=csrfmiddlewaretoken]");
  if (!token) return say("Not saved: you are signed out. Sign in in another tab, then save here.");
  if (!page.getElementById("save")) return say("Not saved: you may no longer edit this study.");
  form.csrfmiddlewaretoken.value = token.value;
  say("Not saved, because you signed in anew. Save once more.");
}

addEventListener("submit", async (event) => {
  if (event.target.id !== "editor") return;
  event.preventDefault();
  if (isSending || event.submitter?.ariaDisabled) return;
  isSending = true;
  await send(event.target, event.submitter);
  isSending = false;
});

addEventListener("input", ({ target }) => {
  if (target.form?.id !== "editor") return;
  target.form.dataset.unsaved = "";
  say("Not saved yet");
});

addEventListener("beforeunload", (event) => {
  if (byId("editor")?.matches("[data-unsaved]")) event.preventDefault();
});

addEventListener("click", (event) => {
  if (!event.target.matches("#errors a:not([data-line])")) return;
  event.preventDefault();
  goTo(byId(event.target.getAttribute("href").slice(1)));
});
