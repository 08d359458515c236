import { API, withQuery } from "./client";

/** docs/results.md describes its keys. */
export type Analysis = Record<string, unknown>;

export interface Measure {
  name: string;
  value_uv: number | null;
  se_uv: number | null;
  latency_ms: number | null;
  trials: number;
  p: number | null;
  wave_uv: number[];
  wave_se_uv: number[];
}

export interface Response {
  amplitude_uv: number;
  snr: number | null;
  z: number | null;
}

export interface Vep {
  peak: string;
  traces: {
    eye: string;
    check: string;
    replication: number;
    latency_ms: number | null;
    amplitude_uv: number | null;
    wave_uv: number[];
  }[];
  conditions: {
    condition: string;
    state: "met" | "missed" | "not measured";
    standard: string;
    found: string;
  }[];
}

export interface Result {
  type: "erp" | "tagging" | "sweep";
  simulated: boolean;
  epochs: { used: number; rejected: number; failed: number };
  measures?: Measure[];
  times_s?: number[];
  harmonics?: (Response & { hz: number; excluded: boolean })[];
  summed_uv?: number | null;
  steps?: (Response & { value: number })[];
  threshold?: number | null;
  vep?: Vep;
  participants: {
    code: string;
    epochs: Record<string, number>;
    measures?: Measure[];
    summed_uv?: number | null;
    threshold?: number | null;
    answers: {
      conditions: { condition: string; asked: number; accuracy: number | null; median_rt: number | null }[];
    } | null;
  }[];
  warnings: string[];
  methods: string;
}

export const resultPageAddress = (sessions: number[], analysis?: Analysis) =>
  API + withQuery("/results/page", { sessions: sessions.join(","), analysis: JSON.stringify(analysis) });
