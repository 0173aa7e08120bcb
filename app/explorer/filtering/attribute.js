// @ts-check
// The form that adds a condition on one attribute, with the tests and the input that suit its type.

/** @import { Attribute, Attributes } from "../types.js" */
import { html, show } from "../dom.js";
import { spelled } from "../format.js";
import { actionForm, field, select } from "../widgets.js";
import { worded } from "../wording/names.js";
import { quotedName } from "./conditions.js";
import { operatorsFor, withCondition } from "./operators.js";

/** @typedef {Attribute & { title: string, sql: string }} Choice */

/** @type {Record<string, Record<string, string>>} */
const INPUTS = {
  number: { type: "number", step: "any" },
  time: { type: "date" },
  clock: { type: "time", step: "any" },
};

/** The attribute that was chosen last, so that a second value for it takes no further choice. */
let lastChosen = "";

/** @param {Attributes} attributes @returns {Choice[]} */
function choicesOf({ members, records, nodes }) {
  /** @type {(list: Attribute[], own: Attribute) => boolean} */
  const has = (list, { name }) => list.some((other) => other.name === name);
  /** A name alone means the line's cell, so only two attributes of one name need their places. */
  const placed = (/** @type {Attribute[]} */ list, /** @type {Attribute[]} */ rivals, /** @type {string} */ place) =>
    list
      .filter((own) => has(rivals, own) || !has(members, own))
      .map((own) =>
        has(rivals, own)
          ? { ...own, title: `${own.name} ${worded(`(of the ${place})`)}`, sql: `${place}.${quotedName(own.name)}` }
          : plain(own),
      );
  /** @param {Attribute} own */
  const plain = (own) => ({ ...own, title: own.name, sql: quotedName(own.name) });
  return [
    ...placed(records, nodes, "record"),
    ...members.map(plain),
    ...placed(nodes, records, "node"),
    { name: "_size", type: "number", title: worded`Nodes in the whole record`, sql: "_size" },
  ];
}

/** @type {(attributes: Attributes, parts: string[], apply: (parts: string[]) => void) => HTMLElement} */
export function conditionForm(attributes, parts, apply) {
  const choices = choicesOf(attributes);
  const titles = new Map(choices.map(({ sql, title }) => [sql, title]));
  const attribute = select({ id: "filter-attribute", onchange: adapt }, titles, lastChosen);
  const test = select({ id: "filter-test", onchange: enable }, {});
  const suggestions = html("datalist", { id: "filter-values" });
  const value = html("input", { id: "filter-value", list: suggestions.id, required: true, autocomplete: "off" });
  const chosen = () => choices[attribute.selectedIndex];
  const operator = () => operatorsFor(chosen())[test.selectedIndex];

  function enable() {
    value.disabled = Boolean(operator().isUnary);
  }

  function adapt() {
    const { type, values = [], min, max } = chosen();
    const options = operatorsFor(chosen()).map(({ title }) => html("option", {}, title));
    show(test, options).selectedIndex = 0;
    show(
      suggestions,
      values.map((row) => html("option", { value: spelled(row.value) })),
    );
    const placeholder = min === undefined ? spelled(values[0]?.value) : `${min} to ${max}`;
    Object.assign(value, { type: "text", value: "", placeholder }, INPUTS[type]);
    enable();
  }

  function add() {
    lastChosen = chosen().sql;
    apply(withCondition(parts, chosen(), operator(), value.value));
  }

  adapt();
  const title = "Add another value of the same attribute to keep either";
  const fields = [field("Attribute", attribute), field("Test", test), field("Value", value), suggestions];
  return actionForm({ class: "row" }, add, fields, html("button", { id: "filter-add", title }, "Add filter"));
}
