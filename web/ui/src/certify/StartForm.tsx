import { useState } from "preact/hooks";
import type { CertifyPlan } from "../api/certifications";
import { get } from "../api/client";
import type { RigSummary } from "../api/rig";
import { recording } from "../api/status";
import { counted } from "../model/format";
import { useGuardedStart } from "../run/RiskDialog";
import { attempt } from "../shell/notices";
import { Button } from "../widgets/Button";
import { CheckField, TextField } from "../widgets/fields";
import { Panel, Segmented } from "../widgets/layout";
import { Await, Callout } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { changedLimits, LimitFields } from "./Limits";
import { Wiring } from "./Wiring";

const EXTENTS = [
  ["quick", "Quick"],
  ["all", "The whole grid"],
] as const;

function lengthOf({ tests, skipped, seconds }: CertifyPlan, fast: boolean): string {
  const time = fast ? "" : `, in about ${Math.ceil(seconds / 60)} min`;
  return `${counted(tests, "test")}${time}.${skipped ? ` The amplifier cannot do ${skipped} others.` : ""}`;
}

export function StartForm({ rig }: { rig: RigSummary }) {
  const { start, dialog } = useGuardedStart();
  const [extent, setExtent] = useState<"quick" | "all">("quick");
  const [leftOut, setLeftOut] = useState<string[]>([]);
  const [typed, setTyped] = useState({ rates: "", channels: "", pulse: "", label: "" });
  const [fast, setFast] = useState(false);
  const [keep, setKeep] = useState(false);
  const usual = useLoad(() => get<CertifyPlan>("/setup/certification"), []);
  const tasks = usual.value?.tasks.filter((task) => !leftOut.includes(task)).join() ?? "";
  const { label, ...typedChoice } = typed;
  const choice = { ...typedChoice, tasks, quick: extent === "quick" };
  const plan = useLoad(
    (signal) => get<CertifyPlan>("/setup/certification", choice, signal),
    Object.values(choice),
    {
      delayMs: 400,
    },
  );
  const text = (key: keyof typeof typed) => ({
    value: typed[key],
    onChange: (value: string) => setTyped({ ...typed, [key]: value }),
  });
  const problem = tasks ? plan.problem : "Choose at least one task.";
  const begin = (event: Event) => {
    event.preventDefault();
    const body = { ...choice, label, fast, keep_sessions: keep, limits: changedLimits.value };
    void attempt(start("/setup/certification", body));
  };
  return (
    <Await loaded={usual} what="the tests">
      {(all) => (
        <>
          <form class="halves" onSubmit={begin}>
            <Wiring rig={rig} plan={all} pulse={typed.pulse} />
            <Panel title="2. Choose the tests">
              <div class="row">
                <Segmented label="Extent" value={extent} options={EXTENTS} onChange={setExtent} />
              </div>
              <div class="form thirds">
                {all.tasks.map((task) => (
                  <CheckField
                    key={task}
                    label={task}
                    wide={false}
                    value={!leftOut.includes(task)}
                    onChange={(on) =>
                      setLeftOut(on ? leftOut.filter((each) => each !== task) : [...leftOut, task])
                    }
                  />
                ))}
              </div>
              <TextField label="Sample rates" placeholder="512, 1200, 2400, 4800, own" {...text("rates")} />
              <TextField label="Channel counts" placeholder="4, 8, 16, 24, 32, own" {...text("channels")} />
              <TextField
                label="Pulse channel"
                placeholder="the marker inputs"
                hint="A name or a number, for an amplifier that has no marker inputs."
                {...text("pulse")}
              />
            </Panel>
            <Panel title="3. Set the limits">
              <LimitFields defaults={all.limits} />
            </Panel>
            <Panel title="4. Run it">
              <TextField label="Label" placeholder="such as the monitor’s name" {...text("label")} />
              <CheckField label="Keep each test’s recording as a session" value={keep} onChange={setKeep} />
              {rig.amplifier.driver === "sim" && (
                <CheckField label="Run in virtual time" value={fast} onChange={setFast} />
              )}
              {problem && <Callout tone="error">{problem}</Callout>}
              <div class="row">
                <Button submit kind="primary" icon="play" disabled={problem !== undefined || recording.value}>
                  Certify
                </Button>
                {!problem && plan.value && <span class="muted">{lengthOf(plan.value, fast)}</span>}
              </div>
            </Panel>
          </form>
          {dialog}
        </>
      )}
    </Await>
  );
}
