// Buttons with data-play start and stop one player. The server may first have to make the sound.

const POLL_MS = 500;

async function untilReady(url, isWanted) {
  while (isWanted()) {
    const response = await fetch(url, { headers: { Range: "bytes=0-0" }, cache: "no-store" });
    if (response.status === 422) throw new Error((await response.json()).text);
    if (!response.ok || response.redirected) throw new Error("The sound is gone. Load the page again.");
    if (response.status !== 202) return;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

// `stretch` gives a button's start and end in seconds, either of which may be missing.
export function playOnClick(audio, { stretch, onError }) {
  let current = null;
  let end = Infinity;

  function stop() {
    audio.pause();
    current?.setAttribute("aria-pressed", "false");
    current?.removeAttribute("aria-busy");
    current = null;
  }

  audio.addEventListener("ended", stop);
  audio.addEventListener("timeupdate", () => {
    if (audio.currentTime < end) return;
    end = Infinity;
    stop();
  });
  addEventListener("click", async ({ target }) => {
    const button = target.closest("[data-play]");
    if (!button) return;
    const wasPlaying = button === current;
    stop();
    if (wasPlaying) return;
    current = button;
    button.setAttribute("aria-pressed", "true");
    button.setAttribute("aria-busy", "true");
    try {
      await untilReady(button.dataset.play, () => current === button);
      if (current !== button) return;
      const [from, to] = stretch(button);
      audio.src = `${button.dataset.play}#t=${from || 0}`;
      end = to || Infinity;
      await audio.play();
      button.removeAttribute("aria-busy");
    } catch (error) {
      if (current !== button) return;
      stop();
      onError(error.name === "NotAllowedError" ? "The sound is ready. Press again." : error.message);
    }
  });
}
