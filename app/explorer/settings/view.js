// @ts-check
// What can be said of a hypergraph without changing its data: its own words, its labels, and how its values are read.

/** @import { Attribute, Context } from "../types.js" */
import { html } from "../dom.js";
import { number } from "../format.js";
import { redraw } from "../place.js";
import { onlyOnce } from "../requests/writing.js";
import { TYPES } from "../uploading/columns.js";
import { DECIMALS } from "../uploading/options.js";
import { actionForm, card, field, hint, select, showOutcome, table } from "../widgets.js";
import { LABELS } from "../wording/advice.js";
import { namesOf, saveNames, worded } from "../wording/names.js";
import { saveSettings } from "./saving.js";

/** @param {Context} context */
export const settingsView = (context) => [namesCard(context), readingCard(context)];

/** @param {Context} context */
function namesCard({ name }) {
  const saved = new Map(Object.entries(namesOf(name)));
  const fields = [
    ["record", "A record is one", "order"],
    ["records", "Several records are", "orders"],
    ["node", "A node is one", "item"],
    ["nodes", "Several nodes are", "items"],
  ].map(([key, label, example]) =>
    field(label, html("input", { name: key, value: saved.get(key), placeholder: `Such as ${example}`, maxlength: 30 })),
  );
  function save() {
    saveNames(name, Object.fromEntries([...new FormData(form)].map(([key, word]) => [key, String(word).trim()])));
    redraw();
  }
  const form = actionForm({ class: "row" }, save, fields, html("button", { id: "save-names" }, "Use these words"));
  return card(
    "Your own words",
    hint("The pages then say orders and items, or whatever you choose. This browser remembers them."),
    form,
  );
}

/** @param {Context} context */
function readingCard({ name, hypergraph, attributes }) {
  const declared = hypergraph.read_options ?? {};
  /** @type {(key: string, placeholder: string) => HTMLInputElement} */
  const text = (key, placeholder) => html("input", { value: declared[key], placeholder, autocomplete: "off" });
  const labels = new Map([["", "The attribute name or label"]]);
  for (const own of attributes.nodes) labels.set(own.name, own.name);
  const controls = Object.entries({
    label_attribute: select({}, labels, hypergraph.label_attribute),
    date_format: text("date_format", "Such as %d/%m/%Y"),
    time_zone: text("time_zone", "Such as Europe/Oslo"),
    decimal: select({}, DECIMALS, declared.decimal),
  });
  const before = controls.map(([, control]) => control.value);

  /** @type {[string, Attribute[]][]} */
  const places = [
    [worded`record`, attributes.records],
    [worded`node`, attributes.nodes],
    ["line", attributes.members],
  ];
  const placed = places.flatMap(([place, list]) => list.map((own) => ({ ...own, place })));
  const columns = [...Map.groupBy(placed, (own) => own.name)].map(([column, own]) => {
    const choices = { "": `${own[0].type}${own[0].is_list ? ", in lists" : ""} (as now)`, ...TYPES };
    return { column, own, type: select({ "aria-label": `${column}: ${LABELS.type}` }, choices) };
  });
  const rows = columns.map(({ column, own, type }) => [
    column,
    own.map(({ place }) => place).join(" and "),
    type,
    number(Math.max(...own.map(({ misfits = 0 }) => misfits))),
  ]);

  const outcome = html("div", { class: "stack" });
  /** Return the handler that saves some settings, once. @param {() => object} readSettings */
  function saveHandler(readSettings) {
    const saveOnce = onlyOnce(() => saveSettings(name, readSettings()));
    return () => showOutcome(outcome, saveOnce);
  }
  const save = saveHandler(() => {
    const changed = controls.filter(([, control], place) => control.value !== before[place]);
    const types = columns.filter(({ type }) => type.value).map(({ column, type }) => `${column}:${type.value}`);
    const values = changed.map(([key, control]) => [key, control.value || null]);
    return { ...Object.fromEntries(values), ...(types.length > 0 && { type: types }) };
  });
  const forget = html(
    "button",
    { type: "button", onclick: saveHandler(() => ({ type: null })) },
    "Forget the chosen types",
  );
  return card(
    "How values are read",
    hint(
      "No cell is rewritten, so each choice can be taken back. A misfit is a value that is not of its column's type.",
    ),
    actionForm(
      { class: "stack" },
      save,
      html(
        "div",
        { class: "row" },
        controls.map(([key, control]) => field(LABELS[key], control)),
      ),
      rows.length > 0 && table(["Column", "Belongs to", LABELS.type, "Misfits"], rows, [3]),
      html(
        "div",
        { class: "buttons" },
        html("button", { id: "save-reading", class: "primary" }, "Save"),
        declared.type && forget,
      ),
    ),
    outcome,
  );
}
