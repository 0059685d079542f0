const audio = document.querySelector("audio");
const cursor = document.querySelector("#cursor");
const phrase = document.querySelector("#phrase");
const layouts = [...document.querySelectorAll(".layout")].map((element) => ({
  element,
  figures: [...element.querySelectorAll("figure")],
  ...JSON.parse(element.dataset.timeline),
}));
const LEAD_SECONDS = 0.02;

function showPlace() {
  const { figures, seconds, system, x } = layouts.find(({ element }) => element.offsetParent);
  const now = audio.currentTime;
  const at = Math.max(seconds.findLastIndex((time) => time <= now), 0);
  const movesOn = system[at + 1] === system[at] && x[at + 1] > x[at] && now > seconds[at];
  const share = movesOn ? (now - seconds[at]) / (seconds[at + 1] - seconds[at]) : 0;
  const place = x[at] + (movesOn ? share * (x[at + 1] - x[at]) : 0);
  const figure = figures[system[at]];
  if (cursor.parentNode !== figure) {
    figure.append(cursor);
    figure.scrollIntoView({ block: "nearest" });
  }
  cursor.hidden = false;
  cursor.style.left = `${(100 * place) / figure.dataset.width}%`;
}

function keepWithinPhrase() {
  const [start, end] = phrase.value.split(" ").map(Number);
  if (phrase.value && (audio.currentTime >= end || audio.ended)) playFrom(start);
}

function follow() {
  keepWithinPhrase();
  showPlace();
  if (!audio.paused) requestAnimationFrame(follow);
}

function playFrom(seconds) {
  audio.currentTime = Math.max(seconds - LEAD_SECONDS, 0);
  // Pausing before the sound has begun rejects this, and needs no answer.
  audio.play().catch(() => {});
}

audio.addEventListener("play", follow);
audio.addEventListener("seeked", showPlace);
// A page in the background gets no animation frames.
audio.addEventListener("timeupdate", keepWithinPhrase);
phrase.addEventListener("change", () => phrase.value && playFrom(parseFloat(phrase.value)));
document.querySelector("#speed").addEventListener("change", ({ target }) => {
  audio.playbackRate = Number(target.value);
});

for (const { figures, seconds, system, x } of layouts) {
  figures.forEach((figure, number) => {
    figure.addEventListener("click", ({ clientX }) => {
      const box = figure.getBoundingClientRect();
      const wanted = ((clientX - box.left) / box.width) * figure.dataset.width;
      const distances = x.map((place, row) => (system[row] === number ? Math.abs(place - wanted) : Infinity));
      const nearest = distances.reduce((best, distance, row) => (distance < distances[best] ? row : best), 0);
      if (distances[nearest] === Infinity) return;
      phrase.value = "";
      playFrom(seconds[nearest]);
    });
  });
}
