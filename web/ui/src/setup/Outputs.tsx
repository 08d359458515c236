import { get, remove } from "../api/client";
import type { RigSummary, StoredCalibration } from "../api/rig";
import type { Report } from "../api/sessions";
import { activeRunId, recording, type Run, status } from "../api/status";
import { range } from "../model/edit";
import { fixed } from "../model/format";
import { useGuardedStart } from "../run/RiskDialog";
import { link } from "../shell/router";
import { Button } from "../widgets/Button";
import { Panel, Readout } from "../widgets/layout";
import { Await, Callout, Callouts, Progress, SimulatedMark } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { RunTraces } from "./RunTraces";

type Start = (path: string, body: object) => Promise<void>;

function TestResult({ run }: { run: Run }) {
  const report = useLoad(() => get<Report>("/sessions/scratch/report"), [run.id]);
  return (
    <Await loaded={report} what="the result">
      {({ trials, verdicts, markers, sound, warnings }) => {
        const doubts = new Set(
          trials?.flatMap(({ verdict, reason }) => (verdict !== "verified" && reason ? [reason] : [])),
        );
        const allSeen = Boolean(markers?.sent) && markers?.seen === markers?.sent;
        return (
          <>
            <dl class="readouts plain">
              {!markers?.sent && (
                <Readout
                  label={sound ? "Sounds verified" : "Light verified"}
                  value={String(verdicts?.verified ?? 0)}
                  note={`of ${trials?.length ?? 0}`}
                  tone={verdicts?.failed ? "error" : Boolean(verdicts?.verified) && "good"}
                />
              )}
              {Boolean(markers?.sent) && (
                <Readout
                  label="Markers seen"
                  value={String(markers?.seen ?? "–")}
                  note={`of ${markers?.sent ?? 0}`}
                  tone={allSeen && "good"}
                />
              )}
            </dl>
            <Callouts tone="warning" texts={[...[...doubts].slice(0, 3), ...(warnings ?? [])]} />
          </>
        );
      }}
    </Await>
  );
}

function Underway({ run }: { run: Run }) {
  if (run.active) return <Progress label="Progress" share={run.elapsed_s / (run.planned_s || 1)} />;
  return run.message ? (
    <Callout tone={run.state === "stopped" ? "info" : "error"}>{run.message}</Callout>
  ) : null;
}

function Tests({ rig, run, start }: { rig: RigSummary; run?: Run; start: Start }) {
  const tester = (text: string, driver: string, body: object) => (
    <Button
      key={text}
      disabled={driver === "none" || recording.value}
      onClick={() => start("/setup/test", body)}
    >
      {text}
    </Button>
  );
  const { display, marker, goggles, audio } = rig;
  return (
    <Panel title="Test an output" actions={rig.simulated && <SimulatedMark />}>
      <p class="muted">
        A few slow flashes or soft tones, or one pulse on each marker line, and what the amplifier saw of
        them. Nothing is stored.
      </p>
      <div class="row">
        {tester("Display", display?.driver ?? "none", { output: "display" })}
        {tester("Markers", marker.driver, { output: "marker" })}
        {tester("Goggles", goggles.driver === "gpio" ? "none" : goggles.driver, { output: "goggles" })}
        {tester("Sound", audio.driver, { output: "sound" })}
        {range(goggles.leds).map((index) =>
          tester(`LED ${index + 1}`, goggles.driver, { output: "led", led: index + 1 }),
        )}
      </div>
      {run && <Underway run={run} />}
      {run?.state === "completed" && !run.active && <TestResult run={run} />}
    </Panel>
  );
}

function Calibration({ rig, run, start }: { rig: RigSummary; run?: Run; start: Start }) {
  const stored = useLoad(() => get<StoredCalibration>("/setup/calibration"), [activeRunId.value]);
  const forget = () => remove("/setup/calibration").then(stored.reload);
  return (
    <Panel title="Display calibration" actions={rig.simulated && <SimulatedMark />}>
      <Await loaded={stored} what="the calibration">
        {({ calibration, current }) =>
          calibration ? (
            <>
              <dl class="readouts plain">
                <Readout label="Display lag" value={fixed(calibration.lag_ms, 1, "ms")} />
                <Readout label="Rise time" value={fixed(calibration.rise_ms, 1, "ms")} />
              </dl>
              <p class="muted">
                For {calibration.monitor} at {calibration.mode}, from{" "}
                <a href={link("review", calibration.session, "timing")}>session {calibration.session}</a>.
              </p>
              {!current && (
                <Callout tone="warning">
                  The monitor or its mode has changed, so this is not used. Calibrate again.
                </Callout>
              )}
            </>
          ) : (
            <p class="muted">
              Not calibrated. With the light sensor on its patch, this measures the display's lag, which then
              times the trials that the sensor does not see.
            </p>
          )
        }
      </Await>
      {run && <Underway run={run} />}
      <div class="row">
        <Button
          kind="primary"
          disabled={!rig.display || recording.value}
          onClick={() => start("/setup/calibration", {})}
        >
          Calibrate
        </Button>
        {stored.value?.calibration && <Button onClick={forget}>Forget it</Button>}
      </div>
    </Panel>
  );
}

export function Outputs({ rig }: { rig: RigSummary }) {
  const { start, dialog } = useGuardedStart();
  const run = status.value?.run ?? undefined;
  const ofKind = (kind: Run["kind"]) => (run?.kind === kind ? run : undefined);
  const traced = ofKind("test") ?? (run?.active ? ofKind("calibration") : undefined);
  return (
    <>
      <div class="halves">
        <Tests rig={rig} run={ofKind("test")} start={start} />
        <Calibration rig={rig} run={ofKind("calibration")} start={start} />
      </div>
      {traced && <RunTraces key={traced.id} run={traced} height={300} />}
      {dialog}
    </>
  );
}
