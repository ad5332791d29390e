// The report in Chromium, used as a reader would. No page may log an error or ask for anything.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { interflow, launch, report, scratch } from "./support.js";

const TWO_CALLS = "corpus/slicing/two-call-sites.while";
const browser = await launch();
after(() => browser.close());

async function visit(url, act, viewport = { width: 1280, height: 800 }) {
  const page = await browser.newPage({ viewport, offline: true });
  const faults = [];
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(`${error}`));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() === url.split("#")[0] || faults.push(request.url()));
  await page.goto(url);
  await act(page);
  await page.close();
  assert.deepEqual(faults, []);
}

function scratchFile(name, text) {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}

const statement = (page, label) => page.locator(`#source [data-labels~="${label}"]`).first();
const texts = (page, selector) => page.locator(selector).allTextContents();
const labelSets = (page, selector) =>
  page.$$eval(selector, (spans) => [...new Set(spans.map((span) => span.dataset.labels))]);
const rows = (page, selector) =>
  page.$$eval(`${selector} tr`, (all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));

for (const file of [
  TWO_CALLS,
  "corpus/textbook/horwitz-reps-binkley.while",
  "corpus/recursion/even-and-odd.while",
  "corpus/jumps/early-return.while",
  "corpus/slicing/assert-guards-what-follows.while",
  "corpus/c/memory/function-pointers.c",
]) {
  test(`every slice of ${file} is the command's`, () =>
    visit(report(file), async (page) => {
      const statements = await labelSets(page, "#source [data-statement]");
      assert.ok(statements.length > 3);
      for (const forward of [false, true]) {
        for (const insensitive of [false, true]) {
          await page.click(`[data-forward="${forward}"]`);
          await page.click(`[data-insensitive="${insensitive}"]`);
          const flags = [...(forward ? ["--forward"] : []), ...(insensitive ? ["--insensitive"] : [])];
          for (const labels of statements) {
            await statement(page, labels.split(" ")[0]).dispatchEvent("click", { shiftKey: true });
            const slices = labels
              .split(" ")
              .map((label) => JSON.parse(interflow("slice", file, "--label", label, ...flags, "--format", "json")));
            const kept = new Set(slices.flatMap((slice) => slice.statements.map(({ label }) => `${label}`)));
            const expected = statements.filter((other) => other.split(" ").some((label) => kept.has(label)));
            assert.deepEqual(await labelSets(page, "#source .in"), expected, `${labels} ${flags}`);
          }
        }
      }
    }));
}

for (const file of ["corpus/textbook/horwitz-reps-binkley.while", "corpus/c/narrow/kinds.c"]) {
  test(`every narrower slice of ${file} is the command's`, () =>
    visit(report(file), async (page) => {
      const statements = await labelSets(page, "#source [data-statement]");
      for (const [kind, depth, flags] of [
        ["values", "13", ["--follow", "values"]],
        ["data", "2", ["--follow", "data", "--depth", "2"]],
        ["no-halts", "13", ["--no-halts"]],
        ["conditional", "13", ["--conditional"]],
        ["all", "1", ["--depth", "1"]],
        ["all", "3", ["--depth", "3"]],
      ]) {
        await page.selectOption("#kind", kind);
        await page.fill("#depth", depth);
        for (const labels of statements) {
          await statement(page, labels.split(" ")[0]).dispatchEvent("click", { shiftKey: true });
          const criteria = labels.split(" ").flatMap((label) => ["--label", label]);
          const slice = JSON.parse(interflow("slice", file, ...criteria, ...flags, "--format", "json"));
          const kept = new Set(slice.statements.map(({ label }) => `${label}`));
          const expected = statements.filter((other) => other.split(" ").some((label) => kept.has(label)));
          assert.deepEqual(await labelSets(page, "#source .in"), expected, `${labels} ${flags}`);
        }
      }
    }));
}

test("a slice is shaded by distance, grows by a click and stays in a procedure; keywords stand out", () =>
  visit(
    `${report(scratchFile("near.while", "proc id(val v, res r) is r := v end;\nx := 1;\ncall id(x, y);\nprint(y)"))}#at=7&depth=1`,
    async (page) => {
      assert.ok((await texts(page, "#source .step1")).includes("r := v"));
      assert.deepEqual(await texts(page, "#source .beyond"), ["x := 1"]);
      await page.click("#details button[data-depth='2']");
      assert.deepEqual(await texts(page, "#source .step2"), ["x := 1"]);
      await page.check("#within");
      assert.deepEqual(await texts(page, "#source .in"), ["x := 1", "call id(x, y)", "print(y)"]);
      assert.match(page.url(), /within&depth=2/);
      assert.ok((await texts(page, "#source .keyword")).includes("proc"));
    },
  ));

test("clicks give a slice, its contrast and a chain, and the URL keeps them", () =>
  visit(report(TWO_CALLS), async (page) => {
    await statement(page, 9).click();
    assert.deepEqual(await texts(page, "#source .spared"), ["x := 1", "call add(x, 10, p)"]);
    await page.click('[data-insensitive="true"]');
    assert.deepEqual(await texts(page, "#source .extra"), ["x := 1", "call add(x, 10, p)"]);
    await page.click('[data-insensitive="false"]');

    await statement(page, 2).click();
    const chain = await rows(page, "#details");
    assert.deepEqual(
      chain.slice(1).map((row) => row[2]),
      ["data sum", "param-out", "data q", ""],
    );
    await page.reload();
    assert.deepEqual(await rows(page, "#details"), chain);
    // One step leaves the chain's procedure, and the next the slice.
    await page.goBack();
    await page.goBack();
    assert.deepEqual(await texts(page, "#source .in"), []);
  }));

test("the source and each graph are linked both ways", () =>
  visit(report(TWO_CALLS), async (page) => {
    for (const tab of ["cfg", "pdg", "sdg"]) {
      await page.click(`[data-tab="${tab}"]`);
      await page.click("#zoom-fit");
      await page.locator("#scene .node", { hasText: "x := 1" }).click({ modifiers: ["Shift"] });
      assert.deepEqual(await texts(page, "#source .criterion"), ["x := 1"]);
      await statement(page, 9).click();
      assert.match((await texts(page, "#scene .criterion")).join(), /print\(q\)$/);
    }
    await page.click('[data-tab="calls"]');
    await page.locator("#scene .node", { hasText: "add" }).click();
    assert.match(page.url(), /proc=add/);
  }));

test("the graph pans and zooms", () =>
  visit(report(TWO_CALLS), async (page) => {
    const box = () => page.locator("#scene").boundingBox();
    const [start, pane] = [await box(), await page.locator("#graph").boundingBox()];
    await page.mouse.move(pane.x + 5, pane.y + 5);
    await page.mouse.down();
    await page.mouse.move(pane.x + 45, pane.y + 5, { steps: 4 });
    await page.mouse.up();
    assert.equal(Math.round((await box()).x - start.x), 40);
    await page.click("#zoom-in");
    assert.ok(Math.abs((await box()).width / start.width - 1.25) < 0.02);
  }));

test("a variable shows its value under each policy, and the differences are listed", () =>
  visit(report(TWO_CALLS), async (page) => {
    await statement(page, 9).locator("var.differs").hover();
    assert.deepEqual(await rows(page, "#tooltip"), [
      ["q", "before"],
      ["insensitive", "⊤"],
      ["callstring:1", "22"],
      ["callstring:2", "22"],
      ["functional", "22"],
    ]);
    await page.click('[data-panel="differences"]');
    const { differences } = JSON.parse(interflow("compare", TWO_CALLS, "--format", "json"));
    assert.deepEqual(
      (await rows(page, "#details")).slice(1).map((row) => row[1]),
      differences.map((difference) => difference.var),
    );
  }));

test("the keyboard alone finds a procedure, slices and switches the theme", () =>
  visit(report(TWO_CALLS), async (page) => {
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("/", "A", "d");
    assert.deepEqual(await texts(page, "#procs button:visible"), ["add"]);
    await press("Enter", "j", "j", "f", "Enter", "v", "1");
    assert.deepEqual(await texts(page, "#source .criterion"), ["sum := a + b"]);
    assert.match(page.url(), /#at=2&forward&graph=cfg&proc=add$/);
    const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await paper();
    await press("t", "Escape");
    assert.notEqual(await paper(), light);
    assert.deepEqual(await texts(page, "#source .in"), []);
  }));

test("a large program shows one procedure at a time", () => {
  const body = "  y := y + x;\n".repeat(150);
  const procs = ["a", "b", "c"].map((name) => `proc ${name}(val x, res y) is\n  y := 0;\n${body}end;\n`);
  const file = scratchFile("large.while", `${procs.join("")}call a(1, r);\ncall c(r, r);\nprint(r)\n`);
  return visit(report(file), async (page) => {
    await page.locator("#source [data-statement]").last().click();
    // It opens near the criterion: at five steps, with the last five statements of c and the last four of a.
    assert.deepEqual(await texts(page, "#procs .count"), ["6", "", "7", "3"]);
    await page.click('#details [data-depth="Infinity"]');
    assert.deepEqual(await texts(page, "#procs .count"), ["153", "", "153", "3"]);
    await page.click('#procs [title="c"]');
    assert.equal(await page.locator("#source .in", { hasText: "y + x" }).count(), 150);
    assert.equal(await page.locator("#scene .node", { hasText: "y + x" }).count(), 150);
    assert.ok((await page.locator("#scene .edge.data").count()) >= 150);
  });
});

const LAPTOP = { width: 1366, height: 768 };

async function assertInSight(page, selector, pane) {
  const [box, frame] = await Promise.all([selector, pane].map((s) => page.locator(s).first().boundingBox()));
  const fits = (start, size) => box[start] >= frame[start] && box[start] + box[size] <= frame[start] + frame[size] + 1;
  assert.ok(fits("x", "width") && fits("y", "height"), `${selector}: ${JSON.stringify([box, frame])}`);
}

for (const [file, label] of [
  [TWO_CALLS, 9],
  ["corpus/textbook/horwitz-reps-binkley.while", 13],
  ["corpus/textbook/fibonacci.while", 3],
]) {
  test(`on a laptop, ${file} opens with its whole graph and its selection in sight`, () =>
    visit(
      `${report(file)}#at=${label}`,
      async (page) => {
        await assertInSight(page, "#source .criterion", "#source");
        for (const tab of ["sdg", "cfg", "pdg", "calls"]) {
          await page.click(`[data-tab="${tab}"]`);
          await assertInSight(page, "#scene", "#graph");
        }
      },
      LAPTOP,
    ));
}

test("a long procedure opens as a listing, at its selection and with the slice marked", () => {
  const file = scratchFile("long.while", `${"x := x + 1;\nz := 2;\n".repeat(200)}print(x)\n`);
  return visit(
    `${report(file)}#at=301&depth=all`,
    async (page) => {
      await assertInSight(page, "#source .criterion", "#source");
      await assertInSight(page, "#scene .criterion", "#graph");
      assert.equal(await page.locator("#scene .node.in", { hasText: "x + 1" }).count(), 151);
      assert.equal(await page.locator("#scene .node.in", { hasText: "z := 2" }).count(), 0);
    },
    LAPTOP,
  );
});

test("markup and quotes in a program and its name stay text", () => {
  const lines = [
    "#include <stdio.h>",
    "/* </script><img src=x onerror=alert(1)> <!-- <script> @@data@@ @@script@@ &amp; */",
    `int main(void) { return puts("</script>\\"'<b>\u2028"); }`,
  ];
  const file = scratchFile(`<i>"a'&amp;.c`, lines.join("\n"));
  return visit(report(file), async (page) => {
    assert.deepEqual((await texts(page, "#source code")).slice(0, 3), lines);
    assert.match(await page.title(), /<i>"a'&amp;\.c/);
    await page.locator("#source [data-statement]", { hasText: "puts" }).first().click();
    assert.match(await page.textContent("#details"), /<\/script>/);
    assert.equal(await page.locator("img, i, #source b, #scene b").count(), 0);
    assert.equal(await page.locator('script:not([type="application/json"])').count(), 1);
  });
});

test("a mangled URL opens the plain page", () =>
  visit(`${report(TWO_CALLS)}#at=99&why=2&focus=x&graph=constructor&proc=%`, async (page) => {
    assert.match(await page.textContent("#details"), /Click a statement/);
  }));

const SIX = "corpus/course/six-procedures.while";

test("six procedures open as one SDG with its summary edges, and the reader chooses another level", () =>
  visit(
    report(SIX),
    async (page) => {
      const boxes = () => texts(page, "#scene .cluster");
      assert.deepEqual((await boxes()).sort(), ["cube", "even", "least", "main", "odd", "tally"]);
      assert.ok((await page.locator("#scene .edge.summary").count()) >= 8);
      await page.selectOption("#level", "statements");
      assert.equal((await boxes()).length, 6);
      assert.equal(await page.locator("#scene .actual-in").count(), 0);
      await page.reload();
      assert.equal(await page.inputValue("#level"), "statements");
      await page.keyboard.press("l");
      assert.deepEqual(await boxes(), ["main"]);
    },
    LAPTOP,
  ));

test("a variable of a callee shows its value in each context", () =>
  visit(report("corpus/tutorial.while"), async (page) => {
    await statement(page, 2).locator("var", { hasText: "x" }).hover();
    assert.deepEqual(await rows(page, "#tooltip"), [
      ["x", "before"],
      ["insensitive", "⊤"],
      ["callstring:1", "⊤"],
      ["callstring:2", "⊤"],
      ["[8,5]", "1"],
      ["[10,5]", "5"],
      ["functional", "⊤"],
      ["(x=1, y=⊤)", "1"],
      ["(x=5, y=⊤)", "5"],
    ]);
    assert.doesNotMatch(await page.textContent("#source"), /expect:/);
  }));
