// Where the user is. All of it lives in the URL's fragment, so any view can be shared as a link.

const FILTERS = ["where", "node_where"];

/** `filters` has the API's own lists of conditions, and `params` the state of one view. */
export function here() {
  const [path, query] = location.hash.slice(1).split(/\?(.*)/s);
  const [, name = "", tab = ""] = path.split("/");
  const given = new URLSearchParams(query);
  const filters = Object.fromEntries(FILTERS.map((key) => [key, given.getAll(key)]));
  return { name, tab, filters, params: Object.fromEntries([...given].filter(([key]) => !FILTERS.includes(key))) };
}

/** Within one hypergraph, a link keeps the filters unless it is given others. */
export function link(name = "", tab = "", params = {}, filters = name === here().name ? here().filters : {}) {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value != null && value !== ""));
  for (const [key, conditions] of Object.entries(filters)) for (const condition of conditions) query.append(key, condition);
  return `#/${[name, tab].filter(Boolean).join("/")}${query.size ? `?${query}` : ""}`;
}

/** Record the current view's state in the URL, without drawing the view again. */
export function remember(params) {
  const { name, tab } = here();
  history.replaceState(null, "", link(name, tab, params));
}

/** Show the current view under other filters. */
export function refilter(filters) {
  const { name, tab, params } = here();
  location.hash = link(name, tab, { ...params, job: null }, filters);
}

/** Draw the current view again, as after a change. */
export const redraw = () => dispatchEvent(new HashChangeEvent("hashchange"));
