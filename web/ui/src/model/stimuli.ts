import { freeName, patched } from "./edit";
import { type Experiment, screenOf, type Stimulus, type StimulusType } from "./experiment";
import { patchSequence, resolve } from "./sequences";

export const TYPE_NAMES: Record<StimulusType, string> = {
  rectangle: "Rectangle",
  circle: "Circle",
  triangle: "Triangle",
  checkerboard: "Checkerboard",
  cross: "Fixation cross",
  text: "Text",
  image: "Image",
  goggles: "Goggles",
  led: "LED",
  tone: "Tone",
  sound: "Sound",
};

export const USUAL_TONE = { frequency: 1000, level: -20, ramp: 0.005 };

export const isSound = ({ type }: Stimulus) => type === "tone" || type === "sound";
export const isLight = ({ type }: Stimulus) => type === "goggles" || type === "led";

export function onScreen(stimulus: Stimulus): boolean {
  return !isLight(stimulus) && !isSound(stimulus);
}

export function titleOf(stimulus: Stimulus): string {
  return stimulus.name || stimulus.label?.text || stimulus.text || TYPE_NAMES[stimulus.type];
}

export function newStimulus(experiment: Experiment, sequence: number, type: StimulusType): Stimulus {
  if (type === "goggles" || type === "led") return { type, name: type, flicker: { frequency: 10 } };
  if (type === "tone") return { type, name: type, frequency: USUAL_TONE.frequency, duration: 0.1 };
  const { width, height } = screenOf(experiment);
  // Each lands a little off the last, so that none hides another wholly.
  const step = type === "cross" ? 0 : (resolve(experiment, sequence).stimuli.length % 6) * 40;
  const placed = { type, name: type, x: Math.round(width / 2) + step, y: Math.round(height / 2) + step };
  if (type === "text") return { ...placed, text: "Text", size: 64 };
  const side = type === "cross" ? 40 : Math.round(height / 54) * 10;
  return { ...placed, width: side, height: side };
}

function setStimuli(experiment: Experiment, sequence: number, stimuli: Stimulus[]): Experiment {
  return patchSequence(experiment, resolve(experiment, sequence).owner, { stimuli });
}

/** Keeps the sensor of the sequence, and of its clones, on a stimulus that is renamed or gone. */
function followMirror(experiment: Experiment, sequence: number, old?: string, name?: string): Experiment {
  if (old === undefined || old === name) return experiment;
  const { owner, stimuli } = resolve(experiment, sequence);
  if (stimuli.some((stimulus) => stimulus.name === old)) return experiment;
  const sequences = experiment.sequences.map((each, index) =>
    typeof each.sensor === "object" &&
    each.sensor.mirror === old &&
    resolve(experiment, index).owner === owner
      ? patched(each, { sensor: name === undefined ? "onset" : { mirror: name } })
      : each,
  );
  return { ...experiment, sequences };
}

export function addStimuli(experiment: Experiment, sequence: number, added: Stimulus[]): Experiment {
  const stimuli = [...resolve(experiment, sequence).stimuli];
  for (const stimulus of added) {
    const taken = stimuli.map((each) => each.name);
    stimuli.push(patched(stimulus, { name: stimulus.name && freeName(stimulus.name, taken) }));
  }
  return setStimuli(experiment, sequence, stimuli);
}

export function changeStimuli(
  experiment: Experiment,
  sequence: number,
  chosen: number[],
  change: (stimulus: Stimulus, index: number) => Partial<Stimulus>,
): Experiment {
  const before = resolve(experiment, sequence).stimuli;
  const after = before.map((each, index) =>
    chosen.includes(index) ? patched(each, change(each, index)) : each,
  );
  return chosen.reduce(
    (edited, index) => followMirror(edited, sequence, before[index]?.name, after[index]?.name),
    setStimuli(experiment, sequence, after),
  );
}

export function removeStimuli(experiment: Experiment, sequence: number, chosen: number[]): Experiment {
  const before = resolve(experiment, sequence).stimuli;
  const kept = before.filter((_, index) => !chosen.includes(index));
  return chosen.reduce(
    (edited, index) => followMirror(edited, sequence, before[index]?.name),
    setStimuli(experiment, sequence, kept),
  );
}

export function restack(
  experiment: Experiment,
  sequence: number,
  chosen: number[],
  to: "front" | "back",
): Experiment {
  const { stimuli } = resolve(experiment, sequence);
  const picked = stimuli.filter((_, index) => chosen.includes(index));
  const others = stimuli.filter((_, index) => !chosen.includes(index));
  return setStimuli(experiment, sequence, to === "front" ? [...others, ...picked] : [...picked, ...others]);
}

/** The keys to change for another shape, without those that it cannot have. */
export function asType(stimulus: Stimulus, type: StimulusType): Partial<Stimulus> {
  const board = type === "checkerboard";
  return {
    type,
    corners: type === "triangle" ? stimulus.corners : undefined,
    columns: board ? stimulus.columns : undefined,
    rows: board ? stimulus.rows : undefined,
    ...(board && { image: undefined, image2: undefined }),
  };
}

export function imagesInUse(experiment: Experiment): Set<string | undefined> {
  const stimuli = experiment.sequences.flatMap((sequence) => sequence.stimuli ?? []);
  return new Set(stimuli.flatMap((stimulus) => [stimulus.image, stimulus.image2]));
}

export function soundsInUse(experiment: Experiment): Set<string | undefined> {
  return new Set(experiment.sequences.flatMap(({ stimuli }) => stimuli ?? []).map(({ sound }) => sound));
}

/** A file that is there already keeps its name; another of the same name gets a new one. */
const fileAdder =
  (kind: "images" | "sounds") =>
  (experiment: Experiment, wanted: string, data: string): [Experiment, string] => {
    const files = experiment[kind] ?? {};
    const name =
      Object.keys(files).find((key) => files[key] === data) ?? freeName(wanted, Object.keys(files));
    return [{ ...experiment, [kind]: { ...files, [name]: data } }, name];
  };

export const addImage = fileAdder("images");
export const addSound = fileAdder("sounds");

export function removeSound(experiment: Experiment, name: string): Experiment {
  return { ...experiment, sounds: patched(experiment.sounds ?? {}, { [name]: undefined }) };
}

export function removeImage(experiment: Experiment, name: string): Experiment {
  return { ...experiment, images: patched(experiment.images ?? {}, { [name]: undefined }) };
}
