import { entryName } from "./blocks";
import { range, rounded } from "./edit";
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

export function gridTargets(grid: Grid, screen: Screen): Stimulus[] {
  const centre = (place: number, count: number, length: number) =>
    Math.round((length * (place + 0.75)) / (count + 0.5));
  return range(grid.rows * grid.columns).map((index) => ({
    type: grid.type,
    name: letters(index),
    x: centre(index % grid.columns, grid.columns, screen.width),
    y: centre(Math.floor(index / grid.columns), grid.rows, screen.height),
    width: grid.size,
    height: grid.size,
    label: { text: letters(index), size: Math.max(12, Math.round(grid.size / 5)) },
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
export function addCuedTrials(
  experiment: Experiment,
  index: number,
  targets: Stimulus[],
  trials: CuedTrials,
): Experiment {
  const old = resolve(experiment, index).name;
  let edited = experiment;
  const append = (sequence: Sequence) => (edited = { ...edited, sequences: [...edited.sequences, sequence] });
  const order: string[] = [];
  for (const [place, target] of targets.entries()) {
    const mirror = target.name ?? "";
    const cue = freeSequenceName(edited, `cue ${mirror}`);
    const name = freeSequenceName(edited, `target ${mirror}`);
    const text = `Look at ${target.label?.text ?? mirror}`;
    if (place === 0) {
      const code = resolve(edited, index).code || freeCode(edited);
      edited = patchSequence(edited, index, {
        duration: trials.trialSeconds,
        code,
        rest: undefined,
        sensor: { mirror },
      });
      edited = renameSequence(edited, index, name);
    } else {
      append({ name, clone_of: resolve(edited, index).name, code: freeCode(edited), sensor: { mirror } });
    }
    order.push(cue, name);
    append({
      name: cue,
      rest: true,
      duration: trials.cueSeconds,
      stimuli: [{ type: "text", text, size: 72 }],
    });
  }
  // A block that showed only this sequence gives way to the new one.
  const others = edited.blocks.filter(
    (_, at) => !experiment.blocks[at]?.sequences.every((entry) => entryName(entry) === old),
  );
  return { ...edited, blocks: [...others, { name: "Targets", sequences: order, repeat: trials.repeat }] };
}

export function addGrid(experiment: Experiment, index: number, grid: Grid, trials?: CuedTrials): Experiment {
  const targets = gridTargets(grid, screenOf(experiment));
  const edited = addStimuli(experiment, index, targets);
  const added = resolve(edited, index).stimuli.slice(-targets.length);
  return trials ? addCuedTrials(edited, index, added, trials) : edited;
}
