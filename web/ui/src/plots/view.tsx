import { useMemo, useState } from "preact/hooks";
import type { Channel } from "../api/sessions";
import { trimmed } from "../model/format";
import { type Options, SelectField } from "../widgets/fields";
import { usePreference } from "../widgets/usePreference";
import { unitOf } from "./ChannelPicker";
import { fittingScale, type Level } from "./strip";

/** "Off", and those of the frequencies that the sample rate can hold. */
export function hertzOptions(rateHz: number, ...values: number[]): Options<number> {
  return [[0, "Off"], ...values.filter((hz) => hz < rateHz / 2).map((hz) => [hz, `${hz} Hz`] as const)];
}

const SCALES = [10, 20, 50, 100, 200, 500, 1000, 5000];
const CHANNELS_AT_ONCE = 32;

/** How traces are shown. None of it touches the recording. */
export function useTraceView(all: Channel[], rateHz: number) {
  const [highpass, setHighpass] = usePreference<number>("highpass", 1);
  const [lowpass, setLowpass] = usePreference<number>("lowpass", 40);
  const [notch, setNotch] = usePreference<number>("notch", 0);
  const [scale, setScale] = usePreference<number>("scale", 0);
  const [from, setFrom] = useState(0);

  // Of very many channels a part is shown, always with the light and the markers.
  const paged = all.length > CHANNELS_AT_ONCE + 8;
  const places = useMemo(
    () =>
      all.flatMap(({ role }, at) =>
        !paged ||
        ["loopback", "audio", "marker"].includes(role) ||
        (at >= from && at < from + CHANNELS_AT_ONCE)
          ? [at]
          : [],
      ),
    [all, from],
  );
  const channels = places.flatMap((at) => all[at] ?? []);
  const usable = (hz: number) => (hz < rateHz / 2 ? hz : 0);
  const query = {
    highpass,
    lowpass: usable(lowpass),
    notch: usable(notch),
    channels: paged ? places.join() : undefined,
  };
  const unit = unitOf(all.find(({ role }) => role === "eeg"));
  const scaleFor = (levels: Level[]) =>
    scale || fittingScale(levels.filter((_, lane) => channels[lane]?.role === "eeg"));
  const pages = all.flatMap((_, at) =>
    at % CHANNELS_AT_ONCE ? [] : [[at, `${at + 1}–${Math.min(all.length, at + CHANNELS_AT_ONCE)}`] as const],
  );

  const controls = (shownScale: number) => (
    <>
      {paged && <SelectField label="Channels" value={from} options={pages} onChange={setFrom} />}
      <SelectField
        label="Lane"
        value={scale}
        options={[
          [0, scale ? "Auto" : `Auto, ${trimmed(shownScale)} ${unit}`],
          ...SCALES.map((each) => [each, `${each} ${unit}`] as const),
        ]}
        onChange={setScale}
      />
      <SelectField
        label="High-pass"
        value={highpass}
        options={hertzOptions(rateHz, 0.1, 0.5, 1, 3, 5)}
        onChange={setHighpass}
      />
      <SelectField
        label="Low-pass"
        value={query.lowpass}
        options={hertzOptions(rateHz, 15, 30, 40, 70, 100)}
        onChange={setLowpass}
      />
      <SelectField
        label="Notch"
        value={query.notch}
        options={hertzOptions(rateHz, 50, 60)}
        onChange={setNotch}
      />
    </>
  );
  return {
    channels,
    query,
    key: JSON.stringify(query),
    filters: highpass + query.lowpass + query.notch > 0,
    scaleFor,
    controls,
  };
}
