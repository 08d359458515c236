import type { Evaluation, Method } from "../api/decoding";
import type { Options } from "../widgets/fields";

export const METHODS: Options<Method> = [
  ["auto", "Automatic"],
  ["cca", "CCA (SSVEP)"],
  ["fbcca", "Filter-bank CCA (SSVEP)"],
  ["etrca", "Ensemble TRCA (SSVEP)"],
  ["phase", "Fourier phase (SSVEP)"],
  ["lda", "Shrinkage LDA (P300)"],
  ["rcca", "Reconvolution CCA (c-VEP)"],
  ["rcca_zero", "Reconvolution CCA, untrained (c-VEP)"],
];

const LIVE_METHODS: Record<Evaluation["paradigm"], Method[]> = {
  ssvep: ["auto", "cca", "fbcca", "etrca", "phase"],
  erp: ["auto", "lda"],
  cvep: ["auto", "rcca"],
};

export function methodsFor(paradigm: Evaluation["paradigm"]): Options<string> {
  return METHODS.filter(([method]) => LIVE_METHODS[paradigm].includes(method));
}

export const MAINS: Options<number> = [
  [0, "50 and 60 Hz"],
  [50, "50 Hz"],
  [60, "60 Hz"],
];
