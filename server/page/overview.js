import { call } from "./api.js";
import { caLink, card, countOf, element, relative, table } from "./dom.js";

/** @typedef {import("./api.js").Status} Status */

/**
 * @param {Status} status
 * @returns {HTMLElement}
 */
function health(status) {
  const first = status.expiries.map((expiry) => expiry.at).sort()[0];
  const hidden = status.counts.problems - status.problems.length;
  return element("section", { class: `card health ${status.ok ? "good" : "bad"}`, id: "health" },
    element("h1", {}, status.ok ? "Everything is valid and published" : countOf(status.counts.problems, "problem")),
    status.ok && first && element("p", {}, "If nothing ran from now on, the first object would expire ", relative(first, status.time), "."),
    !status.ok && element("ul", {},
      ...status.problems.map((problem) => element("li", {}, problem.cause, element("span", { class: "muted" }, ` — ${problem.remedy}`))),
      hidden > 0 && element("li", {}, `and ${hidden} more`)),
    status.warnings.length > 0 && element("ul", { class: "muted" },
      ...status.warnings.map((warning) => element("li", {}, `Warning: ${warning.cause} — ${warning.remedy}`))));
}

/**
 * @param {Status} status
 * @returns {HTMLElement}
 */
function figures(status) {
  const { counts, repository } = status;
  const all = { CAs: counts.cas, ROAs: counts.roas, ASPAs: counts.aspas, "Router keys": counts.routerKeys,
    Dormant: counts.dormant, "RRDP serial": repository.rrdp ? repository.rrdp.serial : 0 };
  return element("section", { class: "card figures" }, ...Object.entries(all).map(([label, count]) =>
    element("div", {}, element("span", { class: "muted" }, label), element("strong", {}, count.toLocaleString("en")))));
}

/**
 * Puts an element on a logarithmic scale, where hours and years both have room.
 * @param {HTMLElement} node
 * @param {number} hours
 * @returns {HTMLElement}
 */
function place(node, hours) {
  node.style.left = `${Math.min(100, (100 * Math.log1p(Math.max(0, hours))) / Math.log1p(24 * 730))}%`;
  return node;
}

/**
 * @param {Status} status
 * @returns {HTMLElement}
 */
function timeline(status) {
  const lanes = Object.entries({ manifest: "Manifests", certificate: "Certificates", objects: "ROAs and more" }).flatMap(([kind, label]) => {
    const expiries = status.expiries.filter((expiry) => expiry.kind === kind);
    const marks = expiries.map(({ at, count, ca }) => {
      const hours = (Date.parse(at) - Date.parse(status.time)) / 3600000;
      const title = `${at}: ${ca}${count > 1 ? ` and ${count - 1} more` : ""}`;
      const tone = hours < 8 ? "bad" : "good";
      return place(element("a", { class: `mark ${tone}`, href: `#ca/${ca}`, title, "aria-label": title, tabindex: "-1" }), hours);
    });
    return [element("span", {}, label), element("div", { class: "track" }, ...marks),
      element("span", { class: "muted" }, expiries.length ? "first " : "none", expiries.length > 0 && relative(expiries[0].at, status.time))];
  });
  const ticks = Object.entries({ now: 0, "6 hours": 6, "2 days": 48, "2 weeks": 336, "3 months": 2160, "1 year": 8760 });
  return card("What expires when", element("div", { class: "timeline", id: "timeline" }, ...lanes, element("span", {}),
    element("div", { class: "axis" }, ...ticks.map(([label, hours]) => place(element("span", {}, label), hours)))));
}

/**
 * @param {import("./api.js").Rollover} rollover
 * @param {string} now
 * @returns {HTMLElement}
 */
export function rolloverProgress(rollover, now) {
  const reached = rollover.phase === "staging" ? 1 : 2;
  const steps = ["New key", "Staging", "Retiring the old key"].map((label, index) =>
    element("li", index === reached ? { "aria-current": "step" } : { class: index < reached ? "done" : "" }, label));
  return element("div", {},
    element("div", { class: "bar" }, caLink(rollover.ca),
      rollover.nextDue && element("span", { class: "muted" }, `${rollover.nextStep} is due `, relative(rollover.nextDue, now))),
    element("ol", { class: "steps" }, ...steps));
}

/**
 * @param {string} path
 * @param {string} now
 * @returns {Promise<HTMLElement>}
 */
export async function recentChanges(path, now) {
  /** @type {{history: {time: string, actor: string, ca: string, action: string, kind: string, detail: string, comment?: string,
   *   serial: number | null}[]}} */
  const { history } = await call(path, { limit: "8" });
  return card("Recent changes", table(["When", "Who", "CA", "Change", "Serial"], history.map((entry) => [
    relative(entry.time, now), entry.actor, caLink(entry.ca),
    `${entry.action} ${entry.kind} ${entry.detail.slice(0, 120)}${entry.comment ? ` # ${entry.comment.slice(0, 120)}` : ""}`,
    String(entry.serial || "–")]), "None yet."));
}

/**
 * @param {Status} status
 * @returns {Promise<HTMLElement[]>}
 */
export async function overview(status) {
  /** @type {{publications: {time: string, serial: number, commits: number}[]}} */
  const { publications } = await call("/publications", { limit: "5" });
  const more = status.counts.rollovers - status.rollovers.length;
  return [health(status), figures(status), timeline(status),
    element("div", { class: "pair" },
      card("Key rollovers", ...status.rollovers.map((rollover) => rolloverProgress(rollover, status.time)),
        status.rollovers.length === 0 && element("p", { class: "muted" }, "None is under way."),
        more > 0 && element("p", { class: "muted" }, `and ${more} more`)),
      card("Recent publications", table(["RRDP serial", "When", "Carried"], publications.map(({ serial, time, commits }) =>
        [String(serial), relative(time, status.time), countOf(commits, "commit")]), "None yet."))),
    await recentChanges("/history", status.time)];
}
