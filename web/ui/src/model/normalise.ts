import { patched } from "./edit";
import type { Experiment, Sequence, Stimulus } from "./experiment";
import { parseNumber } from "./format";

// The format allows several spellings of one thing. The designer works on one of them.

const words = (text: string) => new Set(text.split(" "));
const CHOICES = words("type waveform mode brush ear sensor y method");
const NAMES = words("name clone_of mirror sequence sequences between");
const TEXTS = words("description text label image image2 sound symbols");
const FLAGS = words("scale rest whole_frames blinking shuffle repeat_failed undo reuse_model until_decision");
const NUMBERS = words(
  "version seed width height duration code x y size onset corners columns rows thickness led dx dy " +
    "threshold frequency level ramp phase count repeat gap jitter selections group calibration cue result " +
    "frequency_step phase_step flash pause rounds low high spatial_filter order window speed tolerance " +
    "timeout baseline confidence shortest step longest mains",
);

// The keys inside these are the user's own.
const VERBATIM = words("images sounds weights");

const canonical = (word: string) => word.trim().toLowerCase().replaceAll("-", "_");

function plainValue(value: string | number, key: string): unknown {
  const text = String(value);
  const number = NUMBERS.has(key) ? parseNumber(text) : undefined;
  if (number !== undefined) return number;
  if (CHOICES.has(key)) return canonical(text);
  if (FLAGS.has(key)) return ["true", "yes"].includes(canonical(text));
  if (key === "font") return text.trim().toLowerCase();
  if (NAMES.has(key)) return text.trim();
  return TEXTS.has(key) ? text : value;
}

function plain(value: unknown, key = ""): unknown {
  if (typeof value === "string" || typeof value === "number") return plainValue(value, key);
  if (Array.isArray(value)) return value.map((item) => plain(item, key));
  if (typeof value !== "object" || value === null || VERBATIM.has(key)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(entries.map(([name, item]) => [canonical(name), plain(item, canonical(name))]));
}

function normaliseStimulus(stimulus: Stimulus): Stimulus {
  const label = stimulus.label as Stimulus["label"] | string;
  const sides =
    stimulus.type === "text"
      ? {}
      : { size: undefined, width: stimulus.width ?? stimulus.size, height: stimulus.height ?? stimulus.size };
  return patched(stimulus, { ...sides, label: typeof label === "string" ? { text: label } : label });
}

/** Takes a document that the server has read as an experiment. */
export function normalise(document: unknown, fallbackName = "Untitled"): Experiment {
  const file = plain(document) as Partial<Experiment>;
  const sequences = (file.sequences ?? []).map((sequence): Sequence =>
    patched(sequence, { stimuli: sequence.stimuli?.map(normaliseStimulus) }),
  );
  const inOrder = { sequences: sequences.map((sequence) => sequence.name) };
  return {
    version: 1,
    name: fallbackName,
    ...file,
    sequences,
    blocks: file.blocks?.length ? file.blocks : file.task ? [] : [inOrder],
  };
}
