// @ts-check
// A list that the server gives a page at a time. The page's number is in the address.

import { ApiError } from "../api.js";
import { html, latestOnly } from "../dom.js";
import { counted, number } from "../format.js";
import { amend, here } from "../place.js";
import { busy, hint, showOutcome } from "../widgets.js";
import { worded } from "../wording/names.js";

const LARGEST_LIMIT = 10_000;

/**
 * @template {import("../types.js").Page<unknown>} Answer
 * @param {object} options
 * @param {(page: { limit: number, cursor: string | null }, until: AbortSignal) => Promise<Answer>} options.fetchPage
 * @param {(answer: Answer) => unknown} options.render Draws a page that has some rows.
 * @param {(answer: Answer) => unknown} [options.above] Draws what is shown even if there are none.
 * @param {string} options.noun
 * @param {AbortSignal} options.signal
 * @param {number} [options.size]
 * @param {string} [options.param] The name of the page's number in the address.
 */
export function pagedList({ fetchPage, render, above, noun, signal, size = 25, param = "page" }) {
  const element = html("div", { class: "stack close paged" }, busy());
  const nextSignal = latestOnly(signal);
  /** The cursor that leads past so many rows. @type {Map<number, string | null>} */
  let cursors = new Map([[0, null]]);

  /**
   * A cursor lasts for a minute, so an address cannot hold one. The rows before a page are passed over instead.
   * @type {(first: number, until: AbortSignal) => Promise<[number, Answer]>}
   */
  async function rowsFrom(first, until) {
    const known = Math.max(...[...cursors.keys()].filter((offset) => offset <= first));
    const limit = known === first ? size : Math.min(first - known, LARGEST_LIMIT);
    const answer = await fetchPage({ limit, cursor: cursors.get(known) ?? null }, until);
    until.throwIfAborted();
    if (answer.next) cursors.set(known + limit, answer.next);
    if (known === first) return [first, answer];
    const lastPage = Math.max(Math.ceil((known + answer.results.length) / size) - 1, 0);
    return rowsFrom(answer.next ? first : lastPage * size, until);
  }

  /** @type {(first: number, answer: Answer) => HTMLElement} */
  function pager(first, { results, total, next }) {
    /** @type {(id: string, text: string, isOff: boolean, to: number) => HTMLElement} */
    const turn = (id, text, isOff, to) =>
      html(
        "button",
        { id: `${param}-${id}`, "aria-disabled": isOff && "true", onclick: () => isOff || load(to) },
        text,
      );
    const buttons = [turn("back", "Previous", !first, first - size), turn("on", "Next", !next, first + size)];
    return html(
      "div",
      { class: "toolbar" },
      hint(`${number(first + 1)} to ${number(first + results.length)} of ${counted(total, noun)}`),
      (first > 0 || next) && html("div", { class: "buttons" }, buttons),
    );
  }

  /** @param {number} wanted */
  async function load(wanted) {
    const until = nextSignal();
    element.setAttribute("aria-busy", "true");
    await showOutcome(element, async () => {
      const [first, answer] = await rowsFrom(wanted, until).catch((error) => {
        if (!(error instanceof ApiError) || error.code !== "version_gone") throw error;
        cursors = new Map([[0, null]]);
        return rowsFrom(wanted, until);
      });
      amend({ [param]: first ? first / size + 1 : null });
      const list = answer.results.length ? [render(answer), pager(first, answer)] : hint(worded(`No ${noun}s match.`));
      return [above?.(answer), list];
    });
    if (!until.aborted) element.removeAttribute("aria-busy");
  }

  /** Start again, since the list is now another one. */
  function restart() {
    cursors = new Map([[0, null]]);
    load(0);
  }

  load(size * Math.max(Math.trunc(Number(here().params[param]) || 1) - 1, 0));
  return { element, restart };
}
