// @ts-check
// A control for each of the options that say how a file is read. Messages name them by the same labels.

/** @import { Format } from "../types.js" */
import { html } from "../dom.js";
import { field, select } from "../widgets.js";
import { LABELS } from "../wording/advice.js";

const FIND_OUT = { "": "Find out" };
const YES_OR_NO = { ...FIND_OUT, true: "yes", false: "no" };
export const DECIMALS = { ...FIND_OUT, point: "point, as in 1,234.5", comma: "comma, as in 1.234,5" };

/** @type {(name: string, placeholder: string) => HTMLElement} */
const text = (name, placeholder) => field(LABELS[name], html("input", { name, placeholder, autocomplete: "off" }));

/** @type {(name: string, choices: Record<string, string>) => HTMLElement} */
export const choice = (name, choices) => field(LABELS[name], select({ name }, choices));

/** @type {(name: string) => HTMLElement} */
const check = (name) =>
  html("label", { class: "check" }, html("input", { type: "checkbox", name, value: "true" }), LABELS[name]);

/** A side table holds no hyperedges, so it has fewer options. @type {(formats: Format[], isSideTable: boolean) => HTMLDetailsElement} */
export function readingOptions(formats, isSideTable) {
  const titles = formats.filter(({ readable }) => readable).map(({ name, title }) => [name, `${name}: ${title}`]);
  const ofHyperedges = [
    choice("format", { ...FIND_OUT, ...Object.fromEntries(titles) }),
    text("split", "Such as | or none"),
    choice("rows", { ...FIND_OUT, hyperedges: "hyperedges", nodes: "nodes" }),
  ];
  const ofCells = [
    text("delimiter", "Find out"),
    text("encoding", "Find out"),
    choice("header", YES_OR_NO),
    text("sheet", "For xlsx"),
    text("filename", "Such as *.csv"),
    text("date_format", "Such as %d/%m/%Y"),
    text("time_zone", "Such as Europe/Oslo"),
    choice("decimal", DECIMALS),
    text("missing", "Such as NA, none"),
    choice("trim_decimals", YES_OR_NO),
  ];
  return html(
    "details",
    {},
    html("summary", {}, "How to read the file"),
    html("div", { class: "row options" }, !isSideTable && ofHyperedges, ofCells),
    !isSideTable && [check("weighted"), check("ignore_weights")],
  );
}

/** Return what the controls within an element say, as the API's parameters. @param {HTMLElement} element */
export function optionsIn(element) {
  /** @type {Record<string, string[]>} */
  const options = {};
  for (const control of element.querySelectorAll("input[name], select[name]")) {
    const { name, value, type, checked, disabled } = /** @type {HTMLInputElement} */ (control);
    if (value === "" || disabled || (["checkbox", "radio"].includes(type) && !checked)) continue;
    const values = name === "missing" ? value.split(",").map((mark) => mark.trim()) : [value];
    options[name] = [...(options[name] ?? []), ...values];
  }
  return options;
}
