import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import type { Decision } from "../../src/api/sessions";
import type { Experiment } from "../../src/model/experiment";
import { closeBrowserAfterwards, countPixels, type Operator, scenario, waitFor } from "./harness";
import { SMALL_RIG, textFile } from "./samples";

const counts = ({ page }: Operator) =>
  page
    .locator(".matrix tbody tr")
    .evaluateAll((rows) =>
      rows.map((row) => [...row.querySelectorAll("td")].map((cell) => Number(cell.textContent))),
    );

/** Two phases of one frequency, one to a trial, where the simulated participant looks. */
const TWO_PHASES: Experiment = {
  version: 1,
  name: "two phases",
  sequences: [0, 180].map((phase, index) => ({
    name: `<b>${phase}`,
    code: index + 1,
    duration: 2,
    sensor: { mirror: "square" },
    stimuli: [{ type: "rectangle", name: "square", size: 400, flicker: { frequency: 15, phase } }],
  })),
  blocks: [{ sequences: ["<b>0", "<b>180"], repeat: 3, gap: 0.5 }],
};

describe("decoding", () => {
  closeBrowserAfterwards();

  scenario(
    "sessions are pooled and decoded, their matrix is saved and opened, and a model is trained",
    { rig: SMALL_RIG, width: 768 },
    async (operator) => {
      const { page, server, press, field, region, see } = operator;
      // Simulations that are alike have the same samples, which are decoded only once.
      const reversed = { ...TWO_PHASES, blocks: [{ sequences: ["<b>180", "<b>0"], repeat: 3, gap: 0.6 }] };
      for (const experiment of [TWO_PHASES, reversed])
        await server.simulate({ experiment, participant: "P1" });
      await operator.open("review/1");
      await operator.follow("Decode");
      await field("Method").selectOption("lda");
      await press("Decode");
      await region("Decode the trials").getByRole("alert").waitFor();

      await field("Method").selectOption("phase");
      await page.getByText("Pool with other sessions of P1").click();
      await field("Session 2").check();
      await press("Decode");
      assert.match(await operator.readout("Accuracy"), /^100 %\s*chance 50 %/);
      assert.deepEqual(await counts(operator), [
        [6, 0, 0],
        [0, 6, 0],
      ]);
      assert.equal(await page.locator(".polar .trial").count(), 12);
      await region("Transfer rate against window length").locator("canvas").waitFor();
      await see("Best", region("Circular statistics"));
      await operator.checkFits();

      await operator.type("Window length", "1 second");
      assert.ok(await operator.button("Train this participant's model").isDisabled());
      await field("Window length").fill("");
      await press("Train this participant's model");
      await region("Model for live sessions").getByRole("link", { name: "Session 2" }).waitFor();
      await press("Train this participant's model");
      await see("Replace the model of P1?");
      await press("Cancel");

      await field("Encoding").selectOption("utf-16");
      const xml = readFileSync(await operator.download(() => press("Save as XML")), "utf16le");
      assert.match(xml, /Name="P1" SubType="Simulated[^]*<C1>6</);
      await operator.open("review/2");
      await press("Delete session");
      await see("The model that was trained for P1 is kept with this session");
      await press("Cancel");
      await operator.open("review");
      await operator.choose(
        "Open a matrix…",
        textFile("worse.xml", xml.replace("<C2>0<", "<C2>6<"), "utf16le"),
      );
      await see("worse.xml");
      assert.deepEqual(await counts(operator), [
        [6, 6, 0],
        [0, 6, 0],
      ]);
      await field("Decisions a symbol").fill("2");
      await field("From one selection to the next").fill("3");
      await page.getByRole("row", { name: "Errors left standing 56.3 % 2.00 10.00" }).waitFor();
      await page.getByLabel("is undo").check();
      await see("never finishes");
      assert.equal(await page.locator("main b").count(), 0);
    },
  );

  scenario(
    "codes are designed and decoded, and so are two classes",
    { rig: SMALL_RIG, width: 768 },
    async (operator) => {
      const { page, server, field, press, see } = operator;
      await operator.open("design");
      await press(/^cvep-speller/);
      await field("Codes").selectOption("m_sequence");
      await see(/only 32 shifts/);

      const task = { type: "cvep_speller", text: "AB", rows: 1, columns: 3, calibration: 3 } as const;
      await server.simulate({ experiment: { version: 2, name: "codes", task } });
      await operator.open("review/1");
      await operator.follow("Decode");
      await field("Method").selectOption("rcca");
      await page.getByText("Codes of an imported c-VEP recording").click();
      await operator.choose("Choose the file of codes", textFile("codes.csv", "1,0110101\n2,1110100"));
      await see(/recording: codes.csv/);
      await press("Decode");
      assert.match(await operator.readout("Accuracy"), /^100 %/);
      await see(/the file of codes was not used/);

      await press("Remove");
      await field("Method").selectOption("auto");
      await page.getByText("Tell two conditions apart").click();
      await field("First class").fill("target code 1");
      await field("Second class").fill("face");
      await operator.checkFits();
      await press("Decode");
      await see(/No trial or event is of the class "face"/);
    },
  );

  scenario("a speller is set up, previewed, run and reviewed", { rig: SMALL_RIG }, async (operator) => {
    const { page, field, press, see } = operator;
    await operator.open("design");
    await press(/^ssvep-speller/);
    for (const [label, text] of Object.entries({
      Rows: "1",
      Columns: "3",
      "Each next key adds": "2",
      Symbols: "<b",
      "Text to copy": "x",
    }))
      await field(label).fill(text);
    await see(/no key types "x"/);
    await field("Text to copy").fill("<b");
    const preview = operator.region("Preview").locator("canvas");
    await waitFor(
      "the keys",
      async () =>
        (await page.locator(".stage[aria-busy=false]").count()) &&
        (await countPixels(preview, [255, 255, 255])) > 0,
    );
    await operator.checkFits();
    await press("Run…");
    await operator.field("Participant code").fill("P01");
    await press("Start");
    // On a busy machine the participant may misspell, so the page is held against what was stored.
    await operator.button("Review this session").waitFor();
    const { decisions } = await operator.server.api<{ decisions: Decision[] }>("/sessions/1/decisions");
    await waitFor(
      "the text",
      async () => (await page.locator(".spelt").textContent()) === decisions[1]?.text,
    );
    await press("Review this session");
    await operator.follow("Live decisions");
    await operator.region("Confusion matrix").waitFor();
    assert.equal(
      (await counts(operator)).flat().reduce((sum, count) => sum + count),
      2,
    );
  });

  scenario("a cursor task keeps the keys that were not edited", {}, async (operator) => {
    const template = await operator.server.api<Experiment>("/templates/cursor-3d");
    await operator.server.api("/experiments", { experiment: template });
    await operator.open("design/1");
    await operator.field("Weights").first().fill("C3-A1 = 1\n2 = -0,5");
    await operator.field("Burg order").fill("16");
    const [first, ...others] = template.task!.controls!;
    const controls = [{ ...first, weights: { "C3-A1": 1, 2: -0.5 } }, ...others];
    await operator.page.reload();
    assert.deepEqual(await operator.stored(), {
      ...template,
      task: { ...template.task, controls, order: 16 },
    });
  });
});
