// What every researcher's page can have: jobs that report their progress, and text to copy.

import { untilDone } from "./retry.js";

const POLL_MS = 600;
const TIMEOUT_MS = 15000;

async function follow(element) {
  const status = element.querySelector("[role=status]");
  const bar = element.querySelector("progress");
  for (;;) {
    const job = await untilDone(
      async (signal) => {
        const response = await fetch(element.dataset.job, { signal });
        // The job is gone, or the researcher is signed out. The page itself will say which.
        return response.status === 404 || response.redirected ? {} : response.json();
      },
      () => (status.textContent = "The server does not answer. Trying again…"),
      TIMEOUT_MS,
    );
    if (!job.under_way) break;
    status.textContent = job.activity;
    if (job.share === null) bar.removeAttribute("value");
    else Object.assign(bar, { max: 1, value: job.share });
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  Object.assign(bar, { max: 1, value: 1 });
  status.textContent = "Finished";
  // Loading again would throw away what is being typed or chosen elsewhere on the page.
  if (isEditing) status.append(". ", Object.assign(document.createElement("a"), { href: "", text: "Show" }));
  else location.replace(element.dataset.then ?? location.pathname + location.search);
}

let isEditing = false;
addEventListener("input", () => (isEditing = true));
addEventListener("submit", () => (isEditing = true));
document.querySelectorAll("[data-job]").forEach(follow);

addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const field = target.previousElementSibling;
  field.select();
  // There is no clipboard without HTTPS. The text is then selected, ready to copy.
  await navigator.clipboard?.writeText(field.value).then(
    () => (target.textContent = "Copied"),
    () => {},
  );
});

addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
