import { useState } from "preact/hooks";
import { hasCode, post } from "../api/client";
import { type Analysis, type Measure, type Response, type Result, resultPageAddress } from "../api/results";
import { counted, fixed, trimmed } from "../model/format";
import { Chart } from "../plots/Chart";
import { Button } from "../widgets/Button";
import { Panel, Table } from "../widgets/layout";
import { Await, Callout, Callouts, SimulatedMark } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { AnalysisForm } from "./AnalysisForm";
import { PeoplePanels } from "./PeoplePanels";
import { VepPanels } from "./VepPanels";

const LIVE_PERIOD_MS = 5000;

function MeasurePanel({ measure, seconds }: { measure: Measure; seconds: number[] }) {
  const { name, value_uv, se_uv, latency_ms, trials, p, wave_uv, wave_se_uv } = measure;
  const figures = [
    value_uv !== null && `${fixed(value_uv, 2)}${se_uv === null ? "" : ` ± ${fixed(se_uv, 2)}`} µV`,
    latency_ms !== null && `at ${fixed(latency_ms, 1)} ms`,
    counted(trials, "trial"),
    p !== null && `p = ${p.toPrecision(2)}`,
  ];
  return (
    <Panel title={name} actions={<strong>{figures.filter(Boolean).join(" · ")}</strong>} flush>
      {wave_uv.length > 0 && (
        <Chart
          label={name}
          x={seconds.map((time) => 1000 * time)}
          series={[{ label: name, values: wave_uv, spread: wave_se_uv }]}
          xLabel="ms"
          yLabel="µV"
          height={220}
          marks={[0]}
          mainMarks={latency_ms === null ? [] : [latency_ms]}
        />
      )}
    </Panel>
  );
}

function Responses({ title, first, rows }: { title: string; first: string; rows: [string, Response][] }) {
  return (
    <Panel title={title} flush>
      <Table headings={[first, "µV#", "SNR#", "z#"]}>
        {rows.map(([label, { amplitude_uv, snr, z }]) => (
          <tr key={label}>
            <td>{label}</td>
            <td class="number">{fixed(amplitude_uv, 3)}</td>
            <td class="number">{fixed(snr, 2)}</td>
            <td class="number">{fixed(z, 1)}</td>
          </tr>
        ))}
      </Table>
    </Panel>
  );
}

function Finding({ result }: { result: Result }) {
  const { measures, harmonics, steps, threshold } = result;
  return (
    <>
      <Callouts tone="warning" texts={result.warnings} />
      {result.vep && <VepPanels vep={result.vep} seconds={result.times_s ?? []} />}
      {measures?.map((measure) => (
        <MeasurePanel key={measure.name} measure={measure} seconds={result.times_s ?? []} />
      ))}
      {harmonics && (
        <Responses
          title={`Summed response: ${fixed(result.summed_uv, 3, "µV")}`}
          first="Hz"
          rows={harmonics.map((each) => [`${trimmed(each.hz)}${each.excluded ? " (excluded)" : ""}`, each])}
        />
      )}
      {steps && (
        <Responses
          title={threshold === null ? "No threshold was found" : `Threshold: ${trimmed(threshold)}`}
          first="Step"
          rows={steps.map((each) => [trimmed(each.value), each])}
        />
      )}
      <PeoplePanels result={result} />
      <p class="muted">{result.methods}</p>
    </>
  );
}

/** By `usual` or the experiment's own analysis, or else by one that is chosen here. It builds up while a session runs. */
export function ResultView(props: { sessions: number[]; running?: boolean; usual?: Analysis }) {
  const { sessions, running, usual } = props;
  const [analysis, setAnalysis] = useState(usual);
  const [choosing, setChoosing] = useState(false);
  const load = (signal: AbortSignal) =>
    post<Result>("/results", { sessions, analysis }, signal).catch((error: unknown) => {
      if (!hasCode(error, "no_analysis")) throw error;
      setChoosing(true);
      return null;
    });
  const loaded = useLoad(load, [sessions.join(), analysis], {
    everyMs: running ? LIVE_PERIOD_MS : undefined,
  });
  const stale = loaded.pending || loaded.problem !== undefined;
  return (
    <div class="stack">
      {choosing && <AnalysisForm onApply={setAnalysis} />}
      <Await loaded={stale ? { ...loaded, value: undefined } : loaded} what="the result">
        {(result) =>
          result ? (
            <>
              <div class="row">
                <a
                  class="button"
                  href={resultPageAddress(sessions, analysis)}
                  target="_blank"
                  rel="noreferrer"
                >
                  Open the printable page
                </a>
                {!choosing && <Button onClick={() => setChoosing(true)}>Analyse otherwise…</Button>}
                {result.simulated && <SimulatedMark />}
                <span class="muted">{counted(result.participants.length, "participant")}</span>
              </div>
              <Finding result={result} />
            </>
          ) : (
            <Callout tone="info">
              These sessions came without an analysis, or with different ones. Choose one above.
            </Callout>
          )
        }
      </Await>
    </div>
  );
}
