// A hypergraph's page: its heading, its actions and its tabs.

import { route, send } from "./api.js";
import { html } from "./dom.js";
import { counted, number } from "./format.js";
import { influenceView } from "./influence.js";
import { overviewView } from "./overview.js";
import { link } from "./place.js";
import { queryView } from "./query.js";
import { structureView } from "./structure.js";
import { hint, showOutcome } from "./widgets.js";

const TABS = new Map([
  ["", ["Overview", overviewView]],
  ["structure", ["Structure", structureView]],
  ["query", ["Query", queryView]],
  ["influence", ["Influence", influenceView]],
]);

export function hypergraphView(context) {
  const { name, summary, ...size } = context.hypergraph;
  const current = TABS.has(context.tab) ? context.tab : "";
  const outcome = html("div", { class: "stack" });
  const tabs = [...TABS].map(([tab, [label]]) =>
    html("a", { id: `tab-${tab}`, href: link(name, tab), "aria-current": tab === current && "page" }, label),
  );
  const menu = html("details", { class: "menu" }, html("summary", {}, "Export"));
  const save = (format) => () => {
    menu.open = false;
    showOutcome(outcome, () => download(name, format));
  };
  menu.append(
    html(
      "div",
      {},
      context.formats
        .filter(({ writable }) => writable)
        .map(({ name, description }) =>
          html("button", { class: "quiet", title: description, onclick: save(name) }, name),
        ),
    ),
  );
  const remove = html("button", { onclick: () => showOutcome(outcome, () => confirmDelete(name)) }, "Delete");

  return [
    html(
      "div",
      { class: "toolbar" },
      html(
        "div",
        {},
        html("h1", {}, name),
        html(
          "p",
          {},
          `${counted(size.nodes, "node")} · ${counted(size.hyperedges, "distinct hyperedge")} · `,
          `total weight ${number(size.total_weight)} · version ${size.version}`,
        ),
        hint(
          `Stored as ${counted(summary.supernodes, "supernode")}, ${counted(summary.superhyperedges, "superhyperedge")} `,
          `and ${counted(summary.corrections, "correction")}, by the ${summary.method} method.`,
        ),
      ),
      html("div", { class: "buttons" }, menu, remove),
    ),
    outcome,
    html("nav", { class: "tabs", "aria-label": "Views" }, tabs),
    TABS.get(current)[1](context),
  ];
}

/** Save an export, and return its warnings. A plain link could carry no key, and would lose them. */
async function download(name, format) {
  const response = await send("GET", route(name, "/export"), { params: { format } });
  const href = URL.createObjectURL(await response.blob());
  html("a", { href, download: response.headers.get("Content-Disposition").split('"')[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  const warnings = JSON.parse(response.headers.get("Hypersum-Warnings") ?? "[]");
  return warnings.map(({ detail }) => html("div", { class: "notice warning", role: "status" }, detail));
}

async function confirmDelete(name) {
  if (!confirm(`Delete “${name}” for good?`)) return;
  await send("DELETE", route(name));
  location.replace(link());
}
