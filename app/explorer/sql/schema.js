// @ts-check
// The tables, their columns and the functions. Choosing one writes it into the statement.

import { html } from "../dom.js";
import { quotedName } from "../filtering/conditions.js";
import { card, hint } from "../widgets.js";

/** @type {(schema: import("../types.js").SqlSchema, insert: (text: string) => void) => HTMLElement} */
export function schemaCard({ tables, functions }, insert) {
  /** @type {(text: string, sql: string, remark: string, title?: string) => HTMLElement} */
  const entry = (text, sql, remark, title) =>
    html(
      "li",
      {},
      html("button", { class: "link", title, onclick: () => insert(sql) }, text),
      html("span", { class: "hint" }, remark),
    );
  /** @type {(title: string, isOpen: boolean, about: string, entries: HTMLElement[]) => HTMLElement} */
  const section = (title, isOpen, about, entries) =>
    html(
      "details",
      { open: isOpen },
      html("summary", {}, title),
      hint(about),
      html("ul", { class: "schema" }, entries),
    );

  const ofTables = tables.map(({ name, description, columns }, place) => {
    const entries = columns.map((own) =>
      entry(own.name, /^_\w+$/.test(own.name) ? own.name : quotedName(own.name), own.type),
    );
    return section(name, place === 0, description, entries);
  });
  const calls = functions.map((own) =>
    entry(`${own.name}(${own.arguments.join(", ")})`, `${own.name}()`, own.kind, own.description),
  );
  return card("Schema", ofTables, section("Functions", false, "A table function goes after FROM.", calls));
}
