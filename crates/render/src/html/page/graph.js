// The graph pane.

import { block, data } from "./data.js";
import { byId, html, svg } from "./dom.js";
import { frame, reveal } from "./viewport.js";

/** @type {{name: string, drawing: import("./data.js").Drawing, nodes: Element[], wires: Element[]} | null} */
let drawn = null;

/** @param {import("./data.js").Caption} caption */
const write = ([x, y, classes, text]) => svg("text", { x, y, class: classes }, [text]);

/** @type {(strokes: string, heads: string) => SVGElement[]} */
const arrows = (strokes, heads) => [svg("path", { d: strokes }), svg("path", { d: heads, class: "head" })];

/** @type {(rect: import("./data.js").Rect, kind: string) => SVGElement} */
function outline([left, top, width, height], kind) {
  const [right, bottom, y] = [left + width, top + height, top + height / 2];
  if (kind === "predicate") {
    const points = [left, y, left + 9, top, right - 9, top, right, y, right - 9, bottom, left + 9, bottom];
    return svg("polygon", { points: points.join(" ") });
  }
  const rx = kind.includes("-") ? height / 2 : ["row", "statement", "call", "return"].includes(kind) ? 2 : 9;
  return svg("rect", { x: left, y: top, width, height, rx });
}

/** @param {import("./data.js").Wire[]} wires */
function showLegend(wires) {
  const kinds = new Set(wires.map(([classes]) => classes.replace(/ tint\d/, "")));
  const samples = [...kinds].sort().map((kind) => {
    const line = svg("g", { class: `edge ${kind}` }, arrows("M1 5h23", "M31 5l-7 3v-6z"));
    const name = kind.replace(/.* if-false/, "if false").replace("call indirect", "call through a pointer");
    return html("span", {}, [svg("svg", { width: 32, height: 10 }, [line]), name]);
  });
  byId("legend").replaceChildren(...samples);
}

/** @param {import("./data.js").Drawing} drawing */
function draw({ isListing, hasBoxes, clusters, nodes, wires }) {
  const boxes = clusters.map(([rect, captions]) =>
    svg("g", { class: "cluster" }, [...(hasBoxes ? [outline(rect, "cluster")] : []), ...captions.map(write)]),
  );
  const lines = wires.map(([, , , strokes, heads, label]) =>
    svg("g", {}, [...arrows(strokes, heads), ...(label ? [write(label)] : [])]),
  );
  const shapes = nodes.map(([[rect, captions], kind, proc, [statement]]) => {
    /** @type {import("./dom.js").Attributes} */
    const target =
      kind === "procedure" || statement === undefined ? { "data-proc": proc } : { "data-statement": statement };
    return svg("g", target, [outline(rect, isListing ? "row" : kind), ...captions.map(write)]);
  });
  byId("scene").replaceChildren(svg("g", {}, [...boxes, ...lines, ...shapes]));
  byId("graph").parentElement?.classList.toggle("listing", isListing);
  showLegend(wires);
  return { nodes: shapes, wires: lines };
}

/** Of the marks of a row's statements, the one that says most. @param {string[]} marks */
function strongest(marks) {
  const wanted = ["criterion", "linked", "in", "spared"];
  const best = wanted.map((word) => marks.find((mark) => mark.split(" ").includes(word))).find(Boolean);
  const focus = marks.some((mark) => mark.includes("focus")) ? " focus" : "";
  return (best ?? marks[0] ?? "").replace(" focus", "") + focus;
}

/** The levels that a tab offers. The last is one procedure at a time. @param {string} tab */
export const levelsOf = (tab) => [...data.drawings[tab].levels, "one"];

/** The reader's level, if this tab has it. @param {import("./state.js").State} state */
export const levelOf = ({ tab, level }) => (levelsOf(tab).includes(level) ? level : data.drawings[tab].first);

/** @type {(tab: string, chosen: string) => void} */
function showLevels(tab, chosen) {
  /** @type {Record<string, string>} */
  const titles = {
    full: tab === "pdg" || tab === "sdg" ? "Every vertex" : "Whole program",
    calls: "Globals folded",
    statements: "Statements",
    one: "One procedure",
  };
  const list = /** @type {HTMLSelectElement} */ (byId("level"));
  list.replaceChildren(...levelsOf(tab).map((level) => html("option", { value: level }, [titles[level]])));
  list.value = chosen;
}

/**
 * @param {import("./state.js").State} state
 * @param {(statement: number | null, vertex?: number | null) => string} mark
 * @param {(proc: number) => string} markProc
 */
export function showGraph(state, mark, markProc) {
  const level = levelOf(state);
  const name = level === "one" ? data.drawings[state.tab].procs[state.proc] : `${state.tab}-${level}`;
  showLevels(state.tab, level);
  if (drawn?.name !== name) {
    /** @type {import("./data.js").Drawing} */
    const drawing = block(name);
    // The legend takes its room from the pane, so the picture is fitted after it is drawn.
    drawn = { name, drawing, ...draw(drawing) };
    frame(drawing.size, drawing.isListing);
  }
  const { drawing, nodes, wires } = drawn;
  byId("caption").textContent = level === "one" ? data.procs[state.proc].name : "";

  const marks = drawing.nodes.map(([, kind, proc, statements, vertex]) => {
    if (kind === "procedure") return markProc(proc);
    // The drawings are of the whole graph, and a narrower one numbers its vertices in another way.
    if (vertex !== null && state.kind === "all") return mark(statements[0] ?? null, vertex);
    return strongest(statements.map((statement) => mark(statement)));
  });
  drawing.nodes.forEach(([, kind], index) => {
    nodes[index].setAttribute("class", `node ${kind} ${marks[index]}`);
  });
  const focused = marks.findIndex((classes) => classes.includes("focus"));
  drawing.wires.forEach(([classes, sources, targets], index) => {
    const isOut = [sources, targets].some((ends) => ends.every((node) => marks[node].includes("out")));
    const isNear = drawing.isListing && (sources.includes(focused) || targets.includes(focused));
    wires[index].setAttribute("class", `edge ${classes}${isOut ? " out" : ""}${isNear ? " near" : ""}`);
  });
  const first = state.focus < 0 ? drawing.nodes.find(([, , proc]) => proc === state.proc) : undefined;
  const shown = drawing.nodes[focused] ?? first;
  if (shown) reveal(shown[0][0]);
}
