import { entryName, renamedInBlocks } from "./blocks";
import { freeName, inserted, patched, removed, replaced } from "./edit";
import type { Experiment, Sensor, Sequence, Stimulus } from "./experiment";

/** A sequence with all that it takes from its source and from the defaults. */
export interface Resolved {
  name: string;
  duration: number;
  code: number;
  rest: boolean;
  until_decision?: boolean;
  stimuli: Stimulus[];
  sensor: Sensor;
  /** The sequence that holds `stimuli`: this one, unless it is a clone. */
  owner: number;
}

const placesOfLists = new WeakMap<Sequence[], Map<string, number>>();

export function placeOf(experiment: Experiment, name: string | undefined): number {
  let places = placesOfLists.get(experiment.sequences);
  if (!places) {
    places = new Map(experiment.sequences.map((sequence, index) => [sequence.name, index]));
    placesOfLists.set(experiment.sequences, places);
  }
  return (name === undefined ? undefined : places.get(name)) ?? -1;
}

/** The places of a sequence, its source, that one's source and so on. */
function lineage(experiment: Experiment, index: number): number[] {
  const places: number[] = [];
  for (
    let at = index;
    at >= 0 && !places.includes(at);
    at = placeOf(experiment, experiment.sequences[at]?.clone_of)
  ) {
    places.push(at);
  }
  return places;
}

export function resolve(experiment: Experiment, index: number): Resolved {
  const places = lineage(experiment, index);
  const keys = places.reduceRight<Partial<Sequence>>(
    (taken, at) => ({ ...taken, ...experiment.sequences[at] }),
    {},
  );
  return {
    name: keys.name ?? "",
    duration: keys.duration ?? 0,
    code: keys.code ?? 0,
    rest: keys.rest ?? false,
    until_decision: keys.until_decision,
    stimuli: keys.stimuli ?? [],
    sensor: keys.sensor ?? (keys.rest ? "off" : "onset"),
    owner: places.find((at) => experiment.sequences[at]?.stimuli) ?? places.at(-1) ?? index,
  };
}

export function clonesOf(experiment: Experiment, index: number): Sequence[] {
  const name = experiment.sequences[index]?.name;
  return experiment.sequences.filter((sequence) => sequence.clone_of === name);
}

export function patchSequence(experiment: Experiment, index: number, changes: Partial<Sequence>): Experiment {
  return { ...experiment, sequences: replaced(experiment.sequences, index, (old) => patched(old, changes)) };
}

export function freeSequenceName(experiment: Experiment, wanted: string): string {
  return freeName(
    wanted,
    experiment.sequences.map((sequence) => sequence.name),
  );
}

/** The lowest marker code that no sequence has, or 0 if all 255 are taken. */
export function freeCode(experiment: Experiment): number {
  const taken = new Set(experiment.sequences.map((sequence) => sequence.code));
  for (let code = 1; code <= 255; code++) if (!taken.has(code)) return code;
  return 0;
}

/** Puts a sequence after the one at `after`, and at the end of that one's block, so that it will be shown. */
function insertSequence(experiment: Experiment, after: number, sequence: Sequence): Experiment {
  const neighbour = experiment.sequences[after]?.name;
  const blocks = experiment.blocks.length > 0 ? experiment.blocks : [{ sequences: [] }];
  const home = blocks.findLastIndex((block) =>
    block.sequences.some((entry) => entryName(entry) === neighbour),
  );
  return {
    ...experiment,
    sequences: inserted(experiment.sequences, after + 1, sequence),
    blocks: replaced(blocks, home < 0 ? blocks.length - 1 : home, (block) => ({
      ...block,
      sequences: [...block.sequences, sequence.name],
    })),
  };
}

export function addTrial(experiment: Experiment, after: number): Experiment {
  const name = freeSequenceName(experiment, "trial");
  return insertSequence(experiment, after, { name, code: freeCode(experiment), duration: 4, stimuli: [] });
}

export function addRest(experiment: Experiment, after: number): Experiment {
  const name = freeSequenceName(experiment, "rest");
  return insertSequence(experiment, after, { name, rest: true, duration: 2, stimuli: [{ type: "cross" }] });
}

function nextCode(experiment: Experiment, index: number): number | undefined {
  return resolve(experiment, index).code === 0 ? undefined : freeCode(experiment);
}

export function cloneSequence(experiment: Experiment, index: number): Experiment {
  const source = resolve(experiment, index).name;
  const clone = { name: freeSequenceName(experiment, `${source} clone`), clone_of: source };
  return insertSequence(experiment, index, patched<Sequence>(clone, { code: nextCode(experiment, index) }));
}

function standalone(experiment: Experiment, index: number): Sequence {
  const keys = lineage(experiment, index).reduceRight<Sequence>(
    (taken, at) => ({ ...taken, ...experiment.sequences[at] }),
    { name: "", stimuli: [] },
  );
  return patched(keys, { clone_of: undefined });
}

export function copySequence(experiment: Experiment, index: number): Experiment {
  const source = standalone(experiment, index);
  const name = freeSequenceName(experiment, `${source.name} copy`);
  return insertSequence(experiment, index, patched(source, { name, code: nextCode(experiment, index) }));
}

/** Turns a clone into a copy. */
export function detachSequence(experiment: Experiment, index: number): Experiment {
  return {
    ...experiment,
    sequences: replaced(experiment.sequences, index, () => standalone(experiment, index)),
  };
}

export function renameSequence(experiment: Experiment, index: number, name: string): Experiment {
  const old = resolve(experiment, index).name;
  return {
    ...experiment,
    sequences: experiment.sequences.map((sequence, at) => {
      if (at === index) return { ...sequence, name };
      return sequence.clone_of === old ? { ...sequence, clone_of: name } : sequence;
    }),
    blocks: renamedInBlocks(experiment.blocks, old, name),
  };
}

/** Its clones keep all that they took from it. */
export function removeSequence(experiment: Experiment, index: number): Experiment {
  const gone = experiment.sequences[index];
  if (!gone) return experiment;
  return {
    ...experiment,
    sequences: removed(experiment.sequences, index).map((sequence) =>
      sequence.clone_of === gone.name ? patched(gone, { ...sequence, clone_of: gone.clone_of }) : sequence,
    ),
    blocks: renamedInBlocks(experiment.blocks, gone.name, undefined),
  };
}
