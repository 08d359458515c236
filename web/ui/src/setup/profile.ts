import type { Profile } from "../api/rig";
import { patched } from "../model/edit";

// A profile may have been written by hand, with its keys in any letter case.
function keyIn(profile: Profile, key: string): string {
  return Object.keys(profile).find((each) => each.toLowerCase().replaceAll("-", "_") === key) ?? key;
}

const asProfile = (value: unknown) => (typeof value === "object" && value !== null ? (value as Profile) : {});

/** `path` is as for --set: "display.mode". */
export function settingOf(profile: Profile, path: string): unknown {
  return path
    .split(".")
    .reduce<unknown>((value, key) => asProfile(value)[keyIn(asProfile(value), key)] ?? undefined, profile);
}

/** Keeps every other key. `undefined` takes the key out, and its section if that is then empty. */
export function withSetting(profile: Profile, path: string, value: unknown): Profile {
  const [head = "", ...rest] = path.split(".");
  const key = keyIn(profile, head);
  if (rest.length === 0) return patched(profile, { [key]: value });
  const section = withSetting(asProfile(profile[key]), rest.join("."), value);
  return patched(profile, { [key]: Object.keys(section).length > 0 ? section : undefined });
}
