import type { Evaluation, Method } from "../api/decoding";
import type { Options } from "../widgets/fields";

export const METHODS: Options<Method> = [
  ["auto", "Automatic"],
  ["cca", "CCA (SSVEP)"],
  ["fbcca", "Filter-bank CCA (SSVEP)"],
  ["etrca", "Ensemble TRCA (SSVEP)"],
  ["phase", "Fourier phase (SSVEP)"],
  ["lda", "Shrinkage LDA (P300)"],
];

export function methodsFor(paradigm: Evaluation["paradigm"]): Options<string> {
  return METHODS.filter(([method]) => method === "auto" || (method === "lda") === (paradigm === "erp"));
}

export const MAINS: Options<number> = [
  [0, "50 and 60 Hz"],
  [50, "50 Hz"],
  [60, "60 Hz"],
];
