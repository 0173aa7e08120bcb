// Where the user is. All of it lives in the URL's fragment, so any view can be shared as a link.

import { fromWhere, joined } from "./filtering/conditions.js";

const FILTERS = ["filter", "where", "node_where"];

/** `filters` has the API's own `filter`, and `params` the state of one view. The name "-" is for the service's pages. */
export function here() {
  const [path, query] = location.hash.slice(1).split(/\?(.*)/s);
  const [, name = "", tab = ""] = path.split("/");
  const given = new URLSearchParams(query);
  const filter = joined([
    ...given.getAll("filter"),
    ...given.getAll("where").map((condition) => fromWhere("record", condition)),
    ...given.getAll("node_where").map((condition) => fromWhere("node", condition)),
  ]);
  const params = Object.fromEntries([...given].filter(([key]) => !FILTERS.includes(key)));
  return { name, tab, filters: { filter }, params };
}

/** Within one hypergraph, a link keeps the filters unless it is given others. */
export function link(name = "", tab = "", params = {}, filters = name === here().name ? here().filters : {}) {
  const pairs = Object.entries({ ...params, ...filters });
  const query = new URLSearchParams(pairs.filter(([, value]) => value != null && value !== ""));
  return `#/${[name, tab].filter(Boolean).join("/")}${query.size ? `?${query}` : ""}`;
}

/** Record the current view's state in the URL, without drawing the view again. */
export function remember(params) {
  const { name, tab } = here();
  history.replaceState(null, "", link(name, tab, params));
}

/** Record a part of the state, and keep the rest. */
export const amend = (params) => remember({ ...here().params, ...params });

/** Go to a page after a write, and draw it even if it is the current one. Back does not return to the form. */
export function visit(href) {
  history.replaceState(null, "", href);
  redraw();
}

/** Show the current view under other filters. */
export function refilter(filters) {
  const { name, tab, params } = here();
  const kept = Object.entries(params).filter(([key]) => !["job", "spread"].includes(key) && !/^(\w+_)?page$/.test(key));
  const href = link(name, tab, Object.fromEntries(kept), filters);
  if (href === location.hash) redraw();
  else location.hash = href;
}

/** Draw the current view again, as after a change. */
export const redraw = () => dispatchEvent(new HashChangeEvent("hashchange"));
