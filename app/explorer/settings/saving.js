// @ts-check
// Change a hypergraph's settings.

import { route } from "../api.js";
import { withdrawUndo } from "../banners/banners.js";
import { redraw } from "../place.js";
import { write } from "../requests/writing.js";

/** @type {(name: string, settings: object) => Promise<void>} */
export async function saveSettings(name, settings) {
  await write("PATCH", route(name), { body: settings });
  withdrawUndo((undo) => undo.name === name); // Undo would take these settings back too.
  redraw();
}
