import { useEffect, useMemo, useRef } from "preact/hooks";
import { get } from "../api/client";
import type { SessionDetail, SessionId, Traces } from "../api/sessions";
import { SelectField } from "../widgets/fields";
import { Callout } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { usePreference } from "../widgets/usePreference";
import { useSize } from "../widgets/useSize";
import { GUTTER, heightFor, paintTraces, type Scene } from "./paintTraces";
import { decodeStrip, endOf, extendStrip, levelOf, type Strip } from "./strip";
import type { Story } from "./useFeed";
import { useTraceView } from "./view";

const SPANS = [2, 5, 10, 30, 60].map((seconds) => [seconds, `${seconds} s`] as const);
const POLL_MS = 200;
// Samples come in bursts. The right edge runs this far behind them, at an even pace.
const BEHIND_SECONDS = 0.45;
const PAINT_MS = 30;

/** Moves the right edge on by real time, leaning towards the newest sample without ever passing it. */
function advance(edge: number, newest: number, rateHz: number, seconds: number): number {
  const ahead = (newest - edge) / rateHz - BEHIND_SECONDS;
  if (ahead > 3 || edge > newest) return newest - BEHIND_SECONDS * rateHz;
  return Math.min(newest, edge + seconds * rateHz * Math.max(0.2, 1 + ahead / 2));
}

interface Props {
  session: SessionId;
  detail: SessionDetail;
  story: Story;
  live: boolean;
  height: number;
}

export function LiveTraces({ session, detail, story, live, height: leastHeight }: Props) {
  const [frame, { width }] = useSize<HTMLDivElement>();
  const canvas = useRef<HTMLCanvasElement>(null);
  const rateHz = detail.samples.rate_hz;
  const view = useTraceView(detail.channels, rateHz);
  const [seconds, setSeconds] = usePreference<number>("span", 10);
  const span = seconds * rateHz;
  const step = Math.max(1, Math.ceil(span / Math.min(1600, Math.max(300, width - GUTTER))));
  const columns = Math.ceil((span + 2 * BEHIND_SECONDS * rateHz) / step);

  const held = useMemo<{ strip?: Strip }>(() => ({}), [step, columns, view.key]);
  const poll = async (signal: AbortSignal) => {
    const first = held.strip && endOf(held.strip);
    const traces = await get<Traces>(
      `/sessions/${session}/traces`,
      { ...view.query, step, columns, first },
      signal,
    );
    const strip = extendStrip(held.strip, decodeStrip(traces), columns);
    // After a break in the network, the next poll skips to the present.
    held.strip = traces.length - traces.next > span ? undefined : strip;
    return { strip, levels: strip.channels.map(levelOf) };
  };
  const { value, problem } = useLoad(poll, [held], { everyMs: live ? POLL_MS : undefined });
  const { strip, levels = [] } = value ?? {};
  const scale = view.scaleFor(levels);
  const height = heightFor(view.channels.length, leastHeight);

  const scene = useRef<Omit<Scene, "first">>();
  scene.current = { strip, levels, channels: view.channels, story, rateHz, span, scale };
  const edge = useRef(0);
  useEffect(() => {
    let [request, painted] = [0, performance.now() - PAINT_MS];
    const paint = (now: number) => {
      if (live) request = requestAnimationFrame(paint);
      if (!canvas.current || !scene.current || (live && now - painted < PAINT_MS)) return;
      const newest = scene.current.strip ? endOf(scene.current.strip) : 0;
      edge.current = live ? advance(edge.current, newest, rateHz, (now - painted) / 1000) : newest;
      painted = now;
      paintTraces(canvas.current, width, height, {
        ...scene.current,
        first: Math.max(0, edge.current - scene.current.span),
      });
    };
    request = requestAnimationFrame(paint);
    return () => cancelAnimationFrame(request);
  }, [live, width, height, live || scene.current]);

  return (
    <section class="panel" aria-label="Traces">
      <header class="inline-fields">
        <SelectField label="Span" value={seconds} options={SPANS} onChange={setSeconds} />
        {view.controls(scale)}
      </header>
      {problem && <Callout tone="warning">The traces are not up to date. {problem}</Callout>}
      <div ref={frame} class="traces">
        <canvas
          ref={canvas}
          role="img"
          aria-label={`Live traces of ${view.channels.map(({ name }) => name).join(", ")}`}
          style={{ height: `${height}px` }}
        />
      </div>
    </section>
  );
}
