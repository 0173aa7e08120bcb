// @ts-check
// A list that keeps itself up to date.

import { html, show } from "../dom.js";
import { busy, showFailure, showOutcome } from "../widgets.js";

/**
 * Return an element that shows the latest answer to a request. It is drawn again only when the answer changes, so
 * that nothing moves under the pointer. After a failure it waits for the user to try again.
 * @template Answer
 * @param {object} options
 * @param {() => Promise<Answer>} options.fetchList
 * @param {(answer: Answer) => unknown} options.render
 * @param {number} options.milliseconds The pause between two requests.
 * @param {AbortSignal} options.signal
 */
export function polledList({ fetchList, render, milliseconds, signal }) {
  const element = html("div", { class: "stack close" });

  /** @param {string} [shown] The answer that is on the page, as JSON. */
  async function poll(shown) {
    if (signal.aborted) return;
    try {
      const answer = await fetchList();
      const latest = JSON.stringify(answer);
      if (latest !== shown) await showOutcome(element, () => render(answer));
      setTimeout(poll, milliseconds, latest);
    } catch (error) {
      showFailure(element, error, start);
    }
  }

  function start() {
    show(element, busy());
    poll();
  }

  start();
  return element;
}
