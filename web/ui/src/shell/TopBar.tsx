import { goingDown } from "../api/box";
import { post } from "../api/client";
import { activeRun, connected, type Run, status } from "../api/status";
import { saveEverything } from "../design/editor";
import { clock } from "../model/format";
import { StopButton } from "../run/StopButton";
import { Button } from "../widgets/Button";
import { Tabs } from "../widgets/layout";
import { SimulatedMark } from "../widgets/states";
import { BoxWarnings } from "./BoxWarnings";

export const PAGES = [
  ["design", "Design"],
  ["setup", "Set up"],
  ["run", "Run"],
  ["review", "Review"],
  ["studies", "Studies"],
] as const;

const CHECKS: Partial<Record<Run["kind"], [title: string, page: string]>> = {
  signal: ["Electrode check", "setup/electrodes"],
  selftest: ["Checking the rig", "setup/check"],
  test: ["Output test", "setup/outputs"],
  calibration: ["Calibration", "setup/outputs"],
  certification: ["Certification", "setup/certify"],
};

function RunChip({ run }: { run: Run }) {
  const [title, page] = CHECKS[run.kind] ?? [run.experiment || "Recording", "run"];
  const state = run.state === "running" ? `${clock(run.planned_s - run.elapsed_s)} left` : run.state;
  return (
    <a class={`run-chip ${run.state}`} href={`#/${page}`}>
      <span class="name">{title}</span>
      {run.kind !== "signal" && <span class="muted">{state}</span>}
      {run.simulated && <SimulatedMark />}
    </a>
  );
}

async function logOut() {
  await saveEverything();
  await post("/logout");
  location.reload();
}

function trouble(): string | undefined {
  if (goingDown.value === "shutdown")
    return "The box is shutting down. Unplug it once its green light has stayed off for ten seconds.";
  if (goingDown.value) return "The box is restarting. This page will come back by itself.";
  if (!connected.value)
    return "No connection to Photic. A session that is running goes on, and this page will catch up by itself.";
  return status.value?.engine === false
    ? "Photic's engine does not answer, so nothing can be started or stopped from here. Sessions can still be reviewed."
    : undefined;
}

export function TopBar({ page }: { page: string }) {
  const run = activeRun.value;
  return (
    <header class="top">
      <div class="top-bar">
        <a class="brand" href="#/">
          <img src="favicon.svg" alt="" />
          Photic
        </a>
        <Tabs label="Pages" current={page} links={PAGES} />
        <div class="top-end">
          {run && <RunChip run={run} />}
          <StopButton />
          {status.value?.password_set && <Button icon="exit" label="Log out" onClick={logOut} />}
        </div>
      </div>
      {trouble() && (
        <p class="trouble" role="alert">
          {trouble()}
        </p>
      )}
      <BoxWarnings />
    </header>
  );
}
