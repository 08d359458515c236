import { entryName } from "./blocks";
import { inserted, range, rounded } from "./edit";
import { type Experiment, type Screen, screenOf, type Sequence, type Stimulus } from "./experiment";
import { freeCode, freeSequenceName, patchSequence, renameSequence, resolve } from "./sequences";
import { addStimuli } from "./stimuli";

export interface Grid {
  rows: number;
  columns: number;
  type: "rectangle" | "circle" | "triangle" | "checkerboard";
  size: number;
  firstHz: number;
  stepHz: number;
  stepDegrees: number;
  waveform: "square" | "sine";
}

export interface CuedTrials {
  cueSeconds: number;
  trialSeconds: number;
  repeat: number;
}

/** A, B, … Z, AA, AB and so on. */
function letters(index: number): string {
  return (index >= 26 ? letters(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));
}

/** The largest round size that leaves room between the targets for their labels. */
export function roomySize(rows: number, columns: number, screen: Screen): number {
  const cell = Math.min(screen.width / (columns + 0.5), screen.height / (rows + 0.5));
  return Math.max(10, Math.floor((cell * 0.52) / 10) * 10);
}

/** The letters go on from `firstLetter`, so that a second grid does not repeat the labels of the first. */
export function gridTargets(grid: Grid, screen: Screen, firstLetter = 0): Stimulus[] {
  const centre = (place: number, count: number, length: number) =>
    Math.round((length * (place + 0.75)) / (count + 0.5));
  return range(grid.rows * grid.columns).map((index) => ({
    type: grid.type,
    name: letters(firstLetter + index),
    x: centre(index % grid.columns, grid.columns, screen.width),
    y: centre(Math.floor(index / grid.columns), grid.rows, screen.height),
    width: grid.size,
    height: grid.size,
    label: { text: letters(firstLetter + index), size: Math.max(12, Math.round(grid.size / 5)) },
    flicker: {
      frequency: rounded(grid.firstHz + index * grid.stepHz, 6),
      phase: rounded((index * grid.stepDegrees) % 360, 6),
      waveform: grid.waveform,
      ...(grid.type === "checkerboard" && { mode: "reversal" }),
    },
  }));
}

/**
 * Gives each target a cue and a trial of its own. The first trial is the sequence itself and the others are
 * its clones, so the targets are edited in one place. A cue names its target, so it holds when that moves.
 */
function addCuedTrials(
  experiment: Experiment,
  index: number,
  targets: Stimulus[],
  trials: CuedTrials,
): Experiment {
  const { name: old, code: ownCode } = resolve(experiment, index);
  const [first = "", ...others] = targets.map(({ name }) => name ?? "");
  const source = freeSequenceName(experiment, `target ${first}`);
  const own = {
    duration: trials.trialSeconds,
    code: ownCode || freeCode(experiment),
    rest: undefined,
    sensor: { mirror: first },
  };
  let edited = renameSequence(patchSequence(experiment, index, own), index, source);
  const insert = (at: number, sequence: Sequence) =>
    (edited = { ...edited, sequences: inserted(edited.sequences, at, sequence) });
  const cue = (target: string): Sequence => ({
    name: freeSequenceName(edited, `cue ${target}`),
    rest: true,
    duration: trials.cueSeconds,
    stimuli: [{ type: "text", text: `Look at ${target}`, size: 72 }],
  });
  insert(index, cue(first));
  for (const [place, mirror] of others.entries()) {
    const at = index + 2 * (place + 1);
    insert(at, cue(mirror));
    insert(at + 1, {
      name: freeSequenceName(edited, `target ${mirror}`),
      clone_of: source,
      code: freeCode(edited),
      sensor: { mirror },
    });
  }
  const order = edited.sequences.slice(index, index + 2 * targets.length).map(({ name }) => name);
  // A block that showed only this sequence gives way to the new one.
  const kept = edited.blocks.filter(
    (_, at) => !experiment.blocks[at]?.sequences.every((entry) => entryName(entry) === old),
  );
  return { ...edited, blocks: [...kept, { name: "Targets", sequences: order, repeat: trials.repeat }] };
}

export function addGrid(experiment: Experiment, index: number, grid: Grid, trials?: CuedTrials): Experiment {
  const taken = new Set(resolve(experiment, index).stimuli.map(({ name }) => name));
  const firstLetter = range(2000).findLastIndex((place) => taken.has(letters(place))) + 1;
  const targets = gridTargets(grid, screenOf(experiment), firstLetter);
  const edited = addStimuli(experiment, index, targets);
  return trials ? addCuedTrials(edited, index, targets, trials) : edited;
}
