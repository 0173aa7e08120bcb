// @ts-check
// Add, edit and remove one record. A record is named by its ref, so no write can reach another one.

/** @import { Context, RecordRow } from "../types.js" */
import { get, route } from "../api.js";
import { announce } from "../banners/banners.js";
import { html } from "../dom.js";
import { counted, number, spelled } from "../format.js";
import { nodeLink, recordHref } from "../links.js";
import { link, redraw, visit } from "../place.js";
import { bodyOf, parseJson, warningsOf } from "../requests/json.js";
import { onlyOnce, requireConsent, write } from "../requests/writing.js";
import { actionForm, card, field, hint, showOutcome, table } from "../widgets.js";
import { forThePage } from "../wording/advice.js";
import { worded } from "../wording/names.js";
import { attributeFields, attributeList, editableCard, ownValuesWarning } from "./attributes.js";
import { lineEdits } from "./line-edits.js";
import { asRecord, canEditLines, linesEditor, linesOf, sideOf } from "./lines.js";

const MOST_LINES = 1000;

/** @param {unknown} value */
const weightInput = (value) => html("input", { type: "number", min: 1, value: spelled(value), required: true });

/** @param {HTMLInputElement} input */
const weightIn = ({ value, valueAsNumber }) => (/^[1-9]\d*$/.test(value) ? parseJson(value) : valueAsNumber);

/** Return a record as it is now, whole. @type {(name: string, named: object) => Promise<RecordRow | undefined>} */
const stored = async (name, named) => (await get(route(name, "/records"), named)).results[0];

/** @type {(name: string, record: RecordRow) => Promise<void>} */
async function requireUnchanged(name, record) {
  if (JSON.stringify(await stored(name, { ref: record.ref })) !== JSON.stringify(record))
    throw new Error(worded`This record has changed since the page was drawn. Reload the page to see it.`);
}

/** Say whether it stands for all the equal hyperedges that came with nothing but their nodes. @param {RecordRow} record */
const isPlain = ({ id, attributes, members, repeats, tail }) =>
  id === null && !Object.keys(attributes).length && !members && !repeats && !tail;

/** @type {(name: string, body: object, action: string, text: string, check?: () => Promise<void>) => Promise<void>} */
async function changeWithUndo(name, body, action, text, check) {
  const { response, snapshot = "" } = await write("POST", route(name, "/changes"), { body, undoAs: action, check });
  const { version } = await bodyOf(response);
  announce({ text, notes: warningsOf(response).map(forThePage), undo: { name, snapshot, version } });
}

/** An edit gives plain weight a new ref. It is then found among the changes. @type {(name: string, record: RecordRow) => Promise<void>} */
async function showEdited(name, { id, ref }) {
  if (id !== null || (await stored(name, { ref }).catch(() => null))) redraw();
  else visit(link(name, "changes"));
}

/** @param {Context} context */
export function addingCard(context) {
  const { name, attributes } = context;
  const [lines, fields] = [linesEditor(context, []), attributeFields(attributes.records, {})];
  const [id, weight] = [html("input", { placeholder: "Optional" }), weightInput(1)];
  const outcome = html("div", { class: "stack" });

  const add = onlyOnce(async () => {
    const record = { ...asRecord(await lines.read()), id: id.value || null, weight: weightIn(weight) };
    async function check() {
      const taken = record.id !== null && (await stored(name, { id: record.id }));
      if (!taken) return;
      const open = html("a", { href: recordHref(taken) }, "Open it to edit it");
      throw Object.assign(new Error(worded`The record “${record.id}” exists already. `), { offer: open });
    }
    const body = { add: [{ ...record, attributes: fields.changes() }] };
    await write("POST", route(name, "/changes"), { params: { strict: true }, body, check });
    redraw();
  });

  return card(
    worded`Add a hyperedge`,
    actionForm(
      { class: "stack close" },
      () => showOutcome(outcome, add),
      lines.element,
      html("div", { class: "row" }, field(worded`Record id`, id), field("Weight", weight)),
      fields.element,
      html("div", {}, html("button", { id: "add-hyperedge", class: "primary" }, worded`Add hyperedge`)),
    ),
    outcome,
    hint("To edit or remove one, open it from the ", html("a", { href: link(name, "records") }, worded`records`), "."),
  );
}

/** @param {RecordRow} record */
const repeatsHint = (record) =>
  isPlain(record) && record.weight > 1 && hint(`An edit applies to all ${counted(record.weight, "equal hyperedge")}.`);

/** @type {(context: Context, record: RecordRow) => HTMLElement} */
export function recordAttributesCard({ name, attributes }, record) {
  return editableCard({ title: "Attributes", id: "edit-attributes", shown: attributeList(record.attributes) }, () => {
    const { element, changes } = attributeFields(attributes.records, record.attributes);
    async function save() {
      const body = { records: [{ ref: record.ref, attributes: changes() }] };
      if (Object.keys(changes()).length)
        await write("POST", route(name, "/changes"), { params: { strict: true }, body });
      await showEdited(name, record);
    }
    return { element: [repeatsHint(record), element, ownValuesWarning(attributes.records, attributes.members)], save };
  });
}

/** @param {RecordRow} record */
export function lineTable(record) {
  const lines = linesOf(record);
  const names = [...new Set(lines.flatMap(({ values }) => Object.keys(values)))];
  const rows = lines
    .slice(0, MOST_LINES)
    .map(({ node, label, side, index, values }) => [
      nodeLink(node, label),
      ...(record.tail ? [sideOf({ side, index })] : []),
      ...names.map((name) => Object.hasOwn(values, name) && spelled(values[name])),
    ]);
  return [
    html("div", { class: "bounded" }, table([worded`Node`, ...(record.tail ? ["Side"] : []), ...names], rows)),
    lines.length > rows.length && hint(`These are the first ${number(rows.length)} of ${number(lines.length)} lines.`),
  ];
}

/** @type {(context: Context, record: RecordRow) => HTMLElement} */
export function linesCard(context, record) {
  const { name } = context;
  const [title, shown] = [worded`Its nodes`, lineTable(record)];
  if (linesOf(record).length > MOST_LINES) return card(title, shown, hint("It has too many lines to edit here."));
  if (!canEditLines(record))
    return card(title, shown, hint(worded`A node has other values on each side, so its lines cannot be edited here.`));

  return editableCard({ title, id: "edit-lines", shown }, () => {
    const before = linesOf(record);
    const [editor, weight] = [linesEditor(context, before, record.attributes), weightInput(record.weight)];
    async function save() {
      const { id, ref } = record;
      const lines = lineEdits(before, await editor.read());
      const isReweighted = weight.value !== spelled(record.weight);
      if (isReweighted || Object.values(lines).some((items) => items.length)) {
        const edit = { ref, lines, weight: isReweighted ? weightIn(weight) : undefined };
        // Lines are named by their places, which another edit may have moved.
        const check = () => requireUnchanged(name, record);
        const text = id === null ? worded`A hyperedge was edited.` : worded`The record “${id}” was edited.`;
        await changeWithUndo(name, { records: [edit] }, "edit", text, check);
      }
      await showEdited(name, record);
    }
    const weightRow = html("div", { class: "row" }, field("Weight", weight));
    return { element: [repeatsHint(record), editor.element, weightRow], save };
  });
}

/** @type {(context: Context, record: RecordRow, outcome: HTMLElement) => HTMLElement} */
export function removalForm({ name }, record, outcome) {
  const { id, ref, nodes, weight } = record;
  const howMany = isPlain(record) && weight > 1 && Object.assign(weightInput(1), { max: spelled(weight) });
  const remove = onlyOnce(async () => {
    let what = id === null ? worded`the hyperedge of ${counted(nodes.length, "node")}` : worded`the record “${id}”`;
    if (howMany) what = `${number(weightIn(howMany))} of ${counted(weight, "equal hyperedge")}`;
    else if (weight > 1) what += `, with its weight of ${number(weight)}`;
    requireConsent(`Remove ${what}?`);
    const part = howMany && weightIn(howMany) < weight && weightIn(howMany);
    // Its weight may have changed, and a part that is no longer there would come off other records.
    const check = isPlain(record) ? () => requireUnchanged(name, record) : undefined;
    const removal = part ? { nodes, weight: part } : { ref };
    await changeWithUndo(name, { remove: [removal] }, "removal", `Removed ${what}.`, check);
    visit(link(name, "changes"));
  });
  const controls = [howMany && field(`How many of the ${number(weight)}`, howMany), html("button", {}, "Remove")];
  return actionForm({ class: "row" }, () => showOutcome(outcome, remove), controls);
}
