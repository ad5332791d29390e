// Making elements. The user's text only ever becomes text nodes and attribute values.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  for (const child of children) element.append(child);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes = {}, children = []) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes = {}, children = []) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} selector */
export const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** @type {(event: Event, selector: string) => HTMLElement | null} */
export const targetOf = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);

/** @type {(header: string[], rows: (Node | string)[][]) => HTMLElement} */
export const table = (header, rows) =>
  html("table", {}, [
    html(
      "tr",
      {},
      header.map((cell) => html("th", {}, [cell])),
    ),
    ...rows.map((cells) =>
      html(
        "tr",
        {},
        cells.map((cell) => html("td", {}, [cell])),
      ),
    ),
  ]);
