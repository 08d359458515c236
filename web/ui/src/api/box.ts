import { computed, signal } from "@preact/signals";
import { get, post, put } from "./client";

export interface Box {
  name: string;
  urls: string[];
  can_administer: boolean;
  unix_s: number;
  date_synchronised: boolean;
  temperature_c: number | null;
  warnings: { kind: "heat" | "under_voltage" | "throttled" | "settings"; message: string }[];
}

const DATE_TOLERANCE_S = 60;

/** The last that was heard, and how far the box's date then was ahead of this computer's. */
export const box = signal<(Box & { aheadS: number }) | undefined>(undefined);
/** What this page has asked for, until the box is heard from again. */
export const goingDown = signal<"shutdown" | "restart" | undefined>(undefined);

export const dateNeedsSetting = computed(() => {
  const now = box.value;
  return !!now && now.can_administer && !now.date_synchronised && Math.abs(now.aheadS) > DATE_TOLERANCE_S;
});

let wasAway = false;

async function refreshBox(): Promise<void> {
  const asked = Date.now();
  const answer = await get<Box>("/box", {}, AbortSignal.timeout(8000)).catch(() => undefined);
  if (answer) box.value = { ...answer, aheadS: answer.unix_s - (asked + Date.now()) / 2000 };
  if (answer && wasAway) goingDown.value = undefined;
  wasAway = !answer;
}

export async function watchBox(): Promise<void> {
  await refreshBox();
  setTimeout(() => void watchBox(), 3000);
}

export async function setDate(): Promise<void> {
  await put("/box/date", { unix_s: Date.now() / 1000 });
  await refreshBox();
}

export async function power(action: "shutdown" | "restart"): Promise<void> {
  await post(`/box/${action}`);
  goingDown.value = action;
}

export const dateText = (unixS: number) =>
  new Date(unixS * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
