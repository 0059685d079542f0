// Plays one clip from start to end, and knows whether it was heard.

import { page } from "./outbox.js";
import { untilDone } from "./retry.js";

const DOWNLOAD_TIMEOUT_MS = 30000;
// Media keys can skip ahead; a clip counts as heard only if nearly all of it sounded.
const HEARD_SHARE = 0.95;

const players = [];
// A clip that starts in one tab stops those in the others.
const tabs = new BroadcastChannel("recital-playing");
tabs.addEventListener("message", () => players.forEach((player) => player.audio.pause()));

// Into the browser's cache, where the next page finds them. If this fails, that page tries itself.
export async function preload(urls) {
  for (const url of urls) await download(url, { priority: "low" }).catch(() => {});
}

async function download(url, options) {
  const response = await fetch(url, options);
  const isAudio = response.headers.get("Content-Type")?.startsWith("audio/");
  if (!response.ok || !isAudio) throw new Error("no clip");
  return response.blob();
}

export class Player {
  constructor(element, onChange, { plays = 0, heard = false } = {}) {
    Object.assign(this, { element, onChange, plays, heard });
    this.audio = element.querySelector("audio");
    this.button = element.querySelector("button");
    this.bar = element.querySelector("progress");
    this.url = this.audio.src;
    players.push(this);

    // play() is called within the tap itself, as Safari requires.
    this.button.addEventListener("click", () => {
      if (this.audio.paused) this.audio.play().catch(() => this.rest());
      else this.audio.pause();
    });
    this.audio.addEventListener("play", () => this.started());
    this.audio.addEventListener("pause", () => this.stopped());
    this.audio.addEventListener("ended", () => this.stopped());
    this.audio.addEventListener("timeupdate", () => {
      this.bar.value = this.audio.currentTime / this.audio.duration || 0;
    });
    this.audio.addEventListener("error", () => {
      this.show("failed");
      setTimeout(() => this.load("reload"), 3000);
    });
    this.loaded = this.load("default");
  }

  // The whole clip is fetched first: a stall in the middle would sound like the performer's.
  async load(cache) {
    const clip = await untilDone(
      (signal) => download(this.url, { signal, cache }),
      () => {
        // What failed may have been a wrong page that the browser has kept.
        cache = "reload";
        this.show("failed");
      },
      DOWNLOAD_TIMEOUT_MS,
    );
    this.audio.src = URL.createObjectURL(clip);
    this.rest();
  }

  started() {
    for (const other of players) if (other !== this) other.audio.pause();
    tabs.postMessage("started");
    this.plays += 1;
    this.show("playing");
    this.onChange();
  }

  stopped() {
    const { played, duration, ended } = this.audio;
    let seconds = 0;
    for (let range = 0; range < played.length; range += 1) {
      seconds += played.end(range) - played.start(range);
    }
    this.heard ||= seconds >= HEARD_SHARE * duration;
    if (!ended) this.audio.currentTime = 0;
    this.rest();
    this.onChange();
  }

  rest() {
    if (!this.audio.error) this.show(this.heard ? "heard" : "ready");
  }

  show(state) {
    this.element.dataset.state = state;
    this.element.querySelector(".status").textContent = page[state];
    this.button.disabled = state === "loading" || state === "failed";
    const action = state === "playing" ? page.stop : page.play;
    this.button.setAttribute("aria-label", `${action} ${this.button.dataset.name}`);
  }
}
