import type { Choices } from "../model/choices";
import { angleNear, patched } from "../model/edit";
import { type Experiment, fromFile, type Row, toFile } from "../model/experiment";
import { get, post } from "./client";

export interface Template {
  template: string;
  name: string;
  description: string;
  purpose?: string;
  length_s?: number;
  electrodes?: string;
  source?: string;
  place?: number;
}

export interface Saved {
  id: number;
  name: string;
  revision: number;
  updated_at: string;
}

export interface Target {
  label: string;
  sequence: number;
  stimulus: number;
  code_bits?: number | null;
  requested_hz: number;
  achieved_hz: number;
  requested_phase_deg: number;
  phase_deg: number;
  row?: number | null;
  onset_s: number;
  start_frame?: number | null;
}

export interface PlannedSequence {
  name: string;
  rest: boolean;
  frames: number | null;
  duration_s: number;
  stimuli: { color: string; onset_s: number; duration_s: number }[];
}

export interface FilePlace {
  /** Keys and positions in lists, from the top of the file. */
  path: (string | number)[];
  name: string;
}

export interface Diagnostic {
  place: FilePlace;
  other: FilePlace | null;
  text: string;
}

export interface Plan {
  /** In version 2, the longest that it can take. */
  duration_s: number;
  usual_duration_s?: number;
  trials: number;
  display: { mode: string; width: number; height: number; refresh_hz: number } | null;
  sensor: { x: number; y: number; size: number } | null;
  targets: Target[];
  sequences: PlannedSequence[];
  order?: { name: string; condition: string; variables: Row }[];
  diagnostics: Diagnostic[];
  flicker_risks: string[];
}

export interface Outcome {
  ok: boolean;
  error: string | null;
  diagnostic?: Diagnostic;
  warnings?: string[];
}

export interface Check extends Outcome {
  plan?: Plan;
  needs_acknowledgement?: boolean;
}

export interface ConvertedFile extends Outcome {
  experiment?: unknown;
  missing_images?: string[];
}

export interface ConvertedTable extends Outcome {
  kind?: "targets" | "trials";
  separator?: string;
  decimal?: string;
  columns?: string[];
  rows?: string[][];
  row_count?: number;
  errors?: { row: number; column: string; message: string }[];
  experiment?: unknown;
}

export interface WrittenXml extends Outcome {
  xml?: string;
  images?: Record<string, string>;
}

/** The calibration is run from Set up, which keeps its result. */
export async function listTemplates() {
  const all = await get<{ templates: Template[]; unreadable: { template: string; error: string }[] }>(
    "/templates",
  );
  return { ...all, templates: all.templates.filter(({ template }) => template !== "calibration") };
}

export const listSaved = async () => (await get<{ experiments: Saved[] }>("/experiments")).experiments;
export const getSaved = (id: number) => get<Saved & { experiment: unknown }>(`/experiments/${id}`);

/** The format allows several spellings of one thing. The designer works on the one that the server gives. */
export async function readDocument(document: unknown, fallbackName?: string): Promise<Experiment> {
  const file = document as Partial<Experiment>;
  // These are large, and all in them is the user's own.
  const own = patched(
    {},
    { images: file.images ?? undefined, sounds: file.sounds ?? undefined, tables: file.tables ?? undefined },
  );
  const light = { ...file, ...Object.fromEntries(Object.keys(own).map((key) => [key, {}])) };
  const { experiment } = await post<{ experiment: Partial<Experiment> }>("/convert/canonical", {
    experiment: light,
  });
  return fromFile({ ...experiment, ...own }, fallbackName);
}

export const loadSaved = async (id: number) => readDocument((await getSaved(id)).experiment);
export const getTemplate = async (name: string) =>
  readDocument(await get(`/templates/${encodeURIComponent(name)}`), name);
export const saveNew = (experiment: Experiment) =>
  post<Saved>("/experiments", { experiment: toFile(experiment) });

export async function check(
  experiment: Experiment,
  signal: AbortSignal,
  choices: Choices & { order?: boolean } = {},
): Promise<Check> {
  const result = await post<Check>("/check", { experiment: toFile(experiment), ...choices }, signal);
  for (const target of result.plan?.targets ?? [])
    target.phase_deg = angleNear(target.phase_deg, target.requested_phase_deg);
  return result;
}
