import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import type { Experiment } from "../../src/model/experiment";
import { closeBrowserAfterwards, scenario } from "./harness";
import { textFile } from "./samples";

const pip = {
  name: "pip.wav",
  mimeType: "audio/wav",
  buffer: readFileSync("../../tests/fuzz/seeds/wav/tone.wav"),
};

describe("sound", () => {
  closeBrowserAfterwards();

  scenario("tones and files are designed, run and reviewed", {}, async (operator) => {
    const { field, press, page, server } = operator;
    await operator.open("design");
    await press("New experiment");
    await press("Add tone");
    await field("Pitch").fill("750");
    await field("Ear").selectOption("left");
    await field("Rise and fall").fill("1");
    await operator.see("do not fit", operator.region("Properties"));
    await field("Rise and fall").fill("0,01");

    await operator.choose("Add sound file", textFile("song.wav", "ID3 and so on"));
    await operator.see("song.wav is not a WAV file");
    await operator.choose("Add sound file", pip);
    await operator.see("0.010 s", page.locator(".lane.chosen"));
    await field("Onset").fill("2");
    await press("Listen on this computer");
    await page.getByRole("status").getByText("Saved", { exact: true }).waitFor();
    await operator.checkFits();

    const { experiment } = await server.api<{ experiment: Experiment }>("/experiments/1");
    assert.deepEqual(experiment.sounds, { "pip.wav": pip.buffer.toString("base64") });
    assert.deepEqual(experiment.sequences[0]?.stimuli, [
      { type: "tone", name: "tone", frequency: 750, duration: 0.1, ear: "left", ramp: 0.01 },
      { type: "sound", name: "pip", sound: "pip.wav", onset: 2 },
    ]);

    await operator.open(`review/${await server.simulate({ experiment })}/timing`);
    await operator.see("Lag of the sound");
    assert.match(await operator.readout("Verified"), /^1/);
    assert.ok(Math.abs(parseFloat(await operator.readout("Sound lag")) - 6) < 4);
  });

  scenario("an imported experiment asks for the sound file that it names", {}, async (operator) => {
    const sequences = [{ name: "word", duration: 1, stimuli: [{ type: "sound", sound: "words/pip.wav" }] }];
    await operator.open("design");
    await operator.choose(
      "Import a file…",
      textFile("words.json", JSON.stringify({ version: 1, sequences })),
    );
    await operator.choose("Supply words/pip.wav", pip);
    await operator.press("Open in the designer");
    await operator.see("0.010 s", operator.page.locator(".lane"));
  });
});
