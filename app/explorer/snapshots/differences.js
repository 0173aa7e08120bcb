// @ts-check
// What differs between a snapshot and the current version, or another snapshot.

/** @import { Context, Difference, Differences, RecordRow, Snapshot } from "../types.js" */
import { html } from "../dom.js";
import { capitalized, members, number, spelled } from "../format.js";
import { labelIn } from "../links.js";
import { link } from "../place.js";
import { pagedList } from "../tables/paging.js";
import { card, field, hint, select, table } from "../widgets.js";
import { worded } from "../wording/names.js";

const CHANGES = /** @type {const} */ (["added", "removed", "changed"]);

/** @type {(context: Context, snapshots: Snapshot[]) => HTMLElement} */
export function differencesCard({ ask, name, params, isFiltered, signal }, snapshots) {
  const { from, to, of, change } = params;
  const asked = { from, to, of, change };
  /** @type {(key: keyof typeof asked, label: string, choices: string[][]) => HTMLElement} */
  const choice = (key, label, choices) => {
    const onchange = () => location.assign(link(name, "snapshots", { ...asked, [key]: control.value }));
    const control = select({ id: `diff-${key}`, onchange }, new Map(choices.map(([a, b]) => [a, b])), asked[key]);
    return field(label, control);
  };
  const names = snapshots.map((own) => [own.name, own.name]);
  const list = pagedList({
    signal,
    noun: "difference",
    /** @type {(page: object, until: AbortSignal) => Promise<Differences>} */
    fetchPage: (page, until) => ask("/diff", { ...asked, ...page }, until),
    above: ({ counts }) =>
      table(
        ["", ...CHANGES.map(capitalized)],
        Object.entries(counts).map(([kind, own]) => [worded(capitalized(kind)), ...CHANGES.map((k) => number(own[k]))]),
        [1, 2, 3],
      ),
    render: ({ results }) => table(["What", "Change", "Before", "After"], results.map(row)),
  });
  return card(
    "Differences",
    html(
      "div",
      { class: "row" },
      choice("from", "From", names),
      choice("to", "To", [["", "Now"], ...names]),
      choice("of", "Of", [
        ["", "Everything"],
        ["record", worded`Records`],
        ["node", worded`Nodes`],
      ]),
      choice("change", "Change", [["", "Any"], ...CHANGES.map((kind) => [kind, capitalized(kind)])]),
    ),
    isFiltered && hint("The filter applies to both versions, so what has stopped matching it counts as removed."),
    list.element,
  );
}

/** @param {Difference} difference */
function row({ of, change, id, before, after, fields }) {
  const label = (after ?? before)?.label;
  const title = [worded(capitalized(of)), id, label && `(${label})`].filter(Boolean).join(" ");
  const sides = [before, after].map((own) => {
    const shown = own ? (fields ?? everyField(own)) : [];
    return shown.map((name) => html("div", {}, `${name.replace(/^attributes\./, "")}: ${own && fieldOf(own, name)}`));
  });
  return [title, capitalized(change), ...sides];
}

/** @param {RecordRow} row A record, or a node. */
const everyField = ({ nodes, weight, attributes }) => [
  ...(nodes ? ["nodes"] : []),
  ...(weight > 1 ? ["weight"] : []),
  ...Object.keys(attributes).map((name) => `attributes.${name}`),
];

/** @type {(row: RecordRow, name: string) => string} */
function fieldOf(row, name) {
  const fields = new Map([
    ...Object.entries(row),
    ...Object.entries(row.attributes).map(([key, value]) => /** @type {const} */ ([`attributes.${key}`, value])),
  ]);
  if (name !== "nodes") return spelled(fields.get(name)) || "(blank)";
  return members(
    row.nodes.map((node) => labelIn(row.labels, node)),
    50,
  );
}
