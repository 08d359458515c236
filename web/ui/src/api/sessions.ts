/** "scratch" holds the electrode check or an output's test. */
export type SessionId = number | string;
export type SessionState = "running" | "completed" | "stopped" | "failed" | "interrupted" | "imported";
export type Verdict = "verified" | "unverified" | "failed";

export interface Channel {
  name: string;
  role: "eeg" | "loopback" | "marker" | "auxiliary" | "audio";
  unit: string;
}

export interface Session {
  session: number;
  state: SessionState;
  message: string;
  participant: string;
  experiment: string;
  started_at: string;
  simulated: boolean;
  /** Whether a drive has a checked copy of it. */
  copied?: boolean;
  duration_s: number;
  samples: { recorded: number; lost: number; rate_hz: number };
}

export interface SessionDetail extends Session {
  length: number;
  channels: Channel[];
  amplifier: string;
  version: string;
  seed: string;
  bad_channels: string[];
  /** How many streams it has beside the amplifier's. */
  further_streams: number;
  has_experiment: boolean;
  has_model: boolean;
  /** What was decoded while it ran. */
  task: "ssvep_speller" | "p300_speller" | "cvep_speller" | "cursor" | "flicker" | null;
}

export interface Traces {
  first: number;
  step: number;
  columns: number;
  next: number;
  length: number;
  running: boolean;
  filtered: boolean;
  channels: { channel: number; offset: number; scale: number; data: string }[];
}

export interface FurtherStream {
  name: string;
  type: string;
  rate_hz: number;
  times_s: number[];
  channels: { name: string; unit: string; values: (number | null)[] }[];
  markers: { time_s: number; text: string }[];
}

export interface Trial {
  number: number;
  name: string;
  code: number;
  rest: boolean;
  repeat_of: number | null;
  sample: number;
  duration_samples: number;
  verdict: Verdict | null;
  reason: string;
  condition: string;
  marker_seen: boolean | null;
  answer: { key: string; correct: boolean | null; rt: number | null } | null;
}

export interface SessionEvent {
  index: number;
  kind: string;
  sample: number;
  code: number;
  text: string;
}

export interface Gap {
  sample: number;
  count: number;
  cause: string;
}

export interface Decision {
  selection: number;
  cued: string | null;
  chosen: string | null;
  confidence: number;
  seconds: number;
  text: string;
}

export interface Feed {
  cursor: string;
  more: boolean;
  state: SessionState;
  verdicts: Record<Verdict, number>;
  trials: Trial[];
  events: SessionEvent[];
  gaps: Gap[];
  decisions: Decision[];
}

export interface ChannelSpectrum {
  channel: number;
  name: string;
  amplitude: number[];
}

export interface Spectrum {
  step_hz: number;
  seconds: number;
  channels: ChannelSpectrum[];
}

export interface ElectrodeQuality {
  channel: number;
  name: string;
  status: "good" | "flat" | "railed" | "mains" | "noisy" | "no_data";
  advice: string;
  rms_uv: number;
  mains_uv: number;
  range_percent: number;
}

interface Condition {
  name: string;
  trials: number;
  left_out: number;
}

export interface Ssvep {
  partial: boolean;
  conditions: (Condition & {
    seconds: number;
    step_hz: number;
    frequencies_hz: number[];
    attended_hz: number[];
    channels: ChannelSpectrum[];
  })[];
}

export interface Erp {
  partial: boolean;
  start_s: number;
  step_s: number;
  conditions: (Condition & {
    kind: "trial" | "event";
    rejected: number;
    channels: { mean: number[]; sem: number[] }[];
  })[];
}

/** In a report, whatever was not measured is null or absent. */
type Measured<T> = { [Key in keyof T]?: T[Key] | null };

export interface Histogram {
  start: number;
  width: number;
  counts: number[];
}

export type Stats = Measured<{
  count: number;
  mean: number;
  sd: number;
  min: number;
  max: number;
  histogram: Histogram;
}>;

export type ReportTrial = Measured<{
  number: number;
  name: string;
  code: number;
  verdict: Verdict;
  reason: string;
  onset_s: number;
  onset_source: string;
  repeat_of: number;
  lag_ms: number;
  sound_lag_ms: number;
  frequency_hz: number;
  phase_deg: number;
  reaction_time_s: number;
  condition: string;
  response: string;
  rt: number;
  correct: boolean;
}>;

export type ReportEvent = Measured<{
  trial: number;
  name: string;
  verdict: Verdict;
  reason: string;
  onset_s: number;
}>;

export type Report = Measured<{
  samples: Session["samples"];
  frames: Measured<{ shown: number; missed: number; vouched_share: number; intervals_ms: Stats }>;
  verdicts: Record<Verdict, number>;
  clock: Measured<{ evidence: string; uncertainty_ms: number; true_rate_hz: number; ppm: number }>;
  markers: Measured<{ sent: number; seen: number; conflicts: number }>;
  light: Measured<{ display_lag_ms: Stats; marker_to_light_ms: Stats; rise_ms: number; inverted: boolean }>;
  sound: Measured<{ played: number; started_late: number; underruns: number; lag_ms: Stats }>;
  loopback_spectrum: Measured<{ step_hz: number; amplitude: number[]; peak_hz: number }>;
  targets: Measured<{
    label: string;
    requested_hz: number;
    achieved_hz: number;
    measured_hz: number;
    requested_phase_deg: number;
    phase_deg: number;
    measured_phase_deg: number;
    distortion_percent: number;
    trials: number;
  }>[];
  trials: ReportTrial[];
  events: ReportEvent[];
  warnings: string[];
  methods: string;
}>;
