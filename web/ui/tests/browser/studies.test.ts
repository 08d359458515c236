import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { closeBrowserAfterwards, scenario, waitFor } from "./harness";
import { SMALL_RIG } from "./samples";

const FLASHES = {
  version: 2,
  name: "Flashes",
  sequences: [{ name: "flash", duration: 0.5, stimuli: [{ type: "goggles", duration: 0.1 }] }],
  blocks: [{ sequences: ["flash"], repeat: 4 }],
};

describe("studies", () => {
  closeBrowserAfterwards();

  scenario(
    "twenty people go from a design to a group figure and a data set",
    { rig: SMALL_RIG },
    async (operator) => {
      const { page, server, dialog } = operator;
      await operator.design(FLASHES);
      await operator.press("Analysis…");
      await operator.field("The result is").selectOption("erp");
      await operator.type("Name", "Early");
      await operator.type("Channels", "Oz, O1");
      await operator.type("Window from", "0.08");
      await operator.type("Window to", "0.12");
      await operator.checkFits();
      await operator.press("Apply");
      const measures = [{ name: "Early", channels: ["Oz", "O1"], window: [0.08, 0.12] }];
      assert.deepEqual((await operator.stored()).analysis, { type: "erp", measures });

      await operator.follow("Studies");
      await operator.press("New study…");
      await operator.type("Name", "<i>Pilot</i>");
      await operator.field("Add an experiment").selectOption({ label: "Flashes" });
      await operator.field("Authors").fill("First Lab\nSecond Lab");
      await operator.press("Save");
      await operator.press("Enrol…");
      await operator.type("How many", "20");
      await operator.press("Enrol", dialog);

      await operator.press("Run P01");
      await operator.see(/Participant P01, in group 1/);
      await operator.press("Start");
      await waitFor("the first session", async () => {
        const { run } = await server.api<{ run: { state: string; active: boolean } | null }>("/status");
        return run?.state === "completed" && !run.active;
      });
      await operator.open("studies/1");
      await operator.see("1 of 20 participants done");
      await operator.press("Simulate the rest");
      await operator.see("20 of 20 participants done");
      await operator.checkFits();

      await operator.field("Count session 20").uncheck();
      await operator.see("19 of 20 participants done");
      await operator.follow("Result: Flashes");
      assert.match(await operator.region("Early").innerText(), /± .* µV · \d+ trials · p = /);
      assert.equal(await operator.region("Epochs").locator("tbody tr").count(), 19);
      const archive = readFileSync(await operator.download(() => operator.press("Export as BIDS")), "latin1");
      assert.match(archive, /sub-P19_ses-01_task-Flashes_run-01_eeg\.bdf/);
      assert.doesNotMatch(archive, /sub-P20/);

      await operator.open("run");
      await operator.field("Experiment").selectOption({ label: "<i>Pilot</i>: P20, next is Flashes" });
      await operator.open("review/2");
      await operator.press("Bad channels…");
      await operator.field("O1").check();
      await operator.press("Save");
      await dialog.waitFor({ state: "detached" });
      await operator.open("studies/1");
      await operator.see("bad: O1");
      assert.equal(await page.locator("h1").innerText(), "<i>Pilot</i>");
    },
  );
});
