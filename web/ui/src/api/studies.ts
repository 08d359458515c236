import { get } from "./client";
import type { Analysis } from "./results";

export interface Person {
  code: string;
  group?: number;
  age?: number | null;
  sex?: string;
  handedness?: string;
}

export interface StudySummary {
  id: number;
  name: string;
  steps: { step: number; name: string }[];
  participants: (Person & { group: number; next_step: number | null })[];
}

export interface StudyHeading {
  name: string;
  description: string;
  authors: string[];
  licence: string;
  groups?: number;
  reference: string;
  ground: string;
  mains_hz: number | null;
}

export interface StudySession {
  session: number;
  participant: string;
  step: number;
  counted: boolean;
  state: string;
  simulated: boolean;
  verified: number;
  unverified: number;
  failed: number;
  samples_lost: number;
  frames_missed: number | null;
  accuracy: number | null;
  bad_channels: string[];
  warnings: string[];
}

export interface Study extends StudySummary, StudyHeading {
  revision: number;
  steps: { step: number; name: string; analysis: Analysis | null; sessions: number[] }[];
  sessions: StudySession[];
  warnings: string[];
}

export const listStudies = async () => (await get<{ studies: StudySummary[] }>("/studies")).studies;
export const isDone = ({ next_step }: StudySummary["participants"][number]) => next_step === null;
