import { signal } from "@preact/signals";
import type { Viewing } from "../model/angle";
import { get } from "./client";
import type { Channel } from "./sessions";

export type Profile = Record<string, unknown>;

export interface RigSummary {
  name: string;
  simulated: boolean;
  display: {
    driver: string;
    mode: string;
    width: number;
    height: number;
    width_mm: number;
    distance_mm: number;
  } | null;
  audio: { driver: string; device: string };
  marker: { driver: string; lines: number[] };
  goggles: { driver: string; four_levels: boolean; leds: number };
  amplifier: { driver: string; port: string; rate_hz: number; channels: Channel[]; impedance: boolean };
}

export interface Rig {
  profile: Profile;
  revision: string | null;
  path: string;
  overrides: string[];
  error: string | null;
  summary: RigSummary | null;
}

export interface Doctor {
  ok: boolean;
  checks: { name: string; status: "ok" | "warning" | "failed"; message: string; advice: string }[];
  displays: { device: string; connector: string; monitor: string; modes: string[] }[];
  gpio_chips: { path: string; label: string; lines: number }[];
  pwm_chips: { path: string }[];
  i2c_buses: { path: string }[];
  sound_cards: { id: string; name: string }[];
  serial_ports: { path: string; description: string }[];
}

export interface NetworkStream {
  name: string;
  /** Whether it has numbers at a steady rate, as EEG does. */
  signal: boolean;
}

/** What a setting can be chosen from. */
export interface FoundDevices extends Doctor {
  streams: NetworkStream[];
}

export interface SelfTestReport {
  ok: boolean;
  completed: boolean;
  simulated: boolean;
  started_at: string;
  checks: {
    name: string;
    status: "ok" | "warning" | "failed" | "skipped";
    message: string;
    advice: string;
  }[];
  by_hand: string[];
}

export interface StoredCalibration {
  calibration: { monitor: string; mode: string; lag_ms: number; rise_ms: number; session: number } | null;
  current: boolean;
}

export interface Photometry {
  monitor: string;
  date: string;
  readings: [grey: number, luminance: number][];
  black_cd_m2: number;
  white_cd_m2: number;
  gamma: number;
  warnings: string[];
}

export interface MonitorLight {
  monitor: string;
  greys: number[];
  photometry: Photometry | null;
}

/** As the rig was last read. Until then, and without a display, it is the default rig's. */
export const viewing = signal<Viewing>({
  widthPixels: 1920,
  heightPixels: 1080,
  widthMm: 530,
  distanceMm: 600,
});

export async function getRig(): Promise<Rig> {
  const rig = await get<Rig>("/rig");
  const display = rig.summary?.display;
  if (display) {
    const { width, height, width_mm: widthMm, distance_mm: distanceMm } = display;
    viewing.value = { widthPixels: width || 1920, heightPixels: height || 1080, widthMm, distanceMm };
  }
  return rig;
}
