import { rounded } from "./edit";
import type { Experiment, Flicker, Sequence } from "./experiment";
import { freeSequenceName } from "./sequences";

export interface Sweep {
  colors: string[];
  fromHz: number;
  toHz: number;
  stepHz: number;
  seconds: number;
  darkSeconds: number;
  waveform: NonNullable<Flicker["waveform"]>;
}

export function sweepSteps({ fromHz, toHz, stepHz }: Sweep): number {
  return Math.max(0, Math.floor((toHz - fromHz) / stepHz + 1e-9) + 1);
}

/** A block of goggle trials: each frequency in turn, for each colour. The marker is the step, from 1. */
export function addSweep(experiment: Experiment, sweep: Sweep): Experiment {
  const sequences = sweep.colors.flatMap((color) =>
    Array.from({ length: sweepSteps(sweep) }, (_, step): Sequence => {
      const frequency = rounded(sweep.fromHz + step * sweep.stepHz, 6);
      return {
        name: freeSequenceName(experiment, `${color} ${frequency} Hz`),
        code: (step % 255) + 1,
        duration: sweep.seconds,
        stimuli: [{ type: "goggles", color, flicker: { frequency, waveform: sweep.waveform } }],
      };
    }),
  );
  const block = { name: "Sweep", sequences: sequences.map(({ name }) => name), gap: sweep.darkSeconds };
  // The empty trial that a new experiment begins with would only be in the way.
  const blank = experiment.sequences.length === 1 && !experiment.sequences[0]?.stimuli?.length;
  return {
    ...experiment,
    sequences: blank ? sequences : [...experiment.sequences, ...sequences],
    blocks: blank ? [block] : [...experiment.blocks, block],
  };
}
