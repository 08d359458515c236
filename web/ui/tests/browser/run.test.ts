import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe } from "node:test";
import {
  closeBrowserAfterwards,
  countPixels,
  EEG_TRACE,
  LIGHT_TRACE,
  type Operator,
  scenario,
  SHARED,
  visit,
  waitFor,
} from "./harness";
import { flickering, SMALL_RIG } from "./samples";

const READ_WITH_MNE = `import json, sys, mne
raw = mne.io.read_raw_bdf(sys.argv[1], verbose="error")
print(json.dumps({"channels": raw.ch_names, "samples": int(raw.n_times), "notes": list(raw.annotations.description)}))`;

const traces = (operator: Operator) => operator.page.locator(".traces canvas");
const seeTraces = (operator: Operator, color = EEG_TRACE) =>
  waitFor("traces", async () => (await countPixels(traces(operator), color)) > 200);

/** Presses Tab until the control of that name has the focus. */
async function tabTo({ page }: Operator, name: string) {
  const focused = () =>
    page.evaluate(() => {
      const element = document.activeElement as HTMLInputElement;
      return (element.ariaLabel ?? element.labels?.[0]?.textContent ?? element.textContent)?.trim();
    });
  await page
    .getByText(name, { exact: true })
    .or(page.getByLabel(name, { exact: true }))
    .first()
    .waitFor();
  for (let presses = 0; (await focused()) !== name; presses++) {
    assert.ok(presses < 120, `Tab never reaches ${name}`);
    await page.keyboard.press("Tab");
  }
}

describe("running", () => {
  closeBrowserAfterwards();

  scenario(
    "from the first page to a BDF file that MNE reads, through a reload",
    { rig: SMALL_RIG },
    async (operator) => {
      const { page, press, server } = operator;
      await page.goto(server.url);
      await operator.field("Experiment").selectOption({ label: "oddball (built in)" });
      await operator.field("Participant code").fill("P01");
      await press("Start");
      await seeTraces(operator);
      await seeTraces(operator, LIGHT_TRACE);
      await operator.see("Simulated", page.locator(".page-head"));
      await operator.field("Note").fill("blinked 左");
      await press("Add note");
      await operator.see("blinked 左", operator.region("Notes and warnings"));

      await page.reload();
      await operator.see("blinked 左", operator.region("Notes and warnings"));
      await page.context().setOffline(true);
      await operator.see("No connection to Photic");
      await page.context().setOffline(false);
      await page.getByText("No connection to Photic").waitFor({ state: "hidden" });
      operator.expectErrors(/ERR_INTERNET_DISCONNECTED/);
      await operator.see(/Verified|Failed/, operator.region("Trials"));
      await operator.checkFits();

      const watcher = await visit(server, { width: 768 });
      await watcher.open();
      await press("Pause");
      await watcher.press("Resume");
      await seeTraces(watcher);
      await watcher.checkFits();
      await watcher.follow("Design");
      await watcher.press("Stop");
      // Closing a browser drops a request that it has not yet sent.
      await page.getByRole("button", { name: "Export…", exact: true }).waitFor();
      await watcher.page.context().close();
      assert.deepEqual(watcher.errors, []);

      await press("Export…");
      const file = await operator.download(() => press("Download"));
      const read = JSON.parse(
        execFileSync("/usr/bin/python3", ["-c", READ_WITH_MNE, file], { encoding: "utf8" }),
      ) as { channels: string[]; samples: number; notes: string[] };
      const { samples, state, participant } = await server.api<{
        samples: { recorded: number };
        state: string;
        participant: string;
      }>("/sessions/1");
      assert.deepEqual([state, participant], ["stopped", "P01"]);
      assert.ok(
        read.channels.includes("Loopback") && read.samples >= samples.recorded && samples.recorded > 250,
      );
      assert.ok(
        read.notes.some((note) => note.includes("blinked 左")),
        read.notes.join(),
      );
    },
  );

  scenario(
    "from a blank page to six running targets, by keyboard alone",
    { rig: SMALL_RIG },
    async (operator) => {
      const { keyboard } = operator.page;
      const use = async (name: string) => {
        await tabTo(operator, name);
        await keyboard.press("Enter");
      };
      await operator.open();
      await use("Design");
      await use("New experiment");
      await use("Add a grid of targets");
      await use("Add 6 targets");
      await operator.see("18 trials");
      await use("B");
      await keyboard.press("Shift+ArrowRight");
      assert.equal(await operator.field("Centre x").inputValue(), "970");
      await keyboard.press("Delete");
      await operator.see("12.000 Hz");
      await keyboard.press("Control+z");
      await operator.see("9.000 Hz");
      await use("Run…");
      await operator.see("13.000 Hz", operator.region("What will be shown"));
      await tabTo(operator, "Participant code");
      await keyboard.type("P02\n");
      await operator.see("target A", operator.region("Trials"));
      await use("Stop");
      await operator.button("Review this session").waitFor();
      const ran = await operator.server.api<{
        sequences: { stimuli?: { flicker?: { frequency: number } }[] }[];
      }>("/sessions/1/experiment");
      assert.deepEqual(
        ran.sequences[1]?.stimuli?.map(({ flicker }) => flicker?.frequency),
        [8, 9, 10, 11, 12, 13],
      );
    },
  );

  scenario(
    "a replayed recording is set up in the browser and shows there",
    { rig: SMALL_RIG, needsShared: true },
    async (operator) => {
      await operator.open("setup");
      await operator.region("Amplifier").getByLabel("Kind").selectOption("replay");
      await operator.field("File on this box").fill(join(SHARED, "data/ssvep_led/s01.edf"));
      await operator.press("Save the rig");
      await operator.see("The rig is saved");
      await operator.follow("Run");
      await operator.field("Experiment").selectOption("record");
      await operator.press("Start");
      await operator.press("Start without a code");
      await seeTraces(operator);
      assert.match((await traces(operator).getAttribute("aria-label"))!, /Oz.*O1.*O2/);
      await operator.press("Stop");
      await operator.button("Review this session").waitFor();
    },
  );

  // Real goggles, on a bus that does not exist, so that nothing can light up.
  const goggles = { "display.driver": "none", "goggles.driver": "mcp4728", "goggles.i2c_bus": "no-such-bus" };
  scenario("real flicker is not started without the acknowledgement", { rig: goggles }, async (operator) => {
    const experiment = flickering(["risky"], 1);
    experiment.sequences[0]!.stimuli = [{ type: "goggles", name: "square", flicker: { frequency: 18 } }];
    await operator.server.api("/experiments", { experiment });
    const starts: unknown[] = [];
    operator.page.on(
      "request",
      (request) =>
        request.url().endsWith("/run") &&
        starts.push((request.postDataJSON() as Record<string, unknown>).accept_flicker_risk),
    );
    await operator.open("run/saved/1");
    await operator.field("Participant code").fill("P01");
    await operator.press("Start");
    await operator.see("18 Hz", operator.dialog);
    assert.ok(await operator.button("Accept and start").isDisabled());
    await operator.dialog.getByRole("checkbox").check();
    await operator.press("Accept and start");
    await operator.see("no-such-bus", operator.dialog);
    assert.deepEqual(starts, [true]);
    operator.expectErrors(/status of 409/);
  });
});
