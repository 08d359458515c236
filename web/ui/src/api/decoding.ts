// docs/decoding.md and docs/performance.md explain these.

export type Method = "auto" | "cca" | "fbcca" | "etrca" | "phase" | "lda" | "rcca" | "rcca_zero";

interface Rate {
  bits_per_selection: number;
  bits_per_minute: number | null;
}

export interface EncoderShape {
  group: number;
  undo: boolean;
  symbols?: number;
}

export interface Matrix {
  name: string;
  subtype: string;
  rows: { label: string; chosen: number[]; abstentions: number }[];
  selections: number;
  correct: number;
  abstentions: number;
  accuracy: number | null;
  accuracy_when_decided: number | null;
  seconds_per_selection: number | null;
  itr: Rate | null;
  mutual_information: Rate;
}

export interface MatrixAnswer {
  matrix: Matrix;
  /** The one that a session spelt through. */
  encoder?: EncoderShape | null;
  warnings: string[];
}

export interface Speed {
  finishes: boolean;
  accuracy: number | null;
  selections_per_symbol: number | null;
  symbols_per_minute: number | null;
}

export interface Prediction {
  symbols: number;
  uncorrected: Speed;
  corrected: (Speed & { why_not: string }) | null;
  warnings: string[];
}

export interface PhaseResult {
  best_channel: string;
  channels: {
    name: string;
    sd_deg: number | null;
    lag_deg: number | null;
    lag_sd_deg: number | null;
    theta0_deg: number | null;
    accuracy: number;
  }[];
  classes: { reference_deg: number; mean_deg: number; sd_deg: number | null; resultant: number }[];
  points: { class: number | null; phase_deg: number; amplitude_uv: number }[];
}

export interface Evaluation {
  sessions: number[];
  simulated: boolean;
  channels: string[];
  paradigm: "ssvep" | "erp" | "cvep";
  method: Method;
  chosen_method: string;
  window: { start_s: number; length_s: number };
  mains_hz: number;
  shuffle_seed: number | null;
  abstain_below: number | null;
  validation: string;
  accuracy?: number;
  correct?: number;
  of?: number;
  chance?: number;
  auc?: number;
  balanced_accuracy?: number;
  classes: { name: string; trials: number }[];
  trials: { class: number | null; prediction: number | null }[];
  left_out: { reason: string }[];
  curve?: { length_s: number; accuracy?: number; auc?: number; itr?: Rate }[];
  phase?: PhaseResult;
  erp?: { start_s: number; step_s: number; means_uv: number[][][] };
  matrix: Matrix;
  warnings: string[];
}

export interface Model {
  session: number;
  stored_at: string;
  model: { summary: string; simulated: boolean } | null;
  error: string | null;
}
