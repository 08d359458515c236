import type { FoundDevices } from "../api/rig";
import { parseNumber } from "../model/format";
import { CheckField, NumberField, SelectField, TextField } from "../widgets/fields";
import type { Setting } from "./schema";

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  if (typeof value === "object" && value !== null) return Object.values(value).join(" ");
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean"
    ? String(value)
    : "";
}

/** Each gives the value for the profile, or an Error that says what to enter. */
const READERS = {
  text: (text: string) => text,
  names: (text: string) => text.split(/[,;]/).map((name) => name.trim()),
  numbers: (text: string) =>
    /^[\d\s,;]+$/.test(text)
      ? (text.match(/\d+/g) ?? []).map(Number)
      : new Error("Enter whole numbers, with commas between."),
  buttons: (text: string) => {
    const pairs = text.split(/[,;]/).map((part) => /^(.*\S)\s+(\d+)$/.exec(part.trim()));
    return pairs.every(Boolean)
      ? pairs.map((pair) => ({ name: pair?.[1], line: Number(pair?.[2]) }))
      : new Error("Enter a name and a pin for each, such as: left 23, right 24.");
  },
};

interface Props {
  setting: Setting;
  value: unknown;
  /** What the command line gave, which wins. */
  forced?: string;
  devices?: FoundDevices;
  onChange: (value: unknown) => void;
}

export function SettingField({ setting, value, forced, devices, onChange }: Props) {
  const { label, kind, options, usual, unit, hint } = setting;
  if (forced !== undefined) {
    return (
      <TextField
        label={label}
        value={forced}
        disabled
        hint="Fixed by --set on the command line."
        onChange={onChange}
      />
    );
  }
  if (options)
    return (
      <SelectField
        label={label}
        hint={hint}
        value={textOf(value).toLowerCase() || (options[0]?.[0] ?? "")}
        options={options}
        onChange={(option) => onChange(option || undefined)}
      />
    );
  if (kind === "flag") {
    const on = typeof value === "string" ? /^(true|yes)$/i.test(value.trim()) : Boolean(value ?? usual);
    return <CheckField label={label} hint={hint} value={on} onChange={onChange} />;
  }
  const common = { label, hint, placeholder: String(usual ?? "") };
  if (!kind)
    return (
      <NumberField
        {...common}
        unit={unit}
        value={parseNumber(textOf(value))}
        onChange={onChange}
        onClear={() => onChange(undefined)}
      />
    );

  const read = (text: string) => (text.trim() === "" ? undefined : READERS[kind](text.trim()));
  const refuse = (text: string) => {
    const result = read(text);
    return result instanceof Error ? result.message : undefined;
  };
  const found = devices && setting.found ? [...new Set(setting.found(devices))] : [];
  return (
    <TextField
      {...common}
      wide={kind === "names"}
      hint={
        hint ?? (found.length > 0 && `Found: ${found.slice(0, 3).join(", ")}${found.length > 3 ? " …" : ""}`)
      }
      value={textOf(value)}
      suggestions={found.length > 0 ? found : undefined}
      refuse={refuse}
      onChange={(text) => onChange(read(text))}
    />
  );
}
