// @ts-check
// Edit the attributes of a node or a record. Only those that the user changes are sent.

/** @import { Attribute, Context, NodeRow, Values } from "../types.js" */
import { route } from "../api.js";
import { html, show } from "../dom.js";
import { spelled } from "../format.js";
import { labelAttribute } from "../links.js";
import { redraw } from "../place.js";
import { onlyOnce, write } from "../requests/writing.js";
import { actionForm, cardWith, facts, field, hint, select, showOutcome, warning } from "../widgets.js";
import { valueInput } from "./values.js";

const MOST_BLANK_FIELDS = 12;
const TYPES = { text: "Text", number: "Number", boolean: "True or false", time: "Date or time" };

/**
 * Return a field for each attribute that has a value and for the first others, with a way to add more.
 * @type {(known: Attribute[], values: Values, titles?: Map<string, string>) => { element: HTMLElement, changes: () => Values }}
 */
export function attributeFields(known, values, titles = new Map()) {
  const [inputs, given] = [new Map(), new Map(Object.entries(values))];
  const row = html("div", { class: "row" });
  /** @type {(name: string, type?: Attribute["type"]) => void} */
  function offer(name, type = "text") {
    if (inputs.has(name)) return;
    const input = valueInput(known.find((own) => own.name === name) ?? { name, type }, given.get(name));
    input.control.ariaLabel = null;
    inputs.set(name, input);
    row.append(field(titles.get(name) ?? name, input.control));
  }
  const usual = known.slice(0, MOST_BLANK_FIELDS).map(({ name }) => name);
  for (const name of [...titles.keys(), ...usual, ...given.keys()]) offer(name);

  const [name, type] = [html("input", { autocomplete: "off" }), select({}, TYPES)];
  function onclick() {
    if (!name.value.trim()) return name.focus();
    offer(name.value.trim(), type.value);
    inputs.get(name.value.trim()).control.focus();
    name.value = "";
  }
  const button = html("button", { type: "button", onclick }, "Add the field");
  const another = html("div", { class: "row" }, field("Its name", name), field("Its type", type), button);
  const element = html(
    "div",
    { class: "stack close" },
    row,
    html("details", {}, html("summary", {}, "Another attribute"), another),
  );
  const changes = () =>
    Object.fromEntries([...inputs].flatMap(([key, input]) => (input.isChanged() ? [[key, input.read()]] : [])));
  return { element, changes };
}

/**
 * Warn that an edit may not reach every line, if lines have values of their own for some of the attributes.
 * @type {(edited: Attribute[], ofLines: Attribute[]) => HTMLElement | false}
 */
export function ownValuesWarning(edited, ofLines) {
  const shared = edited.filter(({ name }) => ofLines.some((own) => own.name === name)).map(({ name }) => `“${name}”`);
  return (
    shared.length > 0 &&
    warning(
      `Lines can have values of their own for ${new Intl.ListFormat("en").format(shared)}. `,
      "An edit here does not reach a line whose value differs, and filters and exports go by the line's value.",
    )
  );
}

/**
 * Return a card whose button Edit swaps what it shows for a form.
 * @param {{ title: string, id: string, shown: unknown }} card
 * @param {() => { element: unknown, save: () => Promise<unknown> }} editor
 */
export function editableCard({ title, id, shown }, editor) {
  const body = html("div", { class: "stack close" }, shown);
  const button = html("button", { id, onclick: open, "aria-label": `Edit: ${title}` }, "Edit");
  function close() {
    show(body, shown);
    button.hidden = false;
    button.focus();
  }
  function open() {
    const { element, save } = editor();
    const outcome = html("div", { class: "stack" });
    const saveOnce = onlyOnce(save);
    const buttons = [
      html("button", { class: "primary" }, "Save"),
      html("button", { type: "button", onclick: close }, "Cancel"),
    ];
    const controls = [element, outcome, html("div", { class: "buttons" }, buttons)];
    show(
      body,
      actionForm({ class: "stack close" }, () => showOutcome(outcome, saveOnce), controls),
    );
    button.hidden = true;
    body.querySelector("input, select, textarea")?.focus();
  }
  return cardWith(title, button, body);
}

/** @param {Values} values */
export function attributeList(values) {
  const pairs = Object.entries(values).map(([name, value]) => [name, spelled(value)]);
  return pairs.length ? facts(pairs) : hint("It has none.");
}

/** @type {(context: Context, row: NodeRow) => HTMLElement} */
export function nodeAttributesCard({ name, hypergraph, attributes }, { node, attributes: values = {} }) {
  const ownLabel = ["name", "label"].find((key) => Object.hasOwn(values, key));
  const label = ownLabel ?? labelAttribute(hypergraph, attributes) ?? "name";
  return editableCard({ title: "Label and attributes", id: "edit-node", shown: attributeList(values) }, () => {
    const { element, changes } = attributeFields(attributes.nodes, values, new Map([[label, "Label"]]));
    async function save() {
      const body = { nodes: [{ node, attributes: changes() }] };
      if (Object.keys(changes()).length)
        await write("POST", route(name, "/changes"), { params: { strict: true }, body });
      redraw();
    }
    return { element: [element, ownValuesWarning(attributes.nodes, attributes.members)], save };
  });
}
