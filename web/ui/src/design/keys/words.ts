// What the panels call the format's keys and choices, where that is not their own name.

import type { Field, PartName } from "../../model/fields";
import { sentence } from "../../model/format";

const LABELS: Partial<Record<PartName, Record<string, string>>> = {
  sequence: {
    duration: "Length",
    code: "Marker code",
    rest: "This is a rest or a cue",
    until_decision: "End at the decoder's first decision",
    attended: "To look at",
  },
  response: {
    from: "Counts from",
    until: "Counts until",
    correct: "Right answer",
    ends: "A press ends the sequence",
  },
  stimulus: {
    type: "Shape",
    x: "Centre x",
    y: "Centre y",
    color: "Colour",
    color2: "Dark half",
    columns: "Squares across",
    rows: "Squares down",
    check: "Side of a square",
    image2: "Image in the dark half",
    phase: "Phase at the centre",
    count: "Number of dots",
    led: "LED number",
    frequency: "Pitch",
    sound: "File",
    ramp: "Rise and fall",
  },
  flicker: { whole_frames: "Whole frames only", duty: "Lit share", code: "Code of 0 and 1" },
  event: { name: "Event name", code: "Event code", at: "Event at" },
  label: {
    text: "Label text",
    size: "Label size",
    color: "Label colour",
    dx: "Offset across",
    dy: "Offset up or down",
  },
  bar: { type: "Bar type", size: "Bar size", color: "Bar colour", frame: "Frame colour" },
  block: {
    name: "Block name",
    between: "After each, show",
    gap: "Blank gap",
    jitter: "Jitter, up to",
    repeat_failed: "Repeat failed trials at the end",
  },
  entry: { count: "Times" },
  rule: { max_run: "At most in a row", apart: "Rows between two", not_in_first: "Not in the first" },
  precision: { se_uv: "Standard error, µV", measure: "Of the measure", least_trials: "Fewest epochs" },
  staircase: {
    down: "Right for a step down",
    up: "Wrong for a step up",
    reversals: "End after reversals",
    min: "Lowest",
    max: "Highest",
  },
};

const CHOICES: Record<string, string> = {
  on_off: "On and off",
  halfleft: "Left half",
  halfright: "Right half",
  gauss: "Gaussian",
  latin: "Latin square, by group",
};

export const labelFor = (part: PartName, { name }: Field) => LABELS[part]?.[name] ?? sentence(name);
export const choiceWords = (choice: string) => CHOICES[choice] ?? sentence(choice);
export const withoutMarks = (words: string) => words.replaceAll("`", "");
