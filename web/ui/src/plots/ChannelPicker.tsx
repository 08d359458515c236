import type { Channel } from "../api/sessions";
import { SelectField } from "../widgets/fields";

/** Where a visual response is largest, if the channels are named; else the first EEG channel. */
export function likeliestChannel(channels: Channel[], names = ["oz", "poz", "o1", "o2", "pz"]): number {
  const places = names.map((wanted) =>
    channels.findIndex(({ name }) => name.toLowerCase().replace(/^eeg /, "") === wanted),
  );
  return (
    places.find((at) => at >= 0) ??
    Math.max(
      0,
      channels.findIndex(({ role }) => role === "eeg"),
    )
  );
}

export function unitOf(channel: Channel | undefined): string {
  return channel?.unit.replace("uV", "µV") || "counts";
}

export function ChannelPicker({
  channels,
  value,
  onChange,
}: {
  channels: Channel[];
  value: number;
  onChange: (channel: number) => void;
}) {
  const options = channels.flatMap(({ name, role }, at) => (role === "marker" ? [] : [[at, name] as const]));
  return <SelectField label="Channel" value={value} options={options} onChange={onChange} />;
}
