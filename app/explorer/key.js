// The API key. It is asked for when the server wants one, kept for this tab only, and never put in a URL.

import { html } from "./dom.js";

const STORED_AS = "hypersum-key";
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/** Ask for a key, and resolve to whether one was given. Requests that fail together share one prompt. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    const input = html("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
    const message = html("p", { role: "status" }, reason);

    /** The key in use is given up only for one that the server takes. */
    async function onsubmit(event) {
      if (event.submitter?.value !== "use") return;
      event.preventDefault();
      const headers = { Authorization: `Bearer ${input.value.trim()}` };
      const response = await fetch("v1/hypergraphs?limit=1", { headers }).catch(() => null);
      if (response?.ok) return dialog.close("use");
      const refusals = { 401: "The server did not accept that key.", 403: "That key may only run saved queries." };
      message.textContent = refusals[response?.status] ?? "The server cannot check the key now. Try again.";
      input.select();
    }

    const dialog = html(
      "dialog",
      { "aria-label": "API key" },
      html(
        "form",
        { method: "dialog", class: "stack", onsubmit },
        html("h2", {}, "API key"),
        message,
        html("label", { class: "field" }, "Key", input),
        html(
          "div",
          { class: "row" },
          html("button", { class: "primary", value: "use" }, "Use this key"),
          html("button", { formnovalidate: true }, "Not now"),
        ),
      ),
    );
    dialog.addEventListener("close", () => {
      const isGiven = dialog.returnValue === "use";
      if (isGiven) sessionStorage.setItem(STORED_AS, input.value.trim());
      dialog.remove();
      asking = null;
      resolve(isGiven);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
