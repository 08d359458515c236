import { get } from "../api/client";
import { type Loaded, useLoad } from "../widgets/useLoad";

const FIRST_LOOK_SECONDS = 60;

/** Averages a minute's worth of trials first, so that a long recording opens at once, and then all of them. */
export function useAverage<T extends { partial: boolean }>(
  path: string,
  query: Record<string, number | undefined>,
): Loaded<T> {
  const first = useLoad(
    (signal) => get<T>(path, { ...query, first_look_s: FIRST_LOOK_SECONDS }, signal),
    Object.values(query),
    { delayMs: 250 },
  );
  const partial = first.pending || first.problem !== undefined ? false : first.value?.partial;
  const all = useLoad(
    (signal) => (partial ? get<T>(path, query, signal) : Promise.resolve(undefined)),
    [first.value, partial],
  );
  return partial && !all.pending ? { ...all, value: all.value } : first;
}
