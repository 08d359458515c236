import { useEffect, useRef, useState } from "preact/hooks";
import { getCertification, type Summary } from "../api/certifications";
import { get } from "../api/client";
import type { RigSummary } from "../api/rig";
import { activeRunId, type Run, status } from "../api/status";
import { clock, dateTime } from "../model/format";
import { StopButton } from "../run/StopButton";
import { go, link, route } from "../shell/router";
import { Button } from "../widgets/Button";
import { Panel, Table } from "../widgets/layout";
import { Await, Callout, Empty, Progress, SimulatedMark } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { RecordingDialog } from "./RecordingDialog";
import { Compared, Marks, nameOf, Result, TestTable } from "./Results";
import { StartForm } from "./StartForm";

function Underway({ run, progress }: { run: Run; progress: NonNullable<Run["certification"]> }) {
  const { id, tests_done, tests_planned, test } = progress;
  const done = useLoad(async () => (id ? (await getCertification(id)).tests : []), [id, tests_done]);
  return (
    <>
      <Panel title="Certifying" actions={run.simulated && <SimulatedMark />}>
        <Progress label="Progress" share={run.elapsed_s / run.planned_s} />
        <div class="row">
          <p class="grow">
            Test {Math.min(tests_done + 1, tests_planned)} of {tests_planned}
            {test && `: ${test}`}. About {clock(run.planned_s - run.elapsed_s)} left.
          </p>
          <StopButton />
        </div>
        <p class="muted">It goes on without this page. If it is stopped, the tests that are done are kept.</p>
      </Panel>
      {Boolean(done.value?.length) && (
        <Panel title="So far, in ms" flush>
          <TestTable tests={[...(done.value ?? [])].reverse()} />
        </Panel>
      )}
    </>
  );
}

function Stored() {
  const list = useLoad(() => get<{ certifications: Summary[] }>("/certifications"), [activeRunId.value]);
  const [ticked, setTicked] = useState<number[]>([]);
  const [analysing, setAnalysing] = useState(false);
  const tick = (id: number) =>
    setTicked(ticked.includes(id) ? ticked.filter((each) => each !== id) : [...ticked, id].slice(-2));
  const actions = (
    <>
      <Button onClick={() => setAnalysing(true)}>Analyse a recording…</Button>
      <Button
        disabled={ticked.length !== 2}
        hint="Tick two"
        onClick={() => go("setup", "certify", ...ticked)}
      >
        Compare
      </Button>
    </>
  );
  const row = (each: Summary) => (
    <tr key={each.certification}>
      <td>
        <span class="tick">
          <input
            type="checkbox"
            aria-label={`Compare certification ${each.certification}`}
            checked={ticked.includes(each.certification)}
            onChange={() => tick(each.certification)}
          />
          <a href={link("setup", "certify", each.certification)}>Certification {nameOf(each)}</a>
        </span>
      </td>
      <td>{dateTime(each.started_at)}</td>
      <td>{each.hardware.monitor ?? each.hardware.source}</td>
      <td class="number">
        {each.tests_run} of {each.tests_planned}
      </td>
      <td>
        <span class="row">
          <Marks heading={each} />
        </span>
      </td>
    </tr>
  );
  return (
    <>
      <Panel title="Certifications" actions={actions} flush>
        <Await loaded={list} what="the certifications">
          {({ certifications }) =>
            certifications.length ? (
              <Table headings={["", "Started", "Of", "Tests#", "Verdict"]}>
                {[...certifications].reverse().map(row)}
              </Table>
            ) : (
              <Empty icon="table" title="None yet" />
            )
          }
        </Await>
      </Panel>
      {analysing && <RecordingDialog onClose={() => setAnalysing(false)} />}
    </>
  );
}

/** Turns to the result of a certification that ends while the page is open. */
function useResultWhenDone(run: Run | undefined) {
  const past = useRef(run?.active ? undefined : run?.id);
  const id = run && !run.active && run.id !== past.current ? run.certification?.id : undefined;
  useEffect(() => void (id && go("setup", "certify", id)), [id]);
}

export function CertifyTab({ rig }: { rig: RigSummary }) {
  const run = status.value?.run?.kind === "certification" ? status.value.run : undefined;
  useResultWhenDone(run);
  const [id, other] = route.value.slice(2).map(Number);
  if (id) return other ? <Compared id={id} other={other} /> : <Result key={id} id={id} />;
  if (run?.active && run.certification) return <Underway run={run} progress={run.certification} />;
  return (
    <>
      {run?.state === "failed" && <Callout tone="error">{run.message}</Callout>}
      <StartForm rig={rig} />
      <Stored />
    </>
  );
}
