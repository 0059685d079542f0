// Line numbers beside a study file's text, and a way to go to a line.

export function numberLines() {
  const text = document.querySelector(".source textarea");
  if (!text) return;
  const numbers = text.previousElementSibling;
  const count = text.value.split("\n").length;
  numbers.textContent = Array.from({ length: count + 2 }, (_, line) => (line < count ? line + 1 : " ")).join("\n");
  numbers.scrollTop = text.scrollTop;
}

addEventListener("input", ({ target }) => target.matches(".source textarea") && numberLines());
addEventListener(
  "scroll",
  ({ target }) => {
    if (target.matches?.(".source textarea")) target.previousElementSibling.scrollTop = target.scrollTop;
  },
  true,
);

addEventListener("click", (event) => {
  const line = Number(event.target.dataset.line);
  if (!line) return;
  event.preventDefault();
  const text = document.querySelector(".source textarea");
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  text.scrollTop = (line - 5) * parseFloat(getComputedStyle(text).lineHeight);
});

numberLines();
