import { parseNumber } from "./format";

// The `task` and `decoder` of docs/closed-loop.md.

export interface Control {
  weights: Record<string, number>;
  low?: number;
  high?: number;
}

export interface Task {
  type: "ssvep_speller" | "p300_speller" | "cvep_speller" | "cursor";
  mode?: "copy" | "free";
  text?: string;
  selections?: number;
  rows?: number;
  columns?: number;
  symbols?: string;
  group?: number;
  undo?: boolean;
  calibration?: number;
  cue?: number;
  result?: number;
  frequency?: number;
  frequency_step?: number;
  phase_step?: number;
  codes?: "gold" | "m_sequence";
  bit_rate?: number;
  flash?: number;
  pause?: number;
  rounds?: number;
  controls?: Control[];
  spatial_filter?: number[][];
  order?: number;
  window?: number;
  speed?: number;
  tolerance?: number;
  timeout?: number;
  baseline?: number;
}

export interface Decoder {
  method?: string;
  confidence?: number;
  shortest?: number;
  step?: number;
  longest?: number;
  mains?: number;
  reuse_model?: boolean;
}

const WORDS = ["type", "mode", "method", "codes"];
const TEXTS = ["text", "symbols"];
const FLAGS = ["undo", "reuse_model"];

/** A task or a decoder in the spelling that its form works on. The server's canonical form leaves these two alone. */
export function plainSettings<T>(value: T, key = ""): T {
  const word = (text: string) => text.trim().toLowerCase().replaceAll("-", "_");
  const plain = (): unknown => {
    if (Array.isArray(value)) return value.map((item: unknown) => plainSettings(item, key));
    if (typeof value === "object" && value !== null) {
      const given = Object.entries(value).filter(([, item]) => item !== null);
      return key === "weights"
        ? value
        : Object.fromEntries(given.map(([name, item]) => [word(name), plainSettings(item, word(name))]));
    }
    if (TEXTS.includes(key)) return String(value);
    if (typeof value !== "string") return value;
    if (FLAGS.includes(key)) return ["true", "yes"].includes(word(value));
    return WORDS.includes(key) ? word(value) : (parseNumber(value) ?? value);
  };
  return plain() as T;
}

export function gridOf({ type, rows, columns }: Task): { rows: number; columns: number } {
  const flashes = type === "p300_speller";
  return { rows: rows ?? (flashes ? 7 : 5), columns: columns ?? (flashes ? 7 : 8) };
}

const linesOf = (text: string) => text.split("\n").filter((line) => line.trim() !== "");

export function weightsText(weights: Control["weights"]): string {
  return Object.entries(weights)
    .map(([channel, weight]) => `${channel} = ${weight}`)
    .join("\n");
}

/** Lines such as "C3 = -1". Gives nothing if one is not like that, or a channel comes twice. */
export function parseWeights(text: string): Control["weights"] | undefined {
  const weights = new Map<string, number>();
  for (const line of linesOf(text)) {
    const [, channel = "", written = ""] = /^\s*([^=]*[^=\s])\s*[=:]([^=:]*)$/.exec(line) ?? [];
    const weight = parseNumber(written);
    if (weight === undefined || weights.has(channel)) return undefined;
    weights.set(channel, weight);
  }
  return weights.size > 0 ? Object.fromEntries(weights) : undefined;
}

/** A row to a line, as a spreadsheet's cells are pasted. Gives nothing unless the rows are equally long. */
export function parseRows(text: string): number[][] | undefined {
  const rows = linesOf(text).map((line) =>
    line
      .trim()
      .split(/,?\s+|\s*;\s*/)
      .map(parseNumber),
  );
  const sound = rows.every((row) => row.length === rows[0]?.length && !row.includes(undefined));
  return sound ? (rows as number[][]) : undefined;
}
