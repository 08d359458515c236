import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { blockSeconds, entryName } from "../../src/model/blocks";
import { blankExperiment, type Experiment, screenOf } from "../../src/model/experiment";
import { boxOf, overlaps } from "../../src/model/geometry";
import { addGrid, type Grid, gridTargets, roomySize } from "../../src/model/grid";
import { record, redo, startHistory, undo } from "../../src/model/history";
import { normalise } from "../../src/model/normalise";
import {
  addRest,
  addTrial,
  cloneSequence,
  copySequence,
  detachSequence,
  patchSequence,
  placeOf,
  removeSequence,
  renameSequence,
  resolve,
} from "../../src/model/sequences";
import { addImage, addStimuli, changeStimuli, removeStimuli, restack } from "../../src/model/stimuli";
import { addSweep } from "../../src/model/sweep";

const twoTargets = (): Experiment => ({
  version: 1,
  name: "Two",
  sequences: [
    {
      name: "left",
      code: 1,
      duration: 4,
      sensor: { mirror: "A" },
      stimuli: [
        { type: "rectangle", name: "A" },
        { type: "circle", name: "B" },
      ],
    },
    { name: "right", code: 2, clone_of: "left", sensor: { mirror: "B" } },
    { name: "pause", rest: true, duration: 1, stimuli: [{ type: "cross", name: "A" }] },
  ],
  blocks: [
    {
      sequences: ["left", { sequence: "right", count: 3 }],
      between: "pause",
      repeat: 2,
      gap: 0.5,
      jitter: 1,
    },
  ],
});

const named = (experiment: Experiment, name: string) => resolve(experiment, placeOf(experiment, name));
const paintRed = (experiment: Experiment) => changeStimuli(experiment, 0, [0], () => ({ color: "red" }));
const SIX: Grid = {
  rows: 2,
  columns: 3,
  type: "rectangle",
  size: 200,
  firstHz: 8,
  stepHz: 0.2,
  stepDegrees: 90,
  waveform: "sine",
};

describe("sequences", () => {
  test("a clone follows its source and a copy does not", () => {
    const edited = paintRed(
      patchSequence(copySequence(cloneSequence(twoTargets(), 0), 0), 0, { duration: 6 }),
    );
    assert.deepEqual(
      [named(edited, "left clone").stimuli[0]?.color, named(edited, "left clone").duration],
      ["red", 6],
    );
    assert.deepEqual(
      [named(edited, "left copy").stimuli[0]?.color, named(edited, "left copy").duration],
      [undefined, 4],
    );
    assert.deepEqual(
      edited.sequences.map(({ code }) => code),
      [1, 4, 3, 2, undefined],
    );
  });

  test("a copy of a clone and a detached clone keep what they showed", () => {
    const edited = paintRed(detachSequence(copySequence(twoTargets(), 1), 1));
    for (const name of ["right", "right copy"]) {
      assert.deepEqual(named(edited, name).stimuli, twoTargets().sequences[0]?.stimuli);
      assert.deepEqual(named(edited, name).sensor, { mirror: "B" });
    }
  });

  test("clones and blocks follow a new name", () => {
    const edited = renameSequence(renameSequence(renameSequence(twoTargets(), 0, "左"), 1, "R"), 2, "P");
    assert.equal(edited.sequences[1]?.clone_of, "左");
    assert.deepEqual(edited.blocks[0]?.sequences, ["左", { sequence: "R", count: 3 }]);
    assert.equal(edited.blocks[0]?.between, "P");
  });

  test("deleting a source leaves its clones as they were", () => {
    const edited = removeSequence(twoTargets(), 0);
    assert.deepEqual(named(edited, "right"), { ...named(twoTargets(), "right"), owner: 0 });
    assert.equal(edited.sequences[0]?.clone_of, undefined);
  });

  test("clones that go round in a circle do not hang the designer", () => {
    assert.equal(resolve(patchSequence(twoTargets(), 0, { clone_of: "right" }), 1).duration, 4);
  });

  test("a block's length counts the pause, the gap and half of the jitter", () => {
    const experiment = twoTargets();
    assert.equal(
      blockSeconds(experiment.blocks[0]!, (name) => named(experiment, name).duration),
      2 * 4 * (4 + 1 + 0.5 + 0.5),
    );
  });

  test("no run of edits leaves a name that refers to nothing, or touches an earlier version", () => {
    let seed = 1;
    const below = (limit: number) => (seed = (seed * 48271) % 2147483647) % limit;
    const edits: ((experiment: Experiment, index: number) => Experiment)[] = [
      addTrial,
      addRest,
      cloneSequence,
      copySequence,
      detachSequence,
      (old, index) => (old.sequences.length > 1 ? removeSequence(old, index) : old),
      (old, index) => renameSequence(old, index, `name ${seed}`),
      (old, index) => removeStimuli(old, index, [below(3)]),
      (old, index) => changeStimuli(old, index, [below(3)], () => ({ name: `stimulus ${seed}` })),
      (old, index) =>
        addGrid(
          detachSequence(old, index),
          index,
          { ...SIX, rows: 1 },
          { cueSeconds: 1, trialSeconds: 1, repeat: 1 },
        ),
    ];
    for (let round = 0; round < 30; round++) {
      let experiment = twoTargets();
      for (let step = 0; step < 25; step++) {
        const [earlier, text] = [experiment, JSON.stringify(experiment)];
        experiment = edits[below(edits.length)]!(experiment, below(experiment.sequences.length));
        assert.equal(JSON.stringify(earlier), text);
        const names = experiment.sequences.map(({ name }) => name);
        assert.equal(new Set(names).size, names.length);
        const used = [
          ...experiment.blocks.flatMap((block) => [...block.sequences.map(entryName), block.between]),
          ...experiment.sequences.map((each) => each.clone_of),
        ];
        for (const name of used)
          assert.ok(name === undefined || names.includes(name), `${name} in ${JSON.stringify(experiment)}`);
        for (const name of names) {
          const { sensor, stimuli, duration } = named(experiment, name);
          assert.ok(duration > 0);
          if (typeof sensor === "object")
            assert.equal(stimuli.filter((each) => each.name === sensor.mirror).length, 1);
        }
      }
    }
  });
});

describe("stimuli", () => {
  test("the sensor stays on a renamed stimulus, and marks the onset once that is deleted", () => {
    const renamed = changeStimuli(twoTargets(), 0, [1], () => ({ name: "C" }));
    assert.deepEqual(named(renamed, "right").sensor, { mirror: "C" });
    const without = removeStimuli(renamed, 0, [1]);
    assert.deepEqual(
      [named(without, "right").sensor, named(without, "left").sensor],
      ["onset", { mirror: "A" }],
    );
  });

  test("pasted stimuli get names of their own, and can be sent to the back", () => {
    const pasted = addStimuli(twoTargets(), 0, [
      { type: "cross", name: "A" },
      { type: "cross", name: "A" },
    ]);
    assert.deepEqual(
      resolve(restack(pasted, 0, [3], "back"), 0).stimuli.map(({ name }) => name),
      ["A 3", "A", "B", "A 2"],
    );
  });

  test("a second picture of one name does not replace the first", () => {
    const [one] = addImage(twoTargets(), "face.png", "AAAA");
    assert.deepEqual(addImage(one, "face.png", "BBBB")[0].images, {
      "face.png": "AAAA",
      "face.png 2": "BBBB",
    });
    assert.equal(addImage(one, "again.png", "AAAA")[1], "face.png");
  });
});

describe("generators", () => {
  test("a grid's targets stay on the screen and apart, with exact steps", () => {
    const screen = screenOf(twoTargets());
    const targets = gridTargets({ ...SIX, rows: 5, columns: 8, size: roomySize(5, 8, screen) }, screen);
    assert.deepEqual(
      [targets[39]?.name, targets[39]?.flicker?.frequency, targets[39]?.flicker?.phase],
      ["AN", 15.8, 270],
    );
    const boxes = targets.map((target) => boxOf(target, screen));
    for (const box of boxes) {
      assert.equal(boxes.filter((other) => overlaps(box, other)).length, 1);
      assert.ok(Math.abs(box.x - 960) + box.width / 2 < 960 && Math.abs(box.y - 540) + box.height / 2 < 540);
    }
  });

  test("each cued trial follows its cue, has its own code, and is the one that the sensor sees", () => {
    const experiment = addGrid(blankExperiment("Six"), 0, SIX, { cueSeconds: 2, trialSeconds: 5, repeat: 3 });
    assert.equal(experiment.blocks.length, 1);
    const order = experiment.blocks[0]!.sequences.map((entry) => named(experiment, entryName(entry)));
    for (const [index, letter] of [..."ABCDEF"].entries()) {
      const [cue, trial] = order.slice(2 * index);
      assert.deepEqual([cue?.rest, cue?.stimuli[0]?.text], [true, `Look at ${letter}`]);
      assert.deepEqual(
        [trial?.code, trial?.sensor, trial?.duration, trial?.owner],
        [index + 1, { mirror: letter }, 5, 1],
      );
    }
  });

  test("a sweep reaches its last frequency despite rounding", () => {
    const sweep = {
      colors: ["red", "blue"],
      fromHz: 8,
      toHz: 8.6,
      stepHz: 0.2,
      seconds: 1,
      darkSeconds: 1,
      waveform: "sine" as const,
    };
    const { sequences } = addSweep(blankExperiment("Sweep"), sweep);
    assert.deepEqual(
      sequences.slice(2, 5).map(({ name }) => name),
      ["red 8.4 Hz", "red 8.6 Hz", "blue 8 Hz"],
    );
  });
});

describe("history", () => {
  test("one gesture is one step, and an edit after an undo drops the redo", () => {
    const drag = {};
    const history = record(record(record(startHistory(0), 1), 2, drag), 3, drag);
    assert.equal(undo(history).present, 1);
    assert.equal(redo(undo(history)).present, 3);
    assert.equal(undo(undo(undo(history))).present, 0);
    const branched = record(undo(history), 4, drag);
    assert.deepEqual([redo(branched).present, undo(branched).present], [4, 1]);
  });
});

describe("files as people write them", () => {
  test("other spellings become the designer's, and users' text is left alone", () => {
    const file = {
      Version: "1",
      IMAGES: { "Face.PNG": "QQ==" },
      Sequences: [
        {
          NAME: 7,
          Duration: "1,5",
          Rest: "No",
          code: null,
          Stimuli: [
            {
              Type: "CIRCLE",
              size: 80,
              height: 20,
              Y: " Auto",
              label: "ON-Off",
              Flicker: { Frequency: 10, Mode: "On-Off", "whole-frames": "yes" },
            },
          ],
        },
      ],
    };
    assert.deepEqual(normalise(file, "file"), {
      version: 1,
      name: "file",
      images: { "Face.PNG": "QQ==" },
      sequences: [
        {
          name: "7",
          duration: 1.5,
          rest: false,
          stimuli: [
            {
              type: "circle",
              width: 80,
              height: 20,
              y: "auto",
              label: { text: "ON-Off" },
              flicker: { frequency: 10, mode: "on_off", whole_frames: true },
            },
          ],
        },
      ],
      blocks: [{ sequences: ["7"] }],
    });
  });
});
