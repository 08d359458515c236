import { API, get, withQuery } from "./client";
import type { Channel } from "./sessions";

export type Outcome = "pass" | "incomplete" | "fail";

export interface Measured {
  status: "measured" | "missing" | "not_applicable";
  /** The mean and the SD, with "<" for what is below the resolution. */
  text: string;
  resolution?: number;
}

export type Test = {
  task: string;
  rate: number;
  channels: number;
  state: "completed" | "overloaded" | "failed";
  verdict: Outcome;
} & Record<`${string}_ms`, Measured>;

export interface Heading {
  certification: number;
  label: string;
  started_at: string;
  state: "unfinished" | "stopped" | "completed";
  verdict: Outcome;
  source: "rig" | "recording";
  simulated: boolean;
  basis: string;
  hardware: Record<string, string>;
  tests_planned: number;
}

export interface Summary extends Heading {
  tests_run: number;
}

export interface Certification extends Heading {
  tests: Test[];
  findings: string[];
  overall: Record<string, Measured & { title: string }>;
}

export interface Comparison {
  first: Summary;
  second: Summary;
  common_tests: number;
  measures: Record<string, { title: string; first: Measured; second: Measured; text: string }>;
}

export interface CertifyPlan {
  tasks: string[];
  limits: Record<string, number>;
  sound: boolean;
  tests: number;
  skipped: number;
  seconds: number;
  channels: Channel[];
}

export const getCertification = (id: number) => get<Certification>(`/certifications/${id}`);

export const pageAddress = (id: number, query: { with?: number; download?: true }) =>
  API + withQuery(`/certifications/${id}/page`, query);
