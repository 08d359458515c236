import { signal } from "@preact/signals";
import { NumberField } from "../widgets/fields";

const LIMITS = [
  ["adc", "ADC"],
  ["processing", "Processing"],
  ["video", "Video"],
  ["audio", "Audio"],
  ["system", "System"],
  ["video_jitter", "Video jitter"],
  ["audio_jitter", "Audio jitter"],
  ["system_jitter", "System jitter"],
  ["block_jitter", "Block jitter"],
] as const;

/** Those that differ from the defaults, as the API takes them. */
export const changedLimits = signal<Record<string, number | "none">>({});

export function LimitFields({ defaults }: { defaults: Record<string, number> }) {
  const change = (name: string, value: number | "none") =>
    (changedLimits.value = { ...changedLimits.value, [name]: value });
  return (
    <div class="form thirds">
      {LIMITS.map(([name, label]) => {
        const value = changedLimits.value[name] ?? defaults[name];
        return (
          <NumberField
            key={name}
            label={label}
            unit="ms"
            above={0}
            placeholder="no limit"
            value={value === "none" ? undefined : value}
            onChange={(ms) => change(name, ms)}
            onClear={() => change(name, "none")}
          />
        );
      })}
    </div>
  );
}
