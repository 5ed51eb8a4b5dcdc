// Drives pages that the binary wrote. CATCHMENT_BINARY names it, and CHROMIUM a browser that is not on PATH.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const onPath = process.env.PATH.split(path.delimiter).flatMap((folder) =>
  ["chromium", "chromium-browser", "google-chrome"].map((name) => path.join(folder, name)),
);
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath.find(existsSync) });
const folder = mkdtempSync(path.join(tmpdir(), "catchment-"));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
const RANGE = ["solve", "--example", "customers", "--existing", "old.csv", "-n", "2..6", "--radius", "5km"];
writeFileSync(path.join(folder, "old.csv"), "name,x,y\nOld Town,18000,30000\n");

let written = 0;

/** Runs a command, and gives its JSON and the path of its page. */
function run(words) {
  const file = path.join(folder, `${written++}.html`);
  const options = { cwd: folder, stdio: "pipe", maxBuffer: 1e8 };
  return { file, result: JSON.parse(execFileSync(process.env.CATCHMENT_BINARY, [...words, "--json", "--out", file], options)) };
}

/** Uses a command's page, which must log nothing and ask for nothing. */
async function visit(words, use, options = { viewport: { width: 1280, height: 900 } }) {
  const { file, result } = run(words);
  const [page, url, faults] = [await browser.newPage(options), pathToFileURL(file).href, []];
  page.setDefaultTimeout(10_000);
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("request", (request) => request.url() === url || request.url().startsWith("data:") || faults.push(request.url()));
  await page.goto(url);
  await use(page, result, file);
  await page.close();
  assert.deepEqual(faults, []);
}

const number = (text) => Number(text.replaceAll(",", ""));
const marker = (page, site) => page.locator(`[data-layer=sites] [data-site="${site}"] > :first-child`);
const view = async (page) => (await page.getAttribute("#map", "viewBox")).split(" ").map(Number);
const markers = (page) => page.locator("[data-layer=sites] [data-site]").count();

async function middle(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

async function column(page, heading) {
  const index = (await page.locator("#sites th").allTextContents()).findIndex((text) => text.trim() === heading);
  return page.locator(`#sites td:nth-child(${index + 1})`).allTextContents();
}

async function tip(page) {
  const [names, values] = await Promise.all(["dt", "dd"].map((tag) => page.locator(`#tip ${tag}`).allTextContents()));
  return Object.fromEntries(names.map((name, index) => [name, values[index]]));
}

test("hovering gives a site's load and distances, and marks its row and its area", () =>
  visit(RANGE, async (page, { sites }) => {
    const { x, y } = await middle(marker(page, 3));
    await page.mouse.move(x, y);
    const shown = await tip(page);
    assert.ok(Math.abs(number(shown.demand) - sites[2].demand) < 1);
    assert.ok(Math.abs(number(shown["mean, km"]) - sites[2].travel / sites[2].demand / 1000) < 0.01);
    assert.ok(number(shown["max, km"]) > number(shown["mean, km"]));
    assert.equal(await page.getAttribute("tr.marked", "data-site"), "3");
    assert.equal(await page.getAttribute("[data-layer=areas] .marked", "data-site"), "3");

    await page.hover('tr[data-site="1"]');
    assert.equal((await tip(page)).name, "Old Town");
    await page.hover("h1");
    assert.ok(await page.isHidden("#tip"));
  }));

test("the wheel zooms about the pointer, a drag pans, and markers keep their size", () =>
  visit(RANGE, async (page) => {
    const [home, at, size, bar] = [await view(page), await middle(marker(page, 2)), await marker(page, 2).boundingBox(), await page.textContent("#scale")];
    await page.mouse.move(at.x, at.y);
    await page.mouse.wheel(0, -700);
    await page.waitForSelector("#map.zoomed");
    assert.ok(Math.abs((await view(page))[2] / home[2] - 0.25) < 0.01);
    const zoomed = await middle(marker(page, 2));
    assert.ok(Math.hypot(zoomed.x - at.x, zoomed.y - at.y) < 4);
    assert.ok((await marker(page, 2).boundingBox()).width < 1.5 * size.width);
    assert.notEqual(await page.textContent("#scale"), bar);

    await page.mouse.down();
    await page.mouse.move(at.x + 30, at.y + 20, { steps: 3 });
    await page.mouse.up();
    const dragged = await middle(marker(page, 2));
    assert.ok(Math.hypot(dragged.x - zoomed.x - 30, dragged.y - zoomed.y - 20) < 2);
    await page.click("[data-zoom=home]");
    assert.deepEqual(await view(page), home);
  }));

test("the table sorts by number in both directions, and stays sorted along the slider", () =>
  visit(RANGE, async (page, { sites }) => {
    const rising = sites.toSorted((a, b) => a.demand - b.demand).map(({ site }) => String(site));
    await page.click('#sites th:has-text("demand") button');
    assert.deepEqual(await column(page, "site"), rising);
    await page.click('#sites th:has-text("demand") button');
    assert.deepEqual(await column(page, "site"), rising.toReversed());
    await page.locator("#slider").fill("2");
    const demands = (await column(page, "demand")).map(number);
    assert.deepEqual(demands, demands.toSorted((a, b) => b - a));
  }));

test("the slider changes the map, the table and the figures to those of the curve", () =>
  visit(RANGE, async (page, { curve, existing_travel, total_demand }) => {
    for (const [step, { n, travel }] of curve.entries()) {
      await page.locator("#slider").fill(String(step));
      assert.equal(await markers(page), n + 1);
      assert.equal(await page.locator("[data-layer=areas] path").count(), n + 1);
      assert.match(await page.textContent("h1"), new RegExp(`${n} new sites`));
      const travels = (await column(page, "travel, person-km")).map(number);
      assert.ok(Math.abs(travels.reduce((a, b) => a + b) / (travel / 1000) - 1) < 1e-4);
      const means = (await page.locator('#spread tr:has-text("Mean") td').allTextContents()).map(parseFloat);
      [travel, existing_travel].forEach((sum, k) => assert.ok(Math.abs(means[k] - sum / total_demand / 1000) < 0.01));
    }
    const { x, y } = await middle(page.locator('.stop[data-n="3"]'));
    await page.mouse.click(x, y);
    assert.equal(await page.textContent("#count"), "3");
    assert.equal(await markers(page), 4);
  }));

test("every kind of range has a slider that changes the map", async () => {
  for (const words of [
    "solve --example lakeland --objective cover --radius 6km --effort quick",
    "solve --example customers --objective center --effort quick",
    "solve --example customers --friction lakeland --effort quick",
    "select --example customers --objective cover --radius 6km --effort quick",
  ]) {
    await visit([...words.split(" "), "-n", "2..3"], async (page) => {
      assert.equal(await markers(page), 3);
      await page.locator("#slider").fill("0");
      assert.equal(await markers(page), 2);
    });
  }
});

test("a layer switches off, and stays off along the slider", () =>
  visit(RANGE, async (page) => {
    await page.uncheck("input[value=sites]");
    await page.locator("#slider").fill("0");
    assert.ok(await marker(page, 1).isHidden());
    await page.check("input[value=sites]");
    assert.ok(await marker(page, 1).isVisible());
  }));

test("the keyboard alone zooms, pans, slides, sorts and goes through the sites", () =>
  visit(RANGE, async (page) => {
    const tabTo = async (selector) => {
      for (let presses = 0; !(await page.evaluate((own) => document.activeElement.matches(own), selector)); presses++) {
        assert.ok(presses < 40, `${selector} is out of reach`);
        await page.keyboard.press("Tab");
      }
    };
    const home = await view(page);
    await tabTo("#map");
    await page.keyboard.press("+");
    const zoomed = await view(page);
    await page.keyboard.press("ArrowRight");
    assert.ok(zoomed[2] < home[2] && (await view(page))[0] > zoomed[0]);
    await tabTo("#slider");
    await page.keyboard.press("ArrowLeft");
    assert.equal(await markers(page), 6);
    await tabTo("#sites th button");
    await page.keyboard.press("Enter");
    await page.keyboard.press("Enter");
    await tabTo("tr[data-site]");
    await page.keyboard.press("ArrowDown");
    assert.equal((await tip(page)).site, "5");
    await page.keyboard.press("Escape");
    assert.ok(await page.isHidden("#tip"));
  }));

test("on a phone it fits the screen, a tap gives a site, and two fingers zoom", () =>
  visit(
    RANGE,
    async (page) => {
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
      const at = await middle(marker(page, 1));
      await page.touchscreen.tap(at.x, at.y);
      assert.equal((await tip(page)).site, "1");

      const [home, { x, y }] = [await view(page), await middle(page.locator("#map"))];
      const touch = await page.context().newCDPSession(page);
      const fingers = (apart) => [-apart, apart].map((offset, id) => ({ x: x + offset, y, id }));
      await touch.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: fingers(20) });
      for (const apart of [35, 50, 60]) {
        await touch.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: fingers(apart) });
      }
      await touch.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
      assert.ok((await view(page))[2] < 0.6 * home[2]);
    },
    PHONE,
  ));

test("without scripts the reported plan is still there", () =>
  visit(
    RANGE,
    async (page) => {
      assert.equal(await markers(page), 7);
      assert.equal((await column(page, "site")).length, 7);
      assert.ok(await page.isHidden("#slider"));
    },
    { javaScriptEnabled: false },
  ));

test("users' text stays text, and the inputs, warnings, bound and command are stated", async () => {
  const markup = "</script><img src=//example.invalid/x onerror=alert(1)><!--";
  const rows = [0, 1, 2, 3].map((k) => `${markup}北京${k},${4 + k},50.${k},${k + 1}`);
  writeFileSync(path.join(folder, "<b>.csv"), ["name,lon,lat,<i>", ...rows, "nowhere,,,1"].join("\n"));
  const words = ["solve", "<b>.csv", "--weight", "<i>", "--skip-missing", "-n", "2..3", "--prove", "--title", markup];
  await visit(words, async (page) => {
    assert.equal(await page.title(), markup);
    assert.match(await page.textContent("#origin"), /<b>\.csv \(.*weight = "<i>".*left out/s);
    assert.ok((await page.textContent("#command")).includes(`--title '${markup}'`));
    assert.match(await page.textContent("#summary"), /proven within.*no plan travels less than/s);
    await page.locator("#slider").fill("0");
    await page.hover('tr[data-site="1"]');
    assert.ok((await tip(page)).near.startsWith(`${markup}北京`));
    assert.equal(await page.locator("img, b, i").count(), 0);
    assert.equal(await page.locator("script").count(), 1);
  });
});

test("a far point is off the first view, and a button brings it in", async () => {
  const rows = Array.from({ length: 16 }, (_, k) => `${4 + (k % 4) / 4},${50 + Math.floor(k / 4) / 4},5`);
  writeFileSync(path.join(folder, "far.csv"), ["lon,lat,people", ...rows, "-8,40,5"].join("\n"));
  await visit(["solve", "far.csv", "-n", "2"], async (page, { sites }) => {
    const isInView = async () => {
      const far = await middle(marker(page, sites.find((site) => site.x < 0).site));
      const { x, y, width, height } = await page.locator("#map").boundingBox();
      return far.x > x && far.x < x + width && far.y > y && far.y < y + height;
    };
    assert.ok(!(await isInView()));
    await page.click("[data-zoom=all]");
    assert.ok(await isInView());
  });
});

test("a thousand sites stay under 5 MB, with a range too", () =>
  visit("solve --example lakeland -n 988..1000 --method lbfgs --max-iterations 2".split(" "), async (page, _, file) => {
    assert.ok(statSync(file).size < 5e6);
    await page.locator("#slider").fill("0");
    assert.equal(await markers(page), 988);
  }));

test("the commands without a plan on a map have pages too", async () => {
  writeFileSync(path.join(folder, "matrix.csv"), "from,to,distance\na,p,1\na,q,4\nb,p,3\nb,q,1\n");
  const ring = path.join(import.meta.dirname, "../../catchment-cli/tests/stored/format-1/ring.json");
  for (const words of [
    "estimate --example lakeland -n 50".split(" "),
    "line --density 1+x --span 0,9 -n 2..4".split(" "),
    "select --matrix matrix.csv -n 1".split(" "),
    ["network", ring],
  ]) {
    await visit(words, async (page, { sites = [] }) => {
      assert.equal(await page.locator("tr[data-site]").count(), sites.length);
      assert.match(await page.textContent("#summary"), /Demand/);
      if (sites.length > 0) await page.click("tr[data-site]");
    });
  }
});
