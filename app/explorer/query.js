// Ask one question in both modes, and compare the answers.

import { curl, route, send } from "./api.js";
import { html, latestOnly, show } from "./dom.js";
import { requireNode, titleOf } from "./finding/nodes.js";
import { counted, duration, number } from "./format.js";
import { nodeLinks } from "./links.js";
import { remember } from "./place.js";
import { walkDrawing } from "./walk.js";
import { MODES, busy, card, copyable, field, hint, nodePicker, select, showOutcome } from "./widgets.js";
import { worded } from "./wording/names.js";

const headline = (text) => html("p", { class: "headline" }, text);
const within = ([low, high]) => (low === high ? "for certain" : `surely from ${number(low)} to ${number(high)}`);
const pair = ({ source, target }) => ({ source, target });
const labelsOf = (rows) => Object.fromEntries(rows.map(({ node, label = node }) => [node, label]));
const single = ({ source }) => ({ node: source });

// Each query's label, the inputs that it uses beside the first node, its parameters, and how its answer reads.
const PAIR_AND_LIST_QUERIES = {
  distance: {
    label: "Distance and path",
    uses: ["target", "directed"],
    params: pair,
    read: ({ distance }) => headline(distance === null ? "Not connected" : counted(distance, "hop")),
  },
  reachability: {
    label: "Reachability",
    uses: ["target", "hops", "directed"],
    params: (asked) => ({ ...pair(asked), max_hops: asked.hops || null }),
    read: ({ reachable }) => headline(reachable ? "Reachable" : "Not reachable"),
  },
  neighbors: {
    label: "Neighbours",
    uses: ["hops", "directed"],
    params: (asked) => ({ ...single(asked), hops: asked.hops || null }),
    read: ({ results, total }) => [
      headline(counted(total, "node")),
      total > 0 && html("p", {}, nodeLinks(results.map(({ node }) => node), labelsOf(results), 30, total)),
    ],
  },
};

/** Return the query for one of the service's measures. Its answer may hold other measures too. */
function measureQuery({ title, modes }, measures) {
  const read = (answer) =>
    measures
      .filter(({ name }) => name in answer)
      .flatMap(({ name, title }) => [
        headline(`${title} ${number(answer[name])}`),
        answer[`${name}_bounds`] && hint(within(answer[`${name}_bounds`])),
      ]);
  return { label: title, modes, uses: [], params: single, read };
}

const DIRECTIONS = { true: "Follow them, from tail to head", false: "Ignore them" };

/** A change may have brought the first direction, which the description learns of only at a refresh. */
const mayBeDirected = ({ directed, pending_changes }) => directed || pending_changes > 0;

export function queryView(context) {
  const { hypergraph, measures, params, signal } = context;
  const queries = {
    ...PAIR_AND_LIST_QUERIES,
    ...Object.fromEntries(measures.map((measure) => [measure.name, measureQuery(measure, measures)])),
  };
  const labels = Object.fromEntries(Object.entries(queries).map(([kind, { label }]) => [kind, label]));
  const picker = (name) => nodePicker(name, route(hypergraph.name, "/nodes"), params[name], signal);
  const optional = {
    target: field(worded`Other node`, picker("target")),
    hops: field("Most hops", html("input", { name: "hops", type: "number", min: 1, value: params.hops })),
    ...(mayBeDirected(hypergraph) && { directed: field("Directions", select({ name: "directed" }, DIRECTIONS, params.directed)) }),
  };
  const form = html(
    "form",
    { class: "card row roomy" },
    field("Query", select({ name: "kind", onchange: adapt }, labels, params.kind)),
    field(worded`Node`, picker("source")),
    Object.values(optional),
    html("button", { class: "primary" }, "Ask"),
  );
  const answers = html("div", { class: "stack", "aria-live": "polite" });
  const nextSignal = latestOnly(signal);

  function adapt() {
    for (const [name, element] of Object.entries(optional)) {
      element.hidden = form.elements[name].disabled = !queries[form.elements.kind.value].uses.includes(name);
    }
  }

  function ask() {
    const asked = Object.fromEntries(new FormData(form));
    remember(asked);
    showOutcome(show(answers, busy("Asking…")), () => compare(context, queries, asked, nextSignal()));
  }

  /** Open on an answer, so that the page shows what it does before anything is typed. */
  async function suggest() {
    const { results } = await context.ask("/top", { by: "hyperdegree", k: 100 });
    if (!results.length) return hint(worded`There are no nodes to ask about.`);
    form.elements.source.value ||= results[0].node;
    form.elements.target.value ||= results.at(-1).node;
    return compare(context, queries, Object.fromEntries(new FormData(form)), nextSignal());
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    ask();
  });
  adapt();
  if ("source" in params) ask();
  else showOutcome(show(answers, busy("Asking…")), suggest);
  return [form, answers];
}

async function compare({ hypergraph, filters, isFiltered, ask }, queries, typed, signal) {
  const query = queries[typed.kind];
  const ends = await Promise.all([typed.source, typed.target].filter((text) => text !== undefined).map((text) => requireNode(hypergraph.name, text, signal)));
  for (const end of isFiltered ? ends : [])
    if (!(await ask("/nodes", { node: end.node }, signal)).total) throw new Error(`The filter keeps no line of ${titleOf(end)}.`);
  const asked = { ...typed, source: ends[0].node, target: ends[1]?.node };
  const directed = typed.directed === "true" || null;
  const path = route(hypergraph.name, `/${asked.kind}`);
  const cards = [];
  for (const [mode, title] of Object.entries(MODES)) {
    if (query.modes && !query.modes.includes(mode)) continue;
    if (isFiltered && mode !== "exact") {
      cards.push(card(title, hint("The summary knows no attributes, so it cannot answer under a filter.")));
      continue;
    }
    if (directed && hypergraph.directed && mode !== "exact") {
      cards.push(card(title, hint("The summary knows no directions, so it can answer only if they are ignored.")));
      continue;
    }
    // The first request in a mode loads the hypergraph, which would be counted as the query's time.
    await ask("/degree", { node: asked.source, mode }, signal);
    const params = { ...filters, ...query.params(asked), mode, directed: mode === "exact" ? directed : null };
    const began = performance.now();
    const response = await send("GET", path, { params, signal });
    const answer = await response.json();
    const inServer = Number(response.headers.get("Server-Timing").split("dur=")[1]);
    const time = hint(`${duration(inServer)} in the server, ${duration(performance.now() - began)} there and back`);
    const caveat = mode !== "exact" && caveatOf(answer, hypergraph);
    cards.push(card(title, query.read(answer), caveat && hint(caveat), time, copyable(curl(path, params))));
  }
  const walk = asked.kind === "distance" && (await ask("/path", { ...pair(asked), directed }, signal));
  const isBlind = hypergraph.directed && !query.uses.includes("directed");
  return [
    hint(ends.length > 1 ? "From " : "For ", ends.map(titleOf).join(" to "), ".", isBlind && " This measure ignores directions."),
    html("div", { class: "columns" }, cards),
    walk.distance > 0 && card("Shortest path", walkDrawing(walk)),
  ];
}

function caveatOf({ mode }, { pending_changes }) {
  if (mode === "exact") return "The summary does not have this yet, so the answer is exact.";
  return pending_changes > 0 && `The summary still lacks ${counted(pending_changes, "change")}.`;
}
