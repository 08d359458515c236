import { useEffect, useRef, useState } from "preact/hooks";
import { get, post, remove } from "../api/client";
import { getRig } from "../api/rig";
import { activeRunId, type Run } from "../api/status";
import { isDone, type Study } from "../api/studies";
import { counted } from "../model/format";
import { ResultView } from "../results/ResultView";
import { go } from "../shell/router";
import { startJob } from "../shell/transfers";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { PageHead, Panel, Tabs } from "../widgets/layout";
import { Await, Callouts, Empty, SimulatedMark } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { AddSessionDialog, PersonDialog } from "./dialogs";
import { People } from "./People";
import { StudyDialog } from "./StudyDialog";

const POLL_MS = 200;

async function simulateRun(study: number, participant: string, step: number): Promise<void> {
  let run: Run | null = await post<Run>(`/studies/${study}/run`, { participant, step, fast: true });
  while (run?.active) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    run = (await get<{ run: Run | null }>("/status")).run;
  }
  if (run?.state !== "completed")
    throw new Error(`The session of ${participant} did not complete. ${run?.message}`);
}

/** It goes on while the page is open. A study with a real session has no such button. */
function SimulateButton({ study, onChanged }: { study: Study; onChanged: () => void }) {
  const simulated = useLoad(getRig, []).value?.summary?.simulated;
  const open = useRef(true);
  useEffect(() => () => void (open.current = false), []);
  const simulate = async () => {
    for (const { code } of study.participants) {
      for (const { step } of study.steps) {
        const has = study.sessions.some(
          (each) => each.counted && each.participant === code && each.step === step,
        );
        if (!has && open.current) await simulateRun(study.id, code, step).finally(onChanged);
      }
    }
  };
  if (!simulated || study.participants.every(isDone) || study.sessions.some((each) => !each.simulated))
    return null;
  return (
    <Button hint="Runs all that is left on the simulated rig, in virtual time" onClick={simulate}>
      Simulate the rest
    </Button>
  );
}

function Loaded({ study, tab, onChanged }: { study: Study; tab?: string; onChanged: () => void }) {
  const [dialog, setDialog] = useState<"edit" | "enrol" | "session" | "delete">();
  const shared = { study, onChanged, onClose: () => setDialog(undefined) };
  const step = study.steps.find((each) => String(each.step) === tab);
  const path = (part: string | number) => `studies/${study.id}/${part}`;
  const actions = (
    <>
      <Button onClick={() => setDialog("edit")}>Edit…</Button>
      <Button
        icon="download"
        disabled={!study.sessions.some((each) => each.counted)}
        onClick={() => startJob(`BIDS of ${study.name}`, `/studies/${study.id}/exports`, {})}
      >
        Export as BIDS
      </Button>
      <Button icon="trash" label="Delete study" onClick={() => setDialog("delete")} />
    </>
  );
  const peopleActions = (
    <>
      <SimulateButton study={study} onChanged={onChanged} />
      <Button onClick={() => setDialog("session")}>Add a session…</Button>
      <Button kind="primary" icon="plus" onClick={() => setDialog("enrol")}>
        Enrol…
      </Button>
    </>
  );
  return (
    <>
      <PageHead
        title={study.name}
        marks={study.sessions.some((each) => each.simulated) && <SimulatedMark />}
        actions={actions}
      >
        {study.participants.filter(isDone).length} of {counted(study.participants.length, "participant")} done
        · {counted(study.groups ?? 1, "group")}
      </PageHead>
      <Callouts tone="warning" texts={study.warnings} />
      <Tabs
        label="Views"
        current={path(step?.step ?? "people")}
        links={[
          [path("people"), "Participants"],
          ...study.steps.map((each) => [path(each.step), `Result: ${each.name}`] as const),
        ]}
      />
      {!step && (
        <Panel title="Participants" actions={peopleActions} flush>
          {study.participants.length > 0 ? (
            <People study={study} onChanged={onChanged} />
          ) : (
            <Empty icon="table" title="Nobody is enrolled yet" />
          )}
        </Panel>
      )}
      {step?.sessions.length === 0 && <Empty icon="wave" title="No session of this experiment counts yet" />}
      {step && step.sessions.length > 0 && (
        <ResultView key={step.step} sessions={step.sessions} usual={step.analysis ?? undefined} />
      )}

      {dialog === "edit" && <StudyDialog {...shared} onSaved={onChanged} />}
      {dialog === "enrol" && <PersonDialog {...shared} />}
      {dialog === "session" && <AddSessionDialog {...shared} />}
      {dialog === "delete" && (
        <Dialog
          danger
          title={`Delete “${study.name}”?`}
          action="Delete"
          onSubmit={() => remove(`/studies/${study.id}`).then(() => go("studies"))}
          onClose={shared.onClose}
        >
          <p>
            Its list of participants goes for good, with their groups and ages. Its sessions stay in Review.
          </p>
        </Dialog>
      )}
    </>
  );
}

export function StudyPage({ id, tab }: { id: number; tab?: string }) {
  const study = useLoad(() => get<Study>(`/studies/${id}`), [id, activeRunId.value]);
  return (
    <div class="page">
      <Await loaded={study} what="the study">
        {(loaded) => <Loaded study={loaded} tab={tab} onChanged={study.reload} />}
      </Await>
    </div>
  );
}
