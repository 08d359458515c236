import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after, test, type TestContext } from "node:test";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import type { Experiment } from "../../src/model/experiment";

// npm runs the tests in web/ui.
export const ROOT = resolve("../..");
export const BUILD = process.env.PHOTIC_BUILD ?? join(ROOT, "build");
/** Only for giving up: the machine may be very busy. */
const PATIENCE_MS = Number(process.env.PHOTIC_PATIENCE_MS ?? 60_000);

let shared: Promise<Browser> | undefined;

export function browser(): Promise<Browser> {
  const executablePath = process.env.PATH?.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  assert.ok(executablePath, "chromium is not on PATH; scripts/test installs it");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return (shared ??= chromium.launch({ executablePath, args }));
}

/** Call it inside a `describe`, so that Chromium ends with the suite. */
export function closeBrowserAfterwards(): void {
  after(async () => {
    const open = shared;
    shared = undefined;
    await (await open)?.close();
  });
}

export async function waitFor<T>(
  what: string,
  condition: () => Promise<T> | T,
  patienceMs = PATIENCE_MS,
): Promise<NonNullable<T>> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await new Promise((done) => setTimeout(done, 100));
  }
}

/** The real `photic serve`, with a folder of its own. */
export async function serve(settings: Record<string, string | number> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "photic-browser-"));
  const overrides = Object.entries(settings).flatMap(([key, value]) => ["--set", `${key}=${value}`]);
  const launch = async (address: string) => {
    const words = ["serve", "--listen", address, "--db", join(folder, "photic.db"), ...overrides];
    // liblsl would search the whole network.
    const env = { ...process.env, PHOTIC_LIBLSL: "withheld-from-tests" };
    const child = spawn(join(BUILD, "photic"), words, { cwd: folder, env });
    const ended = once(child, "exit");
    let said = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (said += String(text)));
    const url = await waitFor("the server's address", () => {
      assert.equal(child.exitCode, null, said);
      return /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(said)?.[1];
    });
    return { child, ended, url };
  };
  let running = await launch("127.0.0.1:0");
  const { url } = running;
  const api = async <T>(path: string, body?: object, method = body ? "POST" : "GET"): Promise<T> => {
    const response = await fetch(`${url}/api/v1${path}`, {
      method,
      body: JSON.stringify(body),
      headers: { "Content-Type": "application/json" },
    });
    const text = await response.text();
    assert.ok(response.ok, `${path}: ${text}`);
    return JSON.parse(text) as T;
  };
  /** Records a session in virtual time. */
  const simulate = async (request: object, patienceMs?: number): Promise<number> => {
    const { session } = await api<{ session: number }>("/run", { ...request, fast: true });
    await waitFor(
      "the session to end",
      async () => !(await api<{ run: { active: boolean } }>("/status")).run.active,
      patienceMs,
    );
    return session;
  };
  const stop = async () => {
    running.child.kill();
    await running.ended;
    rmSync(folder, { recursive: true, force: true });
  };
  /** As a power cut does. Gives the way to start it again. */
  const crash = async () => {
    running.child.kill("SIGKILL");
    await running.ended;
    await waitFor("the web process to end", () =>
      fetch(url).then(
        () => false,
        () => true,
      ),
    );
    return async () => void (running = await launch(new URL(url).host));
  };
  return { url, folder, api, simulate, crash, stop };
}

export type Server = Awaited<ReturnType<typeof serve>>;

/** A page, as an operator uses it: by the names and labels that they see. */
export class Operator {
  /** Console errors and uncaught exceptions. */
  readonly errors: string[] = [];

  constructor(
    readonly page: Page,
    readonly server: Server,
  ) {
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    page.on("pageerror", (error) => this.errors.push(String(error)));
    page.on(
      "request",
      (request) =>
        /^(data:|blob:|http:\/\/127\.0\.0\.1:)/.test(request.url()) ||
        this.errors.push(`fetched ${request.url()}`),
    );
  }

  open = (path = "") => this.page.goto(`${this.server.url}/#/${path}`);
  button = (name: string | RegExp, within: Page | Locator = this.page) =>
    within.getByRole("button", { name, exact: true });
  press = (name: string | RegExp, within?: Locator) => this.button(name, within).click();
  follow = (name: string) => this.page.getByRole("link", { name, exact: true }).click();
  field = (label: string) => this.page.getByLabel(label, { exact: true });
  region = (name: string) => this.page.getByRole("region", { name, exact: true });
  see = (text: string | RegExp, within: Page | Locator = this.page) =>
    within.getByText(text).filter({ visible: true }).first().waitFor();
  readout = (label: string) =>
    this.page
      .locator(".readout", { has: this.page.getByText(label, { exact: true }) })
      .locator("dd")
      .innerText();

  /** Key by key, as a person does, in place of what the field held. */
  async type(label: string, text: string): Promise<void> {
    await this.field(label).selectText();
    await this.field(label).pressSequentially(text);
  }

  /** The experiment as Photic has it, once the designer has saved it. */
  async stored(id = 1): Promise<Experiment> {
    await this.page.getByRole("status").getByText("Saved", { exact: true }).waitFor();
    return (await this.server.api<{ experiment: Experiment }>(`/experiments/${id}`)).experiment;
  }

  async design(experiment: object): Promise<void> {
    const { id } = await this.server.api<{ id: number }>("/experiments", { experiment });
    await this.open(`design/${id}`);
  }

  get dialog() {
    return this.page.getByRole("dialog");
  }

  async choose(button: string, files: Parameters<Locator["setInputFiles"]>[0]): Promise<void> {
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.press(button)]);
    await chooser.setFiles(files);
  }

  async download(action: () => Promise<unknown>): Promise<string> {
    const [file] = await Promise.all([this.page.waitForEvent("download"), action()]);
    const path = join(this.server.folder, file.suggestedFilename());
    // A download that stalls would otherwise be waited for without end.
    const giveUp = setTimeout(() => void file.cancel(), PATIENCE_MS);
    await file.saveAs(path).finally(() => clearTimeout(giveUp));
    return path;
  }

  /** Nothing sticks out of the window, or out of a panel that would cut it off. */
  async checkFits(): Promise<void> {
    const outside = await this.page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll(".panel, .top-bar, dialog")]
        .filter((each) => each.scrollWidth > each.clientWidth + 1)
        .map((each) => each.className || each.tagName),
    );
    assert.deepEqual(outside, []);
  }

  /** Chromium logs each refused request. Takes those out that the test has caused on purpose. */
  expectErrors(pattern: RegExp): void {
    this.errors.splice(0, Infinity, ...this.errors.filter((error) => !pattern.test(error)));
  }
}

export async function visit(
  server: Server,
  { width = 1280, height, timezoneId }: Setting = {},
): Promise<Operator> {
  const context = await (
    await browser()
  ).newContext({ viewport: { width, height: height ?? (width > 1000 ? 800 : 1024) }, timezoneId });
  return new Operator(await context.newPage(), server);
}

interface Setting {
  width?: number;
  height?: number;
  timezoneId?: string;
  rig?: Record<string, string | number>;
  /** It reads the recordings beside the repository. */
  needsShared?: boolean;
}

export const SHARED = join(ROOT, "../shared");

/** A test with a server and a page of its own, which fails on any console error. */
export function scenario(
  name: string,
  setting: Setting,
  steps: (operator: Operator, context: TestContext) => Promise<void>,
): void {
  const skip =
    setting.needsShared &&
    !existsSync(join(SHARED, "data")) &&
    process.env.CI !== "true" &&
    `${SHARED}/data is missing`;
  test(name, { skip }, async (context) => {
    const server = await serve(setting.rig);
    let operator: Operator | undefined;
    try {
      operator = await visit(server, setting);
      await steps(operator, context);
      assert.deepEqual(operator.errors, []);
    } catch (error) {
      await operator?.page.screenshot({
        path: join(BUILD, `failed-${name.replace(/\W+/g, "-").slice(0, 40)}.png`),
      });
      throw error;
    } finally {
      await operator?.page.context().close();
      await server.stop();
    }
  });
}

/** How many of a canvas's pixels are near a colour. */
export function countPixels(canvas: Locator, color: [number, number, number]): Promise<number> {
  return canvas.evaluate((element: HTMLCanvasElement, wanted) => {
    const copy = new OffscreenCanvas(element.width, element.height).getContext("2d")!;
    copy.drawImage(element, 0, 0);
    const { data } = copy.getImageData(0, 0, element.width, element.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3]! > 100 && wanted.every((value, channel) => Math.abs(data[at + channel]! - value) < 6))
        count++;
    }
    return count;
  }, color);
}

export const EEG_TRACE: [number, number, number] = [0xa9, 0xdc, 0xd5];
export const LIGHT_TRACE: [number, number, number] = [0xf0, 0xcf, 0x6e];
