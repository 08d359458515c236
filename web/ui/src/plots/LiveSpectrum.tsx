import { useMemo, useState } from "preact/hooks";
import { get } from "../api/client";
import type { Channel, SessionId, Spectrum } from "../api/sessions";
import { Panel } from "../widgets/layout";
import { useLoad } from "../widgets/useLoad";
import { ChannelPicker, likeliestChannel, unitOf } from "./ChannelPicker";
import { Chart, evenAxis } from "./Chart";

// Slow drift would dwarf all the rest.
const LOWEST_HZ = 2;

export function spectrumValues(amplitude: number[], stepHz: number): (number | null)[] {
  return amplitude.map((value, at) => (at * stepHz < LOWEST_HZ ? null : value));
}

export function LiveSpectrum({
  session,
  channels,
  live,
}: {
  session: SessionId;
  channels: Channel[];
  live: boolean;
}) {
  const [channel, setChannel] = useState(() => likeliestChannel(channels));
  const { value, problem } = useLoad(
    (signal) => get<Spectrum>(`/sessions/${session}/spectrum`, { channels: channel, max_hz: 65 }, signal),
    [channel],
    { everyMs: live ? 1000 : undefined },
  );
  const plotted = useMemo(() => {
    const [shown] = value?.channels ?? [];
    if (!value || !shown?.amplitude.length) return undefined;
    return {
      x: evenAxis(shown.amplitude.length, value.step_hz),
      series: [{ label: shown.name, values: spectrumValues(shown.amplitude, value.step_hz) }],
    };
  }, [value]);
  const picker = (
    <div class="inline-fields">
      <ChannelPicker channels={channels} value={channel} onChange={setChannel} />
    </div>
  );
  return (
    <Panel title="Spectrum, last 4 s" actions={picker} flush>
      {plotted ? (
        <Chart
          {...plotted}
          label="Spectrum"
          xLabel="Hz"
          yLabel={unitOf(channels[channel])}
          height={168}
          fromZero
        />
      ) : (
        <p class="loading">{problem ?? "Waiting for samples…"}</p>
      )}
    </Panel>
  );
}
