// @ts-check
// What the user must hear of on whatever page they are: how a job ended, and that a write can be undone.
// A banner stays through reloads, in every tab, until it is dismissed or a day old.

import { html, show } from "../dom.js";
import { loadEntry, saveEntry } from "../storage/entries.js";

/**
 * @typedef {{ name: string, snapshot: string, version: number | null }} Undo
 *   `version` is the one that the write made, or null if it was a delete.
 * @typedef {{ text: string, isError?: boolean, notes?: string[], undo?: Undo }} Message
 * @typedef {Message & { at: number }} Banner
 */

const DAY_MS = 86_400_000;

const current = () => loadEntry("banners", /** @type {Banner[]} */ ([])).filter(({ at }) => Date.now() - at < DAY_MS);

/** @param {Banner[]} banners */
function keep(banners) {
  saveEntry("banners", banners);
  dispatchEvent(new Event("banners"));
}

/** Show a message in place of the last one. Errors stay, and an offer to undo gives way only to another. @param {Message} message */
export const announce = (message) =>
  keep([
    { ...message, at: Date.now() },
    ...current().filter(({ isError, undo }) => isError || (undo && !message.undo)),
  ]);

/** Take back an offer that no longer holds. @param {(undo: Undo) => boolean} isGone */
export const withdrawUndo = (isGone) => keep(current().filter(({ undo }) => !undo || !isGone(undo)));

/**
 * @param {HTMLElement} element
 * @param {(undo: Undo) => HTMLElement[]} undoControls
 */
export function connectBanners(element, undoControls) {
  /** @param {Banner} banner */
  function drawn({ text, isError, notes = [], undo, at }) {
    const onclick = () => keep(current().filter((other) => other.at !== at || other.text !== text));
    const [button, outcome] = undo ? undoControls(undo) : [];
    const message = html("p", {}, text, undo && " A snapshot keeps what was there before for a day.");
    const buttons = html("div", { class: "buttons" }, button, html("button", { class: "quiet", onclick }, "Dismiss"));
    return html(
      "div",
      { class: `notice banner${isError ? " error" : ""}`, role: isError ? "alert" : "status" },
      html("div", { class: "toolbar" }, message, buttons),
      notes.length > 0 &&
        html(
          "ul",
          {},
          notes.map((note) => html("li", {}, note)),
        ),
      outcome,
    );
  }

  let shown = "";
  function draw() {
    const banners = current();
    if (JSON.stringify(banners) !== shown) show(element, banners.map(drawn));
    shown = JSON.stringify(banners);
  }
  addEventListener("banners", draw);
  addEventListener("storage", draw);
  draw();
}
