import { useState } from "preact/hooks";
import { get } from "../api/client";
import type { FurtherStream, SessionDetail } from "../api/sessions";
import { trimmed } from "../model/format";
import { Chart } from "../plots/Chart";
import { NumberField } from "../widgets/fields";
import { Panel } from "../widgets/layout";
import { Await } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

function Stream({ stream }: { stream: FurtherStream }) {
  const pace = stream.rate_hz > 0 ? `${trimmed(stream.rate_hz)} samples/s` : "no steady rate";
  const series = stream.channels.map(({ name, unit, values }) => ({
    label: unit ? `${name} (${unit})` : name,
    values,
  }));
  return (
    <Panel
      title={stream.name}
      actions={<span class="muted">{[stream.type, pace].filter(Boolean).join(" · ")}</span>}
    >
      {stream.times_s.length > 0 && (
        <Chart legend label={stream.name} x={stream.times_s} series={series} xLabel="Time (s)" yLabel="" />
      )}
      {stream.markers.length > 0 && (
        <ul>
          {stream.markers.map(({ time_s, text }, at) => (
            <li key={at}>
              <span class="muted">{time_s.toFixed(3)} s</span> {text}
            </li>
          ))}
        </ul>
      )}
      {stream.times_s.length + stream.markers.length === 0 && (
        <p class="muted">It has nothing in this time.</p>
      )}
    </Panel>
  );
}

/** Gaze, other programs' markers and the like, on the recording's time. */
export function FurtherStreams({ detail }: { detail: SessionDetail }) {
  const [from, setFrom] = useState(0);
  const [seconds, setSeconds] = useState(30);
  const found = useLoad(
    (signal) =>
      get<{ streams: FurtherStream[] }>(`/sessions/${detail.session}/streams`, { from, seconds }, signal),
    [from, seconds],
    { everyMs: detail.state === "running" ? 1000 : undefined },
  );
  return (
    <div class="stack">
      <div class="form thirds">
        <NumberField label="From" unit="s" value={from} onChange={setFrom} />
        <NumberField label="For" unit="s" min={0.01} max={600} value={seconds} onChange={setSeconds} />
      </div>
      <Await loaded={found} what="the streams">
        {({ streams }) => streams.map((stream, at) => <Stream key={at} stream={stream} />)}
      </Await>
    </div>
  );
}
