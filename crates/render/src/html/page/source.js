// The source pane, and the values of its variables.

import { data } from "./data.js";
import { all, byId, html, table } from "./dom.js";
import { runsOf } from "./syntax.js";

/** A longer program is shown one procedure at a time. */
const MAX_WHOLE_LINES = 400;
/** A longer gap between two statements of a procedure is left out. */
const MAX_GAP = 60;

const showsWhole = data.files.reduce((sum, file) => sum + file.lines.length, 0) <= MAX_WHOLE_LINES;
const differing = new Set(data.differing);
let listedProc = -1;

/** @typedef {{file: number, line: number, last: number}} Stretch */

/** @type {(proc: number) => Stretch[]} */
function stretches(proc) {
  if (showsWhole) return data.files.map(({ lines }, file) => ({ file, line: 1, last: lines.length }));
  /** @type {Stretch[]} */
  const found = [];
  for (const id of data.procs[proc].statements) {
    const { file, line, last } = data.statements[id];
    const open = found.at(-1);
    const end = Math.min(last + 1, data.files[file].lines.length);
    if (open?.file === file && line <= open.last + MAX_GAP) open.last = Math.max(open.last, end);
    else found.push({ file, line: Math.max(line - 2, 1), last: end });
  }
  return found;
}

/** @param {import("./data.js").Row} row */
const isOfPolicy = ([name]) => name < data.policies.length;

/** Whether the policies give different values. @param {import("./data.js").Row[]} rows */
const disagree = (rows) => new Set(rows.filter(isOfPolicy).map((row) => row.slice(1).join())).size > 1;

/** @type {(pieces: import("./data.js").Piece[], file: number, number: number) => HTMLElement} */
function sourceLine(pieces, file, number) {
  let column = 0;
  const code = html("code");
  /** @type {HTMLElement} */
  let open = code;
  for (const [text, statement, values] of pieces) {
    if (statement === undefined) open = code;
    else if (open.dataset.statement !== `${statement}`) {
      const labels = data.statements[statement].labels.join(" ");
      open = code.appendChild(html("span", { "data-statement": statement, "data-labels": labels, tabindex: -1 }));
    }
    const kind = values !== undefined && disagree(data.values[values]) ? "differs" : "";
    const runs = runsOf(text, file, number, column).map(([run, syntax]) =>
      syntax ? html("span", { class: syntax }, [run]) : run,
    );
    open.append(...(values === undefined ? runs : [html("var", { "data-values": values, class: kind }, [text])]));
    column += text.length;
  }
  const differs = pieces.some(([, statement]) => differing.has(statement ?? -1));
  const gutter = differs
    ? { class: "number differs", title: "The policies differ here" }
    : { class: "number", title: "" };
  return html("div", { class: "line" }, [html("span", gutter, [`${number}`]), code]);
}

/** @type {(state: import("./state.js").State, mark: (statement: number) => string) => void} */
export function showSource(state, mark) {
  const pane = byId("source");
  if (listedProc < 0 || (listedProc !== state.proc && !showsWhole)) {
    const parts = stretches(state.proc).map(({ file, line, last }) => {
      const { name, lines } = data.files[file];
      const rows = lines
        .slice(line - 1, last)
        .flatMap((pieces, index) => (pieces ? [sourceLine(pieces, file, line + index)] : []));
      return html("div", { class: "stretch" }, [html("h2", {}, [name]), ...rows]);
    });
    const hadFocus = pane.contains(document.activeElement);
    pane.replaceChildren(...parts);
    pane.scrollTo(0, 0);
    if (hadFocus) pane.focus();
  }
  for (const span of all("#source [data-statement]")) span.className = mark(Number(span.dataset.statement));
  const first = listedProc === state.proc ? -1 : data.procs[state.proc].statements[0];
  const [span] = all(`#source [data-statement="${state.focus < 0 ? first : state.focus}"]`);
  const [box, frame] = [span, pane].map((element) => element?.getBoundingClientRect());
  const isHidden =
    box &&
    (box.top < frame.top + 32 || box.bottom > frame.bottom || box.left < frame.left || box.left > frame.right - 40);
  if (isHidden) span.scrollIntoView({ block: "center" });
  listedProc = state.proc;
}

/** The statements that the pane holds, in order. */
export const listedStatements = () => [
  ...new Set(all("#source [data-statement]").map((span) => Number(span.dataset.statement))),
];

/** Shows a variable's values beside it, or with none hides them. @param {HTMLElement | null} name */
export function showValues(name) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !name;
  if (!name) return;
  const values = data.values[Number(name.dataset.values)];
  const rows = values.map((row) => {
    const [title, before, after] = row;
    const head = html("span", { class: isOfPolicy(row) ? "" : "context" }, [data.rowNames[title]]);
    return [head, before, ...(after === undefined ? [] : [after])];
  });
  tooltip.replaceChildren(table([name.textContent ?? "", "before", ...(values[0].length > 2 ? ["after"] : [])], rows));
  const { left, top, bottom } = name.getBoundingClientRect();
  const fitsBelow = bottom + tooltip.offsetHeight + 16 < innerHeight;
  tooltip.style.left = `${Math.min(left, innerWidth - tooltip.offsetWidth - 8)}px`;
  tooltip.style.top = `${fitsBelow ? bottom + 6 : Math.max(top - tooltip.offsetHeight - 6, 0)}px`;
}
