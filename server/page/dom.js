/** @typedef {Node | string | null | false | undefined} Child */

/**
 * All that is shown is built here, and strings only ever become text nodes.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  fill(node, ...children);
  return node;
}

/**
 * @param {Element} node
 * @param {...Child} children
 */
export function fill(node, ...children) {
  node.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} label
 * @param {string} style
 * @param {() => unknown} action
 * @returns {HTMLButtonElement}
 */
export function button(label, style, action) {
  const node = element("button", { type: "button", class: style }, label);
  node.addEventListener("click", action);
  return node;
}

/**
 * @param {string} title
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function card(title, ...children) {
  return element("section", { class: "card" }, element("h2", {}, title), ...children);
}

/**
 * @param {string} text
 * @param {string} tone
 * @returns {HTMLElement}
 */
export function tag(text, tone) {
  return element("span", { class: `tag ${tone}` }, text);
}

/**
 * @param {string[]} headings
 * @param {Child[][]} rows
 * @param {string} ifEmpty
 * @returns {HTMLElement}
 */
export function table(headings, rows, ifEmpty) {
  if (rows.length === 0) return element("p", { class: "muted" }, ifEmpty);
  return element("table", {},
    element("thead", {}, element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)))),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell))))));
}

/**
 * @param {string} name
 * @returns {HTMLElement}
 */
export function caLink(name) {
  return element("a", { href: `#ca/${encodeURIComponent(name)}` }, name);
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
export function countOf(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * "in 3 hours", with the exact time on hover.
 * @param {string} time
 * @param {string} now The server's, since the browser's clock may differ.
 * @returns {HTMLElement}
 */
export function relative(time, now) {
  const minutes = (Date.parse(time) - Date.parse(now)) / 60000;
  const size = Math.abs(minutes);
  let span = countOf(Math.round(size), "minute");
  if (size > 90) span = countOf(Math.round(size / 60), "hour");
  if (size > 72 * 60) span = countOf(Math.round(size / 1440), "day");
  const text = minutes > 0 ? `in ${span}` : `${span} ago`;
  return element("time", { datetime: time, title: time }, size < 1 ? "just now" : text);
}

/**
 * Runs `load` a moment after the last keystroke.
 * @param {HTMLElement} input
 * @param {() => unknown} load
 */
export function onPause(input, load) {
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(load, 150);
  });
}
