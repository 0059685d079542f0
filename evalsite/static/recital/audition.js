// Plays one version at a time, and follows it through the curves.

const numbers = (text) => text.split(" ").filter(Boolean).map(Number);
const versions = [...document.querySelectorAll(".version")].map((element) => ({
  place: element.dataset.place,
  audio: element.querySelector("audio"),
  seconds: numbers(element.dataset.seconds),
  quarters: numbers(element.dataset.quarters),
}));
const length = Math.max(...versions.flatMap((version) => version.quarters));

function interpolate(value, from, to) {
  const after = from.findIndex((edge) => edge > value);
  if (after <= 0) return after === 0 ? to[0] : to.at(-1);
  const share = (value - from[after - 1]) / (from[after] - from[after - 1]);
  return to[after - 1] + share * (to[after] - to[after - 1]);
}

const position = (version) => interpolate(version.audio.currentTime, version.seconds, version.quarters);

function draw() {
  const playing = versions.find((version) => !version.audio.paused && version.quarters.length);
  for (const line of document.querySelectorAll(".chart polyline")) {
    line.classList.toggle("faded", Boolean(playing) && line.dataset.place !== playing.place);
  }
  for (const head of document.querySelectorAll(".playhead")) {
    for (const end of ["x1", "x2"]) {
      if (playing) head.setAttribute(end, `${(100 * position(playing)) / length}%`);
      else head.removeAttribute(end);
    }
  }
  if (playing) requestAnimationFrame(draw);
}

for (const version of versions) {
  version.audio.addEventListener("play", () => {
    const other = versions.find((each) => each !== version && !each.audio.paused);
    if (other) {
      // A version that came as sound has no known place in the score.
      const aligned = other.quarters.length && version.quarters.length;
      version.audio.currentTime = aligned
        ? interpolate(position(other), version.quarters, version.seconds)
        : other.audio.currentTime;
      other.audio.pause();
    }
    draw();
  });
}
