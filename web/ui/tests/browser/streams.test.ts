import assert from "node:assert/strict";
import { join } from "node:path";
import { describe } from "node:test";
import type { Rig } from "../../src/api/rig";
import { closeBrowserAfterwards, ROOT, scenario } from "./harness";
import { SMALL_RIG } from "./samples";

const FLASHES = {
  version: 1,
  name: "Flashes",
  sequences: [{ name: "flash", code: 3, duration: 0.5, stimuli: [{ type: "goggles", duration: 0.1 }] }],
  blocks: [{ sequences: ["flash"], repeat: 20, jitter: 0.2 }],
};

describe("other systems", () => {
  closeBrowserAfterwards();

  scenario("a stream is chosen from those that answer", {}, async (operator) => {
    const streams = [
      { name: "Muse", signal: true },
      { name: "Task", signal: false },
    ];
    // No test searches a real network.
    await operator.page.route("**/lsl/streams", (route) => route.fulfill({ json: { streams } }));
    await operator.open("setup");
    await operator.region("Amplifier").getByLabel("Kind").selectOption("lsl");
    await operator.see("Found: Muse, Task");
    await operator.type("Stream", "Muse");
    await operator.see(/LSL has no passwords/);
    await operator.checkFits();
    await operator.press("Save the rig");
    await operator.see(/saved/);
    const { profile } = await operator.server.api<Rig>("/rig");
    assert.deepEqual(profile.amplifier, { driver: "lsl", stream: "Muse" });
  });

  scenario("an XDF file's further streams are shown", {}, async (operator) => {
    await operator.open("review");
    await operator.choose("Import a recording…", join(ROOT, "tests/fuzz/seeds/xdf/three_streams.xdf"));
    await operator.press("Import");
    await operator.see("Imported");
    await operator.open("review/1/streams");
    assert.match(await operator.region("Task").innerText(), /0\.900 s a/);
    await operator.region("Eyes").locator("canvas").waitFor();
    await operator.checkFits();
  });

  scenario("a recording is joined to its session", { rig: SMALL_RIG }, async (operator) => {
    await operator.server.simulate({ experiment: FLASHES });
    await operator.open("review/1");
    await operator.press("Export…");
    await operator.dialog.getByRole("radio", { name: /^EDF/ }).check();
    const recording = await operator.download(() => operator.press("Download"));
    await operator.choose("Join a recording…", recording);
    await operator.checkFits();
    await operator.press("Join", operator.dialog);
    await operator.see(/Session 2/i);
    await operator.open("review/2/timing");
    await operator.see(/joined to session 1/);
  });
});
