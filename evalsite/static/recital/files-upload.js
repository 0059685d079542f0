// Sends a dropped or chosen folder in batches, with each file's path, and then opens its grid.

const BATCH_FILES = 100;
const BATCH_BYTES = 50e6;
const form = document.querySelector("[data-batches]");
const status = form.querySelector("[role=status]");
const bar = form.querySelector("progress");
const isLitter = (path) => /(^|\/)(\.|__MACOSX)/.test(path);
let isSending = false;

async function* walk(entry) {
  if (entry.isFile) {
    yield { path: entry.fullPath.slice(1), file: await new Promise((...done) => entry.file(...done)) };
    return;
  }
  const reader = entry.createReader();
  // A folder is listed a hundred entries at a time.
  for (let children; (children = await new Promise((...done) => reader.readEntries(...done))).length; ) {
    for (const child of children) yield* walk(child);
  }
}

function batchesOf(items) {
  const batches = [];
  let bytes = Infinity;
  for (const item of items) {
    if (bytes + item.file.size > BATCH_BYTES || batches.at(-1).length === BATCH_FILES) {
      batches.push([]);
      bytes = 0;
    }
    batches.at(-1).push(item);
    bytes += item.file.size;
  }
  return batches;
}

// XMLHttpRequest, since fetch does not report how much has been sent.
function post(batch, onProgress) {
  const body = new FormData();
  body.append("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
  for (const { path, file } of batch) {
    body.append("paths", path);
    body.append("files", file, "file");
  }
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onloadend = () => {
      if (request.response?.receipt) return resolve(request.response.receipt);
      const isTooLarge = request.status === 413;
      const advice = isTooLarge
        ? "it is larger than this site takes at once. Choose the folder in place of its zip."
        : "check your connection and that you are signed in, then choose the files again.";
      reject(new Error(`${batch[0].path} could not be sent: ${advice}`));
    };
    request.open("POST", form.dataset.batches);
    request.send(body);
  });
}

async function send(found) {
  if (isSending) return;
  const items = found.filter(({ path }) => !isLitter(path));
  const size = (some) => some.reduce((sum, { file }) => sum + file.size, 0);
  const receipts = [];
  let sent = 0;
  isSending = true;
  status.className = "muted";
  status.textContent = `Sending ${items.length} file${items.length === 1 ? "" : "s"}…`;
  Object.assign(bar, { hidden: false, max: size(items) || 1, value: 0 });
  try {
    for (const batch of batchesOf(items)) {
      receipts.push(await post(batch, (loaded) => (bar.value = sent + loaded)));
      sent += size(batch);
    }
  } catch (error) {
    Object.assign(status, { className: "error", textContent: error.message });
    bar.hidden = true;
    return;
  } finally {
    isSending = false;
    form.reset();
  }
  for (const value of receipts) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "receipts", value }));
  }
  form.submit();
}

form.addEventListener("change", ({ target }) =>
  send([...target.files].map((file) => ({ path: file.webkitRelativePath || file.name, file }))),
);
addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("over");
});
addEventListener("dragleave", () => form.classList.remove("over"));
addEventListener("drop", async (event) => {
  event.preventDefault();
  form.classList.remove("over");
  // The entries must be taken before the first wait, which empties the event.
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const items = entries.length ? [] : [...event.dataTransfer.files].map((file) => ({ path: file.name, file }));
  for (const entry of entries) for await (const item of walk(entry)) items.push(item);
  send(items);
});
// Coming back to the page must not hand in the last upload again.
addEventListener("pageshow", () => form.querySelectorAll("[name=receipts]").forEach((input) => input.remove()));
