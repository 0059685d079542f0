// What single fields do: previews, fields that depend on a choice, and Enter in a question.

const PREVIEW_DELAY_MS = 250;
const waiting = new WeakMap();

async function preview(text) {
  const body = new URLSearchParams({ text: text.value, csrfmiddlewaretoken: text.form.csrfmiddlewaretoken.value });
  if (text.dataset.markdown) body.set("inline", "");
  const shown = text.parentElement.querySelector(".preview > div");
  const response = await fetch(text.form.dataset.preview, { method: "POST", body }).catch(() => null);
  const markup = response?.ok && !response.redirected ? await response.text() : "The preview did not load.";
  // An answer for older text may arrive last.
  if (text.value === body.get("text")) shown.innerHTML = markup;
}

addEventListener("input", ({ target }) => {
  if (!target.matches("[data-markdown]")) return;
  clearTimeout(waiting.get(target));
  waiting.set(target, setTimeout(preview, PREVIEW_DELAY_MS, target));
});

addEventListener("change", ({ target }) => {
  for (const box of document.querySelectorAll(`[data-when="${CSS.escape(target.id)}"]`)) {
    const values = box.dataset.is.split(" ");
    box.hidden = !values.includes(target.value) && !values.includes(`${target.value.split(":")[0]}:`);
  }
});

addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.key !== "Enter" || event.isComposing || !target.matches("#editor :is(textarea, select)")) return;
  const isOneLine = target.dataset.markdown === "inline" && !event.shiftKey;
  if (!(isOneLine || event.ctrlKey || event.metaKey) || target.readOnly) return;
  event.preventDefault();
  target.form.requestSubmit();
});

addEventListener("click", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  target.parentElement.querySelectorAll("input").forEach((box) => (box.checked = true));
});

addEventListener("submit", ({ target }) => {
  if (target.matches("[data-sending]")) target.querySelector("[role=status]").textContent = "Sending…";
});
