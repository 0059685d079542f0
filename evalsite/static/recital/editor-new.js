// Suggests a slug from the title, until the researcher types one.

import "./editor-source.js";

const title = document.getElementById("title");
const slug = document.getElementById("slug");
const slugOf = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 44)
    .replace(/^-|-$/g, "");

let suggested = slugOf(title?.value ?? "");
title?.addEventListener("input", () => {
  if (slug.value === suggested || !slug.value) slug.value = slugOf(title.value);
  suggested = slugOf(title.value);
});
