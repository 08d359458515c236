// A compiled target's figures for people. A code has a rate of bits, and no frequency or phase.

import type { Target } from "../api/experiments";
import { fixed, trimmed } from "./format";

export function rateText(target: Target, hz = target.achieved_hz): string {
  return target.code_bits ? fixed(hz * target.code_bits, 1, "bits/s") : fixed(hz, 3, "Hz");
}

export function phaseText(target: Target): string {
  return fixed(target.code_bits ? null : target.phase_deg, 1, "°");
}

/** Short enough to stand on the stimulus. */
export function tagText(target: Target): string {
  return target.code_bits
    ? rateText(target)
    : `${trimmed(target.achieved_hz)} Hz · ${trimmed(target.phase_deg, 0)}°`;
}
