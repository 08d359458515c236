import { signal } from "@preact/signals";

export interface Notice {
  tone: "good" | "error";
  text: string;
}

export const notices = signal<Notice[]>([]);

export function dismiss(notice: Notice): void {
  notices.value = notices.value.filter((each) => each !== notice);
}

/** An error stays until it is dismissed. */
export function notify(tone: Notice["tone"], text: string): void {
  const notice = { tone, text };
  notices.value = [...notices.value.filter((each) => each.text !== text), notice].slice(-3);
  if (tone === "good") setTimeout(() => dismiss(notice), 5000);
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export async function attempt(work: Promise<unknown>): Promise<void> {
  await work.catch((error) => notify("error", reasonOf(error)));
}
