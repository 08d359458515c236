import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe } from "node:test";
import { closeBrowserAfterwards, countPixels, EEG_TRACE, scenario, waitFor } from "./harness";
import { flickering, SMALL_RIG, textFile } from "./samples";

const AWKWARD = ["<script>alert(1)</script>", "=1+1", "../x", "左", '"><img src=x>'];

describe("review", () => {
  closeBrowserAfterwards();

  const faulty = { ...SMALL_RIG, "sim.drop_frames": "[200]", "sim.display_lag_ms": 26.5 };
  scenario(
    "a session is found, browsed, judged and averaged, and its names stay text",
    { rig: faulty, width: 768 },
    async (operator) => {
      const { page, server, follow } = operator;
      await server.simulate({ experiment: flickering(AWKWARD, 2), participant: "<b>左</b>" });
      await server.simulate({ seconds: 1, participant: "P07" });
      await operator.open("review");
      await operator.see("2 sessions");
      await operator.field("From").fill("2999-01-01");
      await operator.press("Show all sessions");
      await operator.field("Participant").fill("<b>");
      await operator.see(/^1 session$/);
      await operator.see("Simulated");
      await operator.checkFits();
      await follow(AWKWARD[0]!);

      const traces = page.locator(".traces canvas");
      await waitFor("traces", async () => (await countPixels(traces, EEG_TRACE)) > 200);
      await traces.press("+");
      await traces.press("PageDown");
      await operator.see("5 s from 0:08");
      await operator.checkFits();

      await follow("Timing report");
      assert.deepEqual([await operator.readout("Verified"), await operator.readout("Failed")], ["9", "1"]);
      assert.ok(Math.abs(parseFloat(await operator.readout("Display lag")) - 26.5) < 2);
      await operator.see(/Peak at (12\.0|11\.9)/);
      await operator.region("Frame intervals").locator("canvas").waitFor();
      await operator.press("Failed");
      assert.match(await operator.region("Trials").locator("tbody").innerText(), /^2\s+=1\+1[^]*frame/i);
      await operator.checkFits();

      await follow("SSVEP spectra");
      for (const name of AWKWARD) await operator.region(name).locator("canvas").waitFor();
      await operator.see("1 trial, 1 left out", operator.region("=1+1"));
      await operator.checkFits();
      await follow("ERP averages");
      for (const name of AWKWARD) await operator.see(name, page.locator(".u-legend"));
      await operator.checkFits();

      await operator.press("Reuse the design");
      await operator.see(AWKWARD[4]!, operator.region("Sequences"));
      assert.deepEqual(await page.locator(".sequence strong").allTextContents(), AWKWARD);
      assert.equal(await page.locator("main :is(script, img, b)").count(), 0);
    },
  );

  scenario("a long session's averages end up with all its trials", { rig: SMALL_RIG }, async (operator) => {
    await operator.server.simulate({ experiment: flickering(["trial"], 60) });
    await operator.open("review/1");
    await operator.follow("SSVEP spectra");
    await operator.see("60 trials", operator.region("trial"));
    assert.equal(await operator.page.getByText("a first look").count(), 0);
  });

  scenario(
    "a session is exported, imported, backed up, deleted and restored",
    { rig: SMALL_RIG },
    async (operator) => {
      const { press, server, dialog } = operator;
      await server.simulate({ experiment: flickering(["../x"], 1), participant: "../P1" });
      await operator.open("review");
      await press("Export session 1");
      await dialog.getByLabel("EDF+").check();
      const edf = await operator.download(() => press("Download"));
      assert.equal(dirname(edf), server.folder);
      assert.equal(readFileSync(edf, "latin1").slice(192, 196), "EDF+");
      await press("Export session 1");
      await dialog.getByLabel("With the methods text").check();
      const bundle = await operator.download(() => press("Download"));
      assert.match(readFileSync(bundle, "latin1"), /^PK[^]*\.bdf\.json/);

      await operator.choose("Import a recording…", textFile("nothing.edf", "no recording"));
      await press("Import");
      await operator.region("Import of nothing.edf").getByRole("alert").waitFor();
      await operator.choose("Import a recording…", edf);
      await operator.field("Participant code").fill("P09");
      await press("Import");
      await operator.see("P09");
      await operator.see("Imported");

      for (const session of [1, 2]) await operator.field(`Choose session ${session}`).check();
      await press("Export 2 sessions…");
      const archive = readFileSync(await operator.download(() => press("Download")), "latin1");
      assert.equal(new Set(archive.match(/sub-\w+\/[\w/-]+_events\.tsv/g)).size, 2);

      await operator.open("setup/storage");
      const backup = await operator.download(() => press("Download a backup"));
      await operator.open("review/1");
      await press("Delete session");
      await press("Cancel");
      await server.api("/sessions/1");
      await press("Delete session");
      await press("Delete for good");
      await operator.see(/^1 session$/);

      await operator.open("setup/storage");
      await operator.choose("Restore…", backup);
      await press("Restore");
      await operator.page
        .getByRole("region", { name: /^Restore of/ })
        .getByRole("link")
        .click();
      await operator.see("../P1");
    },
  );
});
