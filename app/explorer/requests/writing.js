// @ts-check
// Writes that happen once, whether a button is pressed twice or a request is sent again after its answer was lost.

/** @import { Params } from "../types.js" */
import { ApiError, send } from "../api.js";

const DAY_SECONDS = 86_400;

/** The token of each write that may or may not have been made. @type {Map<string, string>} */
const unanswered = new Map();

const abandoned = () => new DOMException("Nothing is to be done.", "AbortError");

/**
 * Return a function that does some work, and after that nothing more, unless the work fails.
 * So whoever calls it draws the form anew on success.
 * @template Outcome
 * @param {() => Promise<Outcome>} work
 */
export function onlyOnce(work) {
  let isTaken = false;
  return async () => {
    if (isTaken) throw abandoned();
    isTaken = true;
    try {
      return await work();
    } catch (error) {
      isTaken = false;
      throw error;
    }
  };
}

/** Ask the user, and abandon the work that is under way if they say no. @param {string} question */
export function requireConsent(question) {
  if (!confirm(question)) throw abandoned();
}

function newToken() {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
}

/**
 * Make an attempt at a write. One that repeats a request with no known outcome gets the same token.
 * @template Outcome
 * @param {unknown} request Tells this write from any other.
 * @param {(token: string) => Promise<Outcome>} attempt
 */
export async function withToken(request, attempt) {
  const text = JSON.stringify(request);
  const token = unanswered.get(text) ?? newToken();
  unanswered.delete(text);
  try {
    return await attempt(token);
  } catch (error) {
    if (error instanceof ApiError && error.mayPass) unanswered.set(text, token);
    throw error;
  }
}

/**
 * Return the parameters with which a write first takes a snapshot that lasts for a day.
 * @param {string | undefined} action A word for the snapshot's name, or nothing to take none.
 * @param {string} token
 */
export const undoParams = (action, token) =>
  action ? { snapshot: `before-${action}-${token}`, snapshot_expires_in: DAY_SECONDS } : {};

/**
 * @param {string} method
 * @param {string} path
 * @param {{ params?: Params, body?: unknown, undoAs?: string, version?: number | null, check?: () => Promise<void> }} [options]
 *   With `version`, the write is refused if the hypergraph is at another one. `check` may refuse it first, but is not
 *   run again before a repeat, where it would find the write itself.
 * @returns {Promise<{ response: Response, snapshot?: string }>}
 */
export async function write(method, path, options = {}) {
  const { params, body, undoAs, version, check } = options;
  const request = [method, path, options];
  if (!unanswered.has(JSON.stringify(request))) await check?.();
  return withToken(request, async (token) => {
    const undo = undoParams(undoAs, token);
    const headers = { "Idempotency-Key": token, ...(version != null && { "If-Match": String(version) }) };
    const response = await send(method, path, { params: { ...params, ...undo }, body, headers });
    return { response, snapshot: undo.snapshot };
  });
}
