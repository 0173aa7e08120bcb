// @ts-check
// Say what was done in the editor of lines as the `lines` of a change, so that every other cell stays as it is.

/** @import { Values } from "../types.js" */
/** @import { EditedLine, Line } from "./lines.js" */

/** @typedef {{ node: string, index?: number, attributes?: Values, direction?: string }} LineItem */

/** A node on both sides is one row of the editor, and two lines of its record. @param {string} side */
const directionsOf = (side) => (side ? side.split(" and ") : ["none"]);

/** @type {(stored: Line[], edited: EditedLine[]) => Record<"remove" | "edit" | "add", LineItem[]>} */
export function lineEdits(stored, edited) {
  const kept = new Set(edited.map((line) => line.stored));
  /** @type {ReturnType<typeof lineEdits>} */
  const { remove, edit, add } = { remove: [], edit: [], add: [] };
  for (const line of stored) if (!kept.has(line)) remove.push({ node: line.node, index: line.index });

  for (const { node, index, side, values, changes, stored: before } of edited) {
    const [old, now] = [before ? directionsOf(before.side) : [], directionsOf(side)];
    const [lost, gained] = [old.filter((own) => !now.includes(own)), now.filter((own) => !old.includes(own))];
    // A line that stays on none of its sides is moved, and so keeps its cells.
    const direction = before && lost.length === old.length ? gained.shift() : undefined;
    if (direction) lost.shift();
    for (const own of lost) remove.push({ node, index, direction: own });
    if (before && (direction || Object.keys(changes).length))
      edit.push({ node, index, attributes: changes, direction });
    for (const own of gained) add.push({ node, attributes: { ...values, ...changes }, direction: own });
  }
  return { remove, edit, add };
}
