import { call } from "./api.js";
import { button, element, fill } from "./dom.js";

/** Marks the link to what is shown. */
export function markCurrent() {
  for (const link of document.querySelectorAll("nav a")) {
    if (link.getAttribute("href") === (location.hash || "#")) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}

/**
 * @param {import("./api.js").Ca} ca
 * @param {number} levelsToOpen
 * @returns {HTMLElement}
 */
function branch(ca, levelsToOpen) {
  const children = element("ul", { hidden: "" });
  const toggle = async (/** @type {number} */ levels) => {
    children.hidden = !children.hidden;
    fold.textContent = children.hidden ? "▸" : "▾";
    fold.setAttribute("aria-expanded", String(!children.hidden));
    if (!children.hidden) await showCas(children, { parent: ca.name }, levels);
  };
  const fold = button("▸", "quiet fold", () => toggle(0));
  fold.setAttribute("aria-label", `Children of ${ca.name}`);
  fold.setAttribute("aria-expanded", "false");
  if (ca.children > 0 && levelsToOpen > 0) toggle(levelsToOpen - 1);
  return element("li", {}, ca.children > 0 ? fold : element("span", {}),
    element("a", { class: "row", href: `#ca/${ca.name}` }, element("span", {}, ca.name),
      element("span", { class: ca.dormant ? "warn" : "muted", title: "ROAs" }, ca.roas.toLocaleString("en"))),
    children);
}

/**
 * Fills a list with one page of CAs. Children are fetched when they are unfolded, so a registry's tree is quick.
 * @param {HTMLElement} list
 * @param {Record<string, string>} query
 * @param {number} levelsToOpen
 * @returns {Promise<void>}
 */
export async function showCas(list, query, levelsToOpen) {
  const wanted = JSON.stringify(query);
  list.dataset.wanted = wanted;
  /** @type {{cas: import("./api.js").Ca[], next: string | null}} */
  const { cas, next } = await call("/cas", { ...query, limit: "100" });
  if (list.dataset.wanted !== wanted) return;
  if (!query.after) fill(list, cas.length === 0 && element("li", { class: "wide muted" }, element("p", {}, "No CA found.")));
  list.append(...cas.map((ca) => branch(ca, cas.length > 10 ? 0 : levelsToOpen)));
  if (next) {
    const more = element("li", { class: "wide" }, button("More…", "quiet", () => {
      more.remove();
      return showCas(list, { ...query, after: next }, 0);
    }));
    list.append(more);
  }
  markCurrent();
}
