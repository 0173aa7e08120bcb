// @ts-check
// Add files to a hypergraph: more rows of its table, or a side table.

/** @import { Context } from "../types.js" */
import { route } from "../api.js";
import { html } from "../dom.js";
import { link } from "../place.js";
import { hint } from "../widgets.js";
import { worded } from "../wording/names.js";
import { uploadForm } from "./form.js";
import { choice } from "./options.js";

const PURPOSES = /** @type {const} */ ({
  hyperedges: ["More records", "Such as another day's orders. They are read as the first file was."],
  nodes: ["Details of the nodes", "A side table with a row for each node, such as a list of products."],
  records: ["Details of the records", "A side table with a row for each record, such as the shipments."],
});
const COLUMN_OPTIONS = ["edge_column", "node_column", "label_column", "weight_column", "direction_column", "split"];

/** A preview knows no hypergraph, so it is told which columns an append would take. @param {Context} context */
function storedOptionsOf({ hypergraph: { read_options: stored = {} } }) {
  const names = stored.format === "lines" ? [...COLUMN_OPTIONS, "format", "weighted"] : COLUMN_OPTIONS;
  return Object.fromEntries(names.filter((name) => name in stored).map((name) => [name, stored[name]]));
}

/** @param {Context} context */
export function extendingView(context) {
  const { name, hypergraph, params } = context;
  const kind = params.of === "nodes" || params.of === "records" ? params.of : "hyperedges";
  const knownWarnings = hypergraph.warnings.map(({ detail }) => detail);
  const choices = Object.entries(PURPOSES).map(([of, [title, description]]) => {
    const onchange = () => location.replace(link(name, "add", { of }));
    const radio = html("input", { id: `add-${of}`, type: "radio", name: "of", checked: of === kind, onchange });
    return html("label", { class: "choice" }, radio, html("strong", {}, worded(title)), hint(worded(description)));
  });

  const appendForm = () =>
    uploadForm(context, {
      kind,
      action: "Append",
      beside: choice("on_conflict", { rename: "rename: keep both", replace: "replace the old one" }),
      storedOptions: storedOptionsOf(context),
      submit: (options, send) =>
        send({
          path: route(name, "/hyperedges"),
          params: { ...options, summarize: "later" },
          undoAs: "append",
          report: { success: `The file was appended to “${name}”.`, knownWarnings },
        }),
    });

  const joinForm = () =>
    uploadForm(context, {
      kind,
      action: "Join",
      beside: kind === "nodes" && choice("unknown_keys", { add: worded`add a node`, skip: "skip the row" }),
      async submit(options, send) {
        if (!options.key_column) throw new Error("Choose the key column first.");
        const report = { success: `The side table was joined to “${name}”.`, knownWarnings };
        return send({ path: route(name, "/attributes"), params: { ...options, of: kind }, undoAs: "join", report });
      },
    });

  return [
    html("div", { class: "columns", role: "radiogroup", "aria-label": "What the file holds" }, choices),
    kind === "hyperedges" ? appendForm() : joinForm(),
  ];
}
