// Plays the grid's cells, and keeps the summary in step with the researcher's choices.

import "./editor-new.js";
import { playOnClick } from "./preview.js";

const WAIT_MS = 250;
const form = document.querySelector(".from-files");
const summary = document.getElementById("summary");
const playing = document.getElementById("playing");
let timer = null;
let asking = null;

function seconds(row, key) {
  const text = form.elements[`${key}.${row}`]?.value || form.elements[`${key}.all`]?.value || "";
  return text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

playOnClick(form.querySelector("audio"), {
  stretch(button) {
    playing.textContent = button.title;
    return ["start", "end"].map((key) => seconds(button.closest("tr").dataset.row, key));
  },
  onError: (text) => (playing.textContent = text),
});

async function summarise() {
  asking?.abort();
  const { signal } = (asking = new AbortController());
  const body = new URLSearchParams(new FormData(form));
  body.set("do", "summary");
  try {
    const response = await fetch(location.href, { method: "POST", body, signal });
    if (!response.ok || response.redirected) throw new Error();
    summary.innerHTML = await response.text();
  } catch {
    if (!signal.aborted) summary.textContent = "The server does not answer, so there is no summary.";
  }
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(summarise, WAIT_MS);
});
