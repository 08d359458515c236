// The experiment file of docs/experiments.md. Edits never change a value in place, so that the undo history
// can share all that an edit leaves alone.

import type { Decoder, Task } from "./task";

export type ShapeType = "rectangle" | "circle" | "triangle" | "checkerboard" | "cross" | "text" | "image";
export type StimulusType = ShapeType | "goggles" | "led" | "tone" | "sound";

export interface Flicker {
  frequency: number;
  phase?: number;
  waveform?: "square" | "sine";
  mode?: "on_off" | "reversal";
  whole_frames?: boolean;
}

export interface Label {
  text: string;
  size?: number;
  color?: string;
  dx?: number;
  dy?: number;
}

export interface Bar {
  type?: "individual" | "halfleft" | "halfright" | "combination";
  brush?: "solid" | "line";
  color?: string;
  size?: number;
  frame?: string;
  blinking?: boolean;
  threshold?: number;
}

export type Corner = [number, number];

export interface Stimulus {
  type: StimulusType;
  name?: string;
  x?: number;
  y?: number | "auto";
  width?: number;
  height?: number;
  size?: number;
  color?: string;
  color2?: string;
  onset?: number;
  duration?: number;
  flicker?: Flicker;
  corners?: Corner[];
  columns?: number;
  rows?: number;
  thickness?: number;
  text?: string;
  font?: string;
  image?: string;
  image2?: string;
  led?: number;
  frequency?: number;
  level?: number;
  ramp?: number;
  ear?: "both" | "left" | "right";
  sound?: string;
  label?: Label;
  bar?: Bar;
}

export type Sensor = "onset" | "off" | { mirror: string };

export interface Sequence {
  name: string;
  duration?: number;
  code?: number;
  rest?: boolean;
  until_decision?: boolean;
  stimuli?: Stimulus[];
  sensor?: Sensor;
  clone_of?: string;
}

export type BlockEntry = string | { sequence: string; count?: number };

export interface Block {
  name?: string;
  sequences: BlockEntry[];
  repeat?: number;
  shuffle?: boolean;
  between?: string;
  gap?: number;
  jitter?: number;
  repeat_failed?: boolean;
}

export interface Screen {
  width: number;
  height: number;
  scale: boolean;
}

export interface Experiment {
  version: number;
  name: string;
  description?: string;
  screen?: Partial<Screen>;
  background?: string;
  seed?: number;
  /** With a task, these two are empty. */
  sequences: Sequence[];
  blocks: Block[];
  task?: Task;
  decoder?: Decoder;
  images?: Record<string, string>;
  sounds?: Record<string, string>;
}

export const DEFAULT_CORNERS: Corner[] = [
  [0, 1],
  [1, 1],
  [0.5, 0],
];

export function screenOf(experiment: Experiment): Screen {
  return { width: 1920, height: 1080, scale: true, ...experiment.screen };
}

export function blankExperiment(name: string): Experiment {
  return {
    version: 1,
    name,
    sequences: [{ name: "trial", code: 1, duration: 4, stimuli: [] }],
    blocks: [{ sequences: ["trial"] }],
  };
}
