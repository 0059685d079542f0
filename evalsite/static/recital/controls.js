// A form's answers. No control has a value until the participant gives it one.

const SETTING_KEYS = /^(Arrow|Page|Home|End)/;

const isChoice = (input) => input.type === "radio" || input.type === "checkbox";
const hasValue = (input) => (isChoice(input) ? input.checked : !("unset" in input.dataset));

export class Controls {
  constructor(form, onChange) {
    this.inputs = [...form.querySelectorAll("input:not([type=hidden]), textarea")];
    for (const slider of form.querySelectorAll("[type=range]")) {
      // A tap on the very middle, where the hidden thumb waits, changes no value and so fires no input.
      const set = () => (setSlider(slider, slider.value), onChange());
      slider.addEventListener("input", set);
      slider.addEventListener("click", set);
      slider.addEventListener("keydown", (event) => SETTING_KEYS.test(event.key) && set());
    }
    this.rankings = [...form.querySelectorAll("[data-ranks]")];
    form.addEventListener("input", onChange);
  }

  entries() {
    return this.inputs.filter(hasValue).map((input) => [input.name, input.value]);
  }

  restore(entries) {
    for (const input of this.inputs) {
      const values = entries.filter(([name]) => name === input.name).map(([, value]) => value);
      if (isChoice(input)) input.checked = values.includes(input.value);
      else if (input.type !== "range") input.value = values[0] ?? "";
      else if (values.length) setSlider(input, values[0]);
    }
  }

  // Arrow keys pass through other ranks on their way, so a clash is shown and nothing is undone.
  markClashes() {
    let found = false;
    for (const ranking of this.rankings) {
      const chosen = [...ranking.querySelectorAll(":checked")];
      for (const input of ranking.querySelectorAll("input")) {
        const isTaken = chosen.some((other) => other !== input && other.value === input.value);
        input.classList.toggle("taken", isTaken);
        found ||= isTaken && input.checked;
      }
    }
    return found;
  }

  isComplete() {
    const given = new Set(this.entries().map(([name]) => name));
    return this.inputs.every((input) => given.has(input.name));
  }

  lock(locked) {
    for (const input of this.inputs) input.disabled = locked;
  }

  // `problems` has a message for each field at fault, by name.
  showProblems(problems) {
    for (const input of this.inputs) {
      const message = document.getElementById(`${input.name}-error`);
      if (!message) continue;
      message.textContent = problems[input.name] ?? "";
      message.hidden = !message.textContent;
      if (!isChoice(input)) input.setAttribute("aria-invalid", !message.hidden);
    }
    this.inputs.find((input) => input.name in problems)?.focus();
  }
}

function setSlider(slider, value) {
  slider.value = value;
  delete slider.dataset.unset;
  slider.removeAttribute("aria-valuetext");
  slider.nextElementSibling.textContent = value;
}
