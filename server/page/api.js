/**
 * @typedef {{asn: number, prefix: string, maxLength: number}} Roa
 * @typedef {{prefix: string, asn: number | null}} Route
 * @typedef {{authorised: number, unused: boolean, loose: boolean, invalid: number, invalidRoutes: Route[]}} RouteUse
 * @typedef {Roa & {comment?: string, dormant?: boolean, declaredIn: string | null, routes?: RouteUse}} ListedRoa
 * @typedef {{cause: string, remedy: string}} Problem
 * @typedef {{ca: string, phase: string, currentKey: string | null, nextStep: string | null, nextDue: string | null}} Rollover
 * @typedef {{name: string, parent: string | null, trustAnchor: boolean, remoteParents: boolean,
 *   publishesAt: string | null, declaredIn: string | null,
 *   heldResources: string[], roas: number, aspas: number, routerKeys: number, dormant: number, children: number,
 *   firstExpiry: {at: string, what: string} | null, rollover: Rollover}} Ca
 * @typedef {{kind: string, at: string, count: number, ca: string}} Expiry
 * @typedef {{time: string, ok: boolean, problems: Problem[], warnings: Problem[], counts: Record<string, number>,
 *   expiries: Expiry[], rollovers: Rollover[], repository: {rrdp: {serial: number} | null}}} Status
 * @typedef {{changed: boolean, changes: {action: string, detail: string, comment?: string}[], notes: string[], objections: Problem[], warnings?: Problem[],
 *   routes?: {changes: (Route & {before: string, after: string})[], unused: Roa[], loose: Roa[]}}} Report
 * @typedef {{name: string, role: string}} Identity
 */

const STORAGE_KEY = "rpki-press-token";

export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string | null} token */
export function setToken(token) {
  if (token) sessionStorage.setItem(STORAGE_KEY, token);
  else sessionStorage.removeItem(STORAGE_KEY);
}

/** @returns {boolean} */
export function hasToken() {
  return sessionStorage.getItem(STORAGE_KEY) !== null;
}

/**
 * A GET, or with a body a POST.
 * @template Answer
 * @param {string} path
 * @param {Record<string, string>} [query]
 * @param {object} [body]
 * @returns {Promise<Answer>}
 */
export async function call(path, query = {}, body = undefined) {
  const response = await fetch(`api/v1${path}?${new URLSearchParams(query)}`, {
    method: body ? "POST" : "GET",
    headers: { Authorization: `Bearer ${sessionStorage.getItem(STORAGE_KEY)}`, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new ApiError(response.status, answer.detail);
  return answer;
}

/**
 * @param {string} name
 * @returns {string}
 */
export function caPath(name) {
  return `/cas/${encodeURIComponent(name)}`;
}
