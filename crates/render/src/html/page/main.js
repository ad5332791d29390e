// From clicks and keys to the state, and from the state to the panes.

import { data } from "./data.js";
import { all, byId, html, targetOf } from "./dom.js";
import { levelOf, levelsOf, showGraph } from "./graph.js";
import { showPanel } from "./panel.js";
import { listedStatements, showSource, showValues } from "./source.js";
import { MAX_DEPTH, marker, readUrl, selectionOf, urlOf } from "./state.js";
import { fit, pan, zoom } from "./viewport.js";

let state = readUrl();
/** @type {import("./state.js").Selection | null} */
let current = null;
const search = /** @type {HTMLInputElement} */ (byId("search"));
const kindList = /** @type {HTMLSelectElement} */ (byId("kind"));
const levelList = /** @type {HTMLSelectElement} */ (byId("level"));
const withinBox = /** @type {HTMLInputElement} */ (byId("within"));
const slider = /** @type {HTMLInputElement} */ (byId("depth"));
const procButtons = data.procs.map(({ name }, proc) =>
  html("button", { type: "button", "data-proc": proc, title: name }, [
    html("span", {}, [name]),
    html("span", { class: "count" }),
  ]),
);

function render() {
  // The graphs are most of the page and come last. Until they are there, the source can be read.
  if (document.readyState === "loading") {
    showSource(state, () => "");
    return;
  }
  const selection = selectionOf(state);
  const mark = marker(state, selection);
  const sizes = data.procs.map(({ statements }) => statements.filter((id) => selection?.shown.statements[id]).length);
  current = selection;
  procButtons.forEach((button, proc) => {
    button.setAttribute("aria-current", `${proc === state.proc}`);
    button.children[1].textContent = sizes[proc] > 0 ? `${sizes[proc]}` : "";
  });
  for (const key of /** @type {const} */ (["forward", "insensitive", "tab", "panel"])) {
    for (const button of all(`[data-${key}]`))
      button.setAttribute("aria-pressed", `${button.dataset[key] === `${state[key]}`}`);
  }
  const depth = selection?.depth ?? state.depth ?? Infinity;
  kindList.value = state.kind;
  withinBox.checked = state.within;
  slider.value = `${Math.min(depth, MAX_DEPTH + 1)}`;
  byId("depth-text").textContent = depth === Infinity ? "all" : `${depth}`;
  procButtons[state.proc]?.scrollIntoView({ block: "nearest" });
  showValues(null);
  showPanel(state, selection);
  showSource(state, mark);
  showGraph(
    state,
    mark,
    (proc) => `${selection ? (sizes[proc] > 0 ? "in" : "out") : ""}${proc === state.proc ? " focus" : ""}`,
  );
}

/** A new criterion or procedure is a step that the back button undoes. @param {Partial<typeof state>} change */
function update(change) {
  const { at, proc } = state;
  state = { ...state, proc: data.statements[change.focus ?? -1]?.proc ?? proc, ...change };
  history[state.at === at && state.proc === proc ? "replaceState" : "pushState"](null, "", urlOf(state));
  render();
}

/** Slices on a statement or, if it is in the slice already, shows why. @type {(id: number, anew: boolean) => void} */
function choose(id, anew) {
  const explains = !anew && id !== state.at && current?.shown.statements[id];
  if (id >= 0) update({ ...(explains ? { why: id } : { at: id, why: -1 }), focus: id, panel: "slice" });
}

/** @param {number} by */
function step(by) {
  const ids = listedStatements();
  const focus = ids[Math.min(Math.max(ids.indexOf(state.focus) + by, 0), ids.length - 1)];
  update({ focus: focus ?? -1 });
  all("#source .focus")[0]?.focus({ preventScroll: true });
}

/** @param {number} depth */
function setDepth(depth) {
  update({ depth: depth > MAX_DEPTH ? Infinity : Math.max(depth, 1) });
}

let variableIndex = 0;
function nextVariable() {
  const names = all("#source .focus var");
  showValues(names[variableIndex++ % names.length] ?? null);
}

function nextLevel() {
  const levels = levelsOf(state.tab);
  update({ level: levels[(levels.indexOf(levelOf(state)) + 1) % levels.length] });
}

function switchTheme() {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

/** @type {Record<string, (value: string, event: MouseEvent) => void>} */
const clicks = {
  statement: (id, event) => choose(Number(id), event.shiftKey),
  slice: (id) => choose(Number(id), true),
  show: (id) => update({ focus: Number(id) }),
  proc: (id) => update({ proc: Number(id), focus: -1 }),
  forward: (flag) => update({ forward: flag === "true", why: -1 }),
  insensitive: (flag) => update({ insensitive: flag === "true" }),
  depth: (depth) => setDepth(Number(depth)),
  tab: (tab) => update({ tab }),
  panel: (panel) => update({ panel }),
};

/** @type {Record<string, () => void>} */
const keys = {
  j: () => step(1),
  k: () => step(-1),
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  Enter: () => choose(state.focus, false),
  s: () => choose(state.focus, true),
  v: nextVariable,
  Escape: () => update(state.why < 0 ? { at: -1 } : { why: -1 }),
  f: () => update({ forward: !state.forward, why: -1 }),
  i: () => update({ insensitive: !state.insensitive }),
  d: () => update({ panel: state.panel === "slice" ? "differences" : "slice" }),
  "]": () => setDepth(Number(slider.value) + 1),
  "[": () => setDepth(Number(slider.value) - 1),
  l: nextLevel,
  t: switchTheme,
  "/": () => search.select(),
  "?": () => byId("keys").togglePopover(),
  "+": () => zoom(1.25),
  "=": () => zoom(1.25),
  "-": () => zoom(0.8),
  0: () => fit(),
  ...Object.fromEntries(Object.keys(data.drawings).map((tab, index) => [index + 1, () => update({ tab })])),
};

/** @type {Record<string, [number, number]>} */
const panKeys = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

addEventListener("click", (event) => {
  for (const [name, act] of Object.entries(clicks)) {
    const value = targetOf(event, `[data-${name}]`)?.dataset[name];
    if (value !== undefined) act(value, event);
  }
});

addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isTaken =
    (key === "Enter" && target instanceof HTMLButtonElement) ||
    target === kindList ||
    target === levelList ||
    (target === slider && key.startsWith("Arrow")) ||
    (key === "Escape" && byId("keys").matches(":popover-open"));
  if (event.ctrlKey || event.metaKey || event.altKey || isTaken) return;
  if (target === search) {
    if (key === "Enter") procButtons.find((button) => !button.hidden)?.click();
    if (key === "Enter" || key === "Escape") byId("source").focus();
    return;
  }
  const act = target === byId("graph") && key in panKeys ? () => pan(...panKeys[key]) : keys[key];
  if (!act) return;
  event.preventDefault();
  act();
});

addEventListener("popstate", () => {
  state = readUrl();
  render();
});
for (const option of [...kindList.options]) if (!data.kinds.includes(option.value)) option.remove();
kindList.addEventListener("change", () => update({ kind: kindList.value, why: -1 }));
levelList.addEventListener("change", () => update({ level: levelList.value }));
withinBox.addEventListener("change", () => update({ within: withinBox.checked, why: -1 }));
slider.max = `${MAX_DEPTH + 1}`;
slider.addEventListener("input", () => setDepth(Number(slider.value)));
search.addEventListener("input", () => {
  for (const button of procButtons)
    button.hidden = !button.title.toLowerCase().includes(search.value.trim().toLowerCase());
});
// Shift would otherwise extend the selection of text.
byId("source").addEventListener("mousedown", (event) => event.shiftKey && event.preventDefault());
byId("source").addEventListener("pointermove", (event) => showValues(targetOf(event, "var")));
byId("source").addEventListener("pointerleave", () => showValues(null));
for (const [id, key] of [
  ["zoom-in", "+"],
  ["zoom-out", "-"],
  ["zoom-fit", "0"],
  ["theme", "t"],
])
  byId(id).addEventListener("click", keys[key]);

byId("title").textContent =
  data.files[0].name.replace(/.*[/\\]/, "") + (data.files.length > 1 ? ` and ${data.files.length - 1} more` : "");
byId("difference-count").textContent = data.differenceCount > 0 ? `${data.differenceCount}` : "";
byId("procs").replaceChildren(html("div", {}, procButtons));
addEventListener("DOMContentLoaded", render);
render();
