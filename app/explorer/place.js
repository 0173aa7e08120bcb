// Where the user is. All of it lives in the URL's fragment, so any view can be shared as a link.

export function here() {
  const [path, query] = location.hash.slice(1).split(/\?(.*)/s);
  const [, name = "", tab = ""] = path.split("/");
  return { name, tab, params: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(name = "", tab = "", params = {}) {
  const query = String(new URLSearchParams(params));
  return `#/${[name, tab].filter(Boolean).join("/")}${query && `?${query}`}`;
}

/** Record the current view's state in the URL, without drawing the view again. */
export function remember(params) {
  const { name, tab } = here();
  history.replaceState(null, "", link(name, tab, params));
}
