// Numbers and times for people.

const ABSENT = "–";

/** With at most `decimals` places, and no zeros at the end. */
export function trimmed(value: number | null | undefined, decimals = 3): string {
  return value == null ? ABSENT : String(Number(value.toFixed(decimals)));
}

export function fixed(value: number | null | undefined, decimals: number, unit = ""): string {
  if (value == null) return ABSENT;
  return (
    Number(value.toFixed(decimals)).toFixed(decimals) + (unit === "" || unit === "°" ? unit : ` ${unit}`)
  );
}

export function percent(share: number | null | undefined): string {
  return share == null ? ABSENT : `${trimmed(share * 100, 1)} %`;
}

/** A speller's key by a name that can be seen. */
export function visible(key: string): string {
  return key === " " ? "space" : key;
}

export function whole(value: number | null | undefined): string {
  return value == null ? ABSENT : value.toLocaleString("en-US").replaceAll(",", "\u202f");
}

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** 1:05, or 2:01:05 from an hour on. */
export function clock(seconds: number): string {
  const total = Math.max(0, Math.round(seconds));
  const two = (value: number) => String(value).padStart(2, "0");
  const minutes = Math.floor(total / 60);
  return `${total >= 3600 ? `${Math.floor(minutes / 60)}:${two(minutes % 60)}` : minutes}:${two(total % 60)}`;
}

export function length(seconds: number): string {
  return seconds < 60 ? `${trimmed(seconds, 2)} s` : `${clock(seconds)} ${seconds < 3600 ? "min" : "h"}`;
}

export function bytes(count: number): string {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const step = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${trimmed(count / 1000 ** step, 1)} ${units[step]}`;
}

/** In the viewer's time zone, as 2026-03-14 09:30. */
export function dateTime(iso: string): string {
  const date = new Date(iso);
  if (Number.isNaN(date.getTime())) return iso || ABSENT;
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 16)
    .replace("T", " ");
}

/** "missed_frame" gives "Missed frame". */
export function sentence(key: string): string {
  return key.charAt(0).toUpperCase() + key.slice(1).replaceAll("_", " ");
}

/** Takes a decimal comma too. Anything else that is not wholly a number gives nothing. */
export function parseNumber(text: string): number | undefined {
  const plain = text.trim().replace(",", ".").replace("−", "-");
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(plain) ? Number(plain) : undefined;
}
