import { useState } from "preact/hooks";

function stored<T>(key: string, fallback: T): T {
  try {
    const value: unknown = JSON.parse(localStorage.getItem(key) ?? "null");
    return value !== null && typeof value === typeof fallback ? (value as T) : fallback;
  } catch {
    return fallback;
  }
}

/** State that this browser remembers, where it is allowed to. */
export function usePreference<T extends string | number | boolean>(
  name: string,
  fallback: T,
): [T, (value: T) => void] {
  const key = `photic.${name}`;
  const [value, setValue] = useState(() => stored(key, fallback));
  const change = (next: T) => {
    setValue(next);
    try {
      localStorage.setItem(key, JSON.stringify(next));
    } catch {
      // It then holds for this visit only.
    }
  };
  return [value, change];
}
