// Small steps for changing a value without touching the original.

/** A key that is changed to `undefined` is dropped, so that it has its default again. */
export function patched<T extends object>(value: T, changes: Partial<T>): T {
  const entries = Object.entries({ ...value, ...changes }).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries) as T;
}

export function replaced<T>(list: T[], index: number, change: (item: T) => T): T[] {
  return list.map((item, at) => (at === index ? change(item) : item));
}

export function inserted<T>(list: T[], index: number, ...items: T[]): T[] {
  return [...list.slice(0, index), ...items, ...list.slice(index)];
}

export function removed<T>(list: T[], index: number): T[] {
  return list.filter((_, at) => at !== index);
}

export function moved<T>(list: T[], from: number, to: number): T[] {
  const item = list[from];
  return item === undefined || to < 0 || to >= list.length ? list : inserted(removed(list, from), to, item);
}

/** "left" gives "left" if that is free, else "left 2", "left 3" and so on. */
export function freeName(wanted: string, taken: Iterable<string | undefined>): string {
  const names = new Set(taken);
  if (!names.has(wanted)) return wanted;
  const stem = wanted.replace(/ \d+$/, "");
  let number = 2;
  while (names.has(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** The same angle within half a turn of `wanted`, so that 270 degrees does not come back as -90. */
export function angleNear(degrees: number, wanted: number): number {
  return degrees + 360 * Math.round((wanted - degrees) / 360);
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
