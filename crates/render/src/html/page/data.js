// What the command wrote into the page. Things refer to each other by their indices.

/**
 * @typedef {[text: string, statement?: number, values?: number]} Piece
 * @typedef {{proc: number, file: number, line: number, last: number, labels: number[],
 *   text: string, whole: number}} Statement In C, several are parts of one `whole`.
 * @typedef {{name: string, statements: number[]}} Procedure
 * @typedef {[name: number, before: string, after?: string]} Row A variable's value around a statement.
 * @typedef {[x: number, y: number]} Xy
 * @typedef {[left: number, top: number, width: number, height: number]} Rect
 * @typedef {[x: number, y: number, classes: string, text: string]} Caption
 * @typedef {[rect: Rect, captions: Caption[]]} Placed
 * @typedef {[placed: Placed, kind: string, proc: number, statements: number[],
 *   vertex: number | null]} DrawnNode A click means the first of its statements.
 * @typedef {[classes: string, sources: number[], targets: number[], strokes: string, heads: string,
 *   label: Caption | null]} Wire The edges from each of some nodes to each of some others.
 * @typedef {{size: Xy, isListing: boolean, hasBoxes: boolean, clusters: Placed[], nodes: DrawnNode[],
 *   wires: Wire[]}} Drawing
 */

/**
 * A system dependence graph. Edges are sorted by their targets.
 * @typedef {object} Sdg
 * @property {number[]} statement Of each vertex, or -1.
 * @property {number[]} form Of each vertex.
 * @property {number[]} degree How many edges lead to each vertex.
 * @property {number[]} distance From each edge's target to its source.
 * @property {number[]} edgeForm Of each edge.
 */

/**
 * What the graphs' vertices and edges look like.
 * @typedef {object} Forms
 * @property {[kind: string, text: string, countsAsStatement: boolean, isStep: boolean, passesOn: boolean][]} forms
 * @property {[kind: string, text: string, isRoundabout: boolean][]} edgeForms
 */

/**
 * @typedef {object} Data
 * @property {{name: string, lines: (Piece[] | null)[]}[]} files A line that is not shown is null.
 * @property {Procedure[]} procs
 * @property {Statement[]} statements In the order of the text.
 * @property {string[]} policies
 * @property {string[]} rowNames The policies, and then the contexts.
 * @property {Row[][]} values For each policy a row, and then one for each of its contexts if those differ.
 * @property {number[]} differing The statements at which policies differ.
 * @property {{statement: number, text: string, variable: string, values: string[]}[]} differences
 * @property {number} differenceCount Those that are not listed too.
 * @property {boolean} isC
 * @property {string[]} kinds The kinds of slices that have a graph in the page.
 * @property {Record<string, {levels: string[], first: string, procs: string[]}>} drawings By tab: the levels
 *   at which the whole program is drawn, the one to open with, and the names of the procedures' blocks.
 */

/** Reads one of the page's blocks of JSON. Most are never needed. @param {string} name */
export const block = (name) => JSON.parse(document.getElementById(`block-${name}`)?.textContent ?? "");

/** @type {Data} */
export const data = block("data");
