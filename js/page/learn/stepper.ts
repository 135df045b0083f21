// Buttons and a slider that move through numbered steps.

import { button, html } from "../dom.js";

/** Counts from 0 to a last step. */
export class Stepper {
  readonly #slider: HTMLInputElement;
  readonly #restart: HTMLElement;
  readonly #back: HTMLElement;
  readonly #next: HTMLElement;

  /** Fills `place`, whose `data-unit` names a step. `onMove` hears of the user's moves. */
  constructor(place: HTMLElement, onMove: () => void) {
    const unit = place.dataset.unit ?? "";
    const moveTo = (step: number): void => {
      this.step = step;
      onMove();
    };
    const named = (name: string): Record<string, string> => ({ "aria-label": name });
    this.#slider = html("input", { type: "range", ...named(`Number of ${unit}s`) });
    this.#slider.addEventListener("input", () => moveTo(this.step));
    this.#restart = button("Start", () => moveTo(0), named(`Start, before any ${unit}`));
    this.#back = button("Back", () => moveTo(this.step - 1), named(`Back one ${unit}`));
    this.#next = button("Next", () => moveTo(this.step + 1), named(`Next ${unit}`));
    place.className = "stepper";
    place.append(this.#restart, this.#back, this.#next, this.#slider);
  }

  get last(): number {
    return Number(this.#slider.max);
  }

  set last(last: number) {
    this.#slider.max = String(last);
  }

  get step(): number {
    return this.#slider.valueAsNumber;
  }

  /** The slider keeps it in range. The buttons are not `disabled`, as that would lose the focus. */
  set step(step: number) {
    this.#slider.valueAsNumber = step;
    this.#restart.ariaDisabled = this.#back.ariaDisabled = String(this.step === 0);
    this.#next.ariaDisabled = String(this.step === this.last);
  }
}
