// The graph pane.

import { column } from "./column.js";
import { data } from "./data.js";
import { byId, html, svg } from "./dom.js";
import { frame, reveal } from "./viewport.js";

/** @typedef {import("./data.js").Xy} Xy */

/** @type {{picture: string, key: string, drawing: import("./data.js").Drawing, nodes: Element[], edges: Element[]} | null} */
let drawn = null;

/** A line with rounded corners, and a head at its end. @param {Xy[]} points */
function arrow(points) {
  const [[x0, y0], [x, y]] = points.slice(-2);
  const length = Math.hypot(x - x0, y - y0) || 1;
  const [dx, dy] = [(8 * (x - x0)) / length, (8 * (y - y0)) / length];
  /** @type {Xy[]} */
  const line = [...points.slice(0, -1), [x - dx, y - dy]];
  /** Where the bend at `corner` starts or ends. @type {(corner: Xy, other: Xy) => Xy} */
  const beside = ([cx, cy], [ox, oy]) => {
    const share = Math.min(0.5, 40 / (Math.hypot(ox - cx, oy - cy) || 1));
    return [cx + (ox - cx) * share, cy + (oy - cy) * share];
  };
  const bends = line
    .slice(1, -1)
    .map((corner, index) => `L${beside(corner, line[index])} Q${corner} ${beside(corner, line[index + 2])}`);
  const head = `${x},${y} ${x - dx - dy * 0.42},${y - dy + dx * 0.42} ${x - dx + dy * 0.42},${y - dy - dx * 0.42}`;
  return [svg("path", { d: `M${line[0]} ${bends.join(" ")} L${line.at(-1)}` }), svg("polygon", { points: head })];
}

/** @type {(rect: import("./data.js").Rect, kind: string) => SVGElement} */
function outline([x, y, width, height], kind) {
  const [left, top, right, bottom] = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
  if (kind === "predicate") {
    const points = [left, y, left + 10, top, right - 10, top, right, y, right - 10, bottom, left + 10, bottom];
    return svg("polygon", { points: points.join(" ") });
  }
  const rx = kind.includes("-") ? height / 2 : ["statement", "call", "return"].includes(kind) ? 3 : 9;
  return svg("rect", { x: left, y: top, width, height, rx });
}

/** @param {import("./data.js").Drawing} drawing */
function draw({ clusters, nodes, edges }) {
  const boxes = clusters.map(({ rect, text }) => {
    const [x, y] = [rect[0] - rect[2] / 2 + 9, rect[1] - rect[3] / 2 + 12];
    return svg("g", { class: "cluster" }, [outline(rect, "cluster"), svg("text", { x, y }, [text])]);
  });
  const lines = edges.map(({ points, text, at }) =>
    svg("g", {}, [...arrow(points), ...(at && text ? [svg("text", { x: at[0], y: at[1] }, [text])] : [])]),
  );
  const shapes = nodes.map(({ rect, kind, text, proc, statement }) => {
    /** @type {import("./dom.js").Attributes} */
    const target = kind === "procedure" || statement === null ? { "data-proc": proc } : { "data-statement": statement };
    return svg("g", target, [outline(rect, kind), svg("text", { x: rect[0], y: rect[1] }, [text])]);
  });
  byId("scene").replaceChildren(svg("g", {}, [...boxes, ...lines, ...shapes]));
  const samples = [...new Set(edges.map(({ kind }) => kind))].sort().map((kind) => {
    const sample = svg("svg", { width: 32, height: 10 }, [
      svg(
        "g",
        { class: `edge ${kind}` },
        arrow([
          [1, 5],
          [31, 5],
        ]),
      ),
    ]);
    return html("span", {}, [sample, kind]);
  });
  byId("legend").replaceChildren(...samples);
  return { nodes: shapes, edges: lines };
}

/**
 * @param {import("./state.js").State} state
 * @param {(statement: number | null, vertex?: number | null) => string} mark
 * @param {(proc: number) => string} markProc
 */
export function showGraph(state, mark, markProc) {
  const { whole, procs } = data.drawings[state.tab];
  const laidOut = whole ?? procs[state.proc];
  const picture = whole ? state.tab : `${state.tab} ${state.proc}`;
  const key = laidOut ? picture : `${picture} ${state.focus}`;
  if (drawn?.key !== key) {
    const drawing = laidOut ?? column(state);
    if (drawn?.picture !== picture) frame(drawing.size);
    drawn = { picture, key, drawing, ...draw(drawing) };
  }
  const { drawing, nodes, edges } = drawn;
  const hint = laidOut || !state.tab.endsWith("dg") ? "" : ", with the edges of one statement";
  byId("caption").textContent = whole ? "the whole program" : data.procs[state.proc].name + hint;

  const marks = drawing.nodes.map(({ kind, proc, statement, vertex }) =>
    kind === "procedure" ? markProc(proc) : mark(statement, vertex),
  );
  drawing.nodes.forEach(({ kind }, index) => {
    nodes[index].setAttribute("class", `node ${kind} ${marks[index]}`);
  });
  drawing.edges.forEach(({ from, to, kind }, index) => {
    const ends = [marks[from], marks[to]];
    const look = ends.some((end) => end.includes("out")) && laidOut ? "out" : "";
    edges[index].setAttribute("class", `edge ${kind} ${look}`);
  });
  const first = state.focus < 0 ? drawing.nodes.find(({ proc }) => proc === state.proc) : undefined;
  const focused = drawing.nodes[marks.findIndex((classes) => classes.includes("focus"))] ?? first;
  if (focused) reveal(focused.rect);
}
