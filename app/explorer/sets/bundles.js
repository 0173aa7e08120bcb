// @ts-check
// The sets of nodes that come together, and the rules that follow from them.

/** @import { Context, Itemset, Page, Params, Rule } from "../types.js" */
import { ApiError, post, route } from "../api.js";
import { html } from "../dom.js";
import { requireNode } from "../finding/nodes.js";
import { number, percent } from "../format.js";
import { followJob } from "../job.js";
import { watch } from "../jobs/watching.js";
import { nodeLink, nodeLinks } from "../links.js";
import { here, link, redraw } from "../place.js";
import { onlyOnce } from "../requests/writing.js";
import { pagedList } from "../tables/paging.js";
import { actionForm, card, field, hint, nodePicker, select, showOutcome, table } from "../widgets.js";
import { LABELS } from "../wording/advice.js";
import { worded } from "../wording/names.js";

const SCORES = { lift: "Lift", confidence: "Confidence", count: "Count" };
const KINDS = { "": "All", true: "Only closed ones" };

/** @param {Context} context */
export const bundlesView = (context) => [itemsetsCard(context), rulesCard(context)];

/** @type {(name: string, value: string | undefined, limits: object) => HTMLElement} */
const numberInput = (name, value, limits) => html("input", { id: name, name, value, type: "number", ...limits });

/** Return a form that puts its values in the address. @type {(name: string, page: string, fields: unknown[]) => HTMLElement} */
function searchForm(name, page, fields) {
  function search() {
    const href = link(name, "bundles", { ...here().params, ...Object.fromEntries(new FormData(form)), [page]: null });
    if (href === location.hash) redraw();
    else location.assign(href);
  }
  const form = actionForm({ class: "row" }, search, fields, html("button", { id: `search-${page}` }, "Search"));
  return form;
}

/**
 * Ask for a page. A search that is too long for a query can be run as a job, whose table the query then finds.
 * @template Answer
 * @param {Context} context
 * @param {string} rest
 * @param {Params} asked
 * @param {{ limit: number }} page
 * @param {AbortSignal} until
 * @returns {Promise<Answer>}
 */
async function search({ ask, name, filters, signal }, rest, asked, page, until) {
  try {
    return await ask(rest, { ...asked, ...page }, until);
  } catch (error) {
    if (!(error instanceof ApiError) || error.code !== "time_limit_exceeded") throw error;
    const progress = html("div", { class: "stack" });
    const asJob = onlyOnce(async () => {
      const { id } = await post(route(name, rest), { params: { ...filters, ...asked, limit: page.limit } });
      watch(id);
      await followJob(progress, id, signal);
      redraw();
    });
    const button = html("button", { onclick: () => showOutcome(progress, asJob) }, "Run it as a job");
    throw Object.assign(error, { offer: [" ", button, progress], mayPass: false });
  }
}

/** @param {Context} context */
function itemsetsCard(context) {
  const { name, params, signal } = context;
  const { min_count, min_size, max_size, closed, containing } = params;
  const [picker, suggestions] = nodePicker("containing", route(name, "/nodes"), containing, signal);
  const form = searchForm(name, "page", [
    field(worded`With the node`, [Object.assign(picker, { id: "containing" }), suggestions]),
    field(LABELS.min_count, numberInput("min_count", min_count, { min: 1, placeholder: "The commonest" })),
    field(LABELS.min_size, numberInput("min_size", min_size, { min: 1, placeholder: 2 })),
    field(LABELS.max_size, numberInput("max_size", max_size, { min: 1, placeholder: "Any" })),
    field("Bundles", select({ id: "closed", name: "closed" }, KINDS, closed)),
  ]);
  const list = pagedList({
    signal,
    noun: "bundle",
    size: min_count ? 25 : 20,
    /** @returns {Promise<Page<Itemset>>} */
    async fetchPage(page, until) {
      const node = containing && (await requireNode(name, containing, until)).node;
      return search(context, "/itemsets", { min_count, min_size, max_size, closed, containing: node }, page, until);
    },
    render: ({ results }) =>
      table(
        ["Bundle", worded`Hyperedges`, "Share of all"],
        results.map((row) => [nodeLinks(row.nodes, row.labels, 100), number(row.count), percent(row.support)]),
        [1, 2],
      ),
  });
  return card(
    "Bundles",
    hint(
      worded`Nodes that come together in one hyperedge. A bundle is closed if no further node always comes with it.`,
      !min_count && " These are only the commonest. Give a least count to list all that reach it.",
    ),
    form,
    list.element,
  );
}

/** @param {Context} context */
function rulesCard(context) {
  const { name, params, signal } = context;
  const { by, rule_count, confidence, rule_size } = params;
  const form = searchForm(name, "rules_page", [
    field("Rank by", select({ id: "by", name: "by" }, SCORES, by)),
    field(LABELS.min_count, numberInput("rule_count", rule_count, { min: 1, placeholder: "The commonest" })),
    field("Least confidence, in %", numberInput("confidence", confidence, { min: 0, max: 100, step: "any" })),
    field(LABELS.max_size, numberInput("rule_size", rule_size, { min: 2, placeholder: "Any" })),
  ]);
  const asked = {
    by,
    min_count: rule_count,
    min_confidence: confidence && Number(confidence) / 100,
    max_size: rule_size,
  };
  /** @param {Rule} rule */
  const row = ({ antecedent, labels, consequent, consequent_label, count, confidence, lift }) => [
    nodeLinks(antecedent, labels, 100),
    nodeLink(consequent, consequent_label),
    number(count),
    percent(confidence),
    number(lift),
  ];
  const list = pagedList({
    signal,
    noun: "rule",
    param: "rules_page",
    /** @returns {Promise<Page<Rule> & { min_count: number | null }>} */
    fetchPage: (page, until) => search(context, "/rules", asked, page, until),
    above: ({ min_count }) =>
      !rule_count &&
      min_count &&
      hint(`These come from the commonest bundles, down to a count of ${number(min_count)}.`),
    render: ({ results }) =>
      table(["With", "Comes", worded`Hyperedges`, "Confidence", "Lift"], results.map(row), [2, 3, 4]),
  });
  return card(
    "Rules",
    hint(
      worded`Confidence is the share of the hyperedges with the left side that have the right side too. `,
      "Lift is how many times more often that happens than by chance.",
    ),
    form,
    list.element,
  );
}
