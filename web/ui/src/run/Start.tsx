import { useEffect, useState } from "preact/hooks";
import { get, NO_ANSWER } from "../api/client";
import { check, type Plan } from "../api/experiments";
import { getRig } from "../api/rig";
import type { Session } from "../api/sessions";
import { connected, status } from "../api/status";
import { stranded } from "../design/editor";
import { Thumbnail } from "../design/Shape";
import { StrandedEdits } from "../design/StrandedEdits";
import { messagesOf } from "../design/useCompiled";
import { type Choices, needsGroup } from "../model/choices";
import { type Experiment, toFile } from "../model/experiment";
import { bytes, length, whole } from "../model/format";
import { phaseText, rateText } from "../model/targets";
import { rigDraft } from "../setup/RigForm";
import { reasonOf } from "../shell/notices";
import { link, rewrite } from "../shell/router";
import { ParticipantField } from "../review/Participant";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { NumberField, SelectField } from "../widgets/fields";
import { PageHead, Panel, Readout, Table } from "../widgets/layout";
import { Pager, usePage } from "../widgets/Paged";
import { Await, Callout, Callouts, SimulatedMark } from "../widgets/states";
import { useKept } from "../widgets/useKept";
import { useLoad } from "../widgets/useLoad";
import { usePreference } from "../widgets/usePreference";
import { ChoiceFields } from "./ChoiceFields";
import { listOffers, loadOffer, type Offer, RECORD_ONLY } from "./choices";
import { RigFacts } from "./RigFacts";
import { useGuardedStart } from "./RiskDialog";

/** What is started is the very document that was checked and shown, whoever edits the saved one meanwhile. */
async function prepare(
  loaded: { experiment: Experiment; savedId?: number },
  wanted: Choices,
  signal: AbortSignal,
) {
  const { variables = {} } = loaded.experiment;
  // The experiment may have been edited since these were entered.
  const given = Object.entries(wanted.variables ?? {}).filter(([name]) => Object.hasOwn(variables, name));
  const choices: Choices = {
    group: needsGroup(loaded.experiment) ? wanted.group : undefined,
    variables: given.length > 0 ? Object.fromEntries(given) : undefined,
  };
  const result = await check(loaded.experiment, signal, choices);
  return { ...loaded, choices, result, messages: messagesOf(result, loaded.experiment) };
}

const NO_CHOICES: Choices = {};

function Targets({ plan }: { plan: Plan }) {
  // Clones repeat their source's targets.
  const distinct = new Map(
    plan.targets.map((target) => [`${target.label} ${target.achieved_hz} ${target.phase_deg}`, target]),
  );
  const [page, pager] = usePage([...distinct.values()], 8);
  if (distinct.size === 0) return null;
  return (
    <div>
      <Table headings={["Target", "Requested#", "Achieved#", "Phase in light#"]}>
        {page.map((target, index) => (
          <tr key={index}>
            <td>{target.label}</td>
            <td class="number">{rateText(target, target.requested_hz)}</td>
            <td class="number">{rateText(target)}</td>
            <td class="number">{phaseText(target)}</td>
          </tr>
        ))}
      </Table>
      <Pager {...pager} />
    </div>
  );
}

function Outline({
  experiment,
  result: { plan },
  messages,
  savedId,
}: NonNullable<Awaited<ReturnType<typeof prepare>>>) {
  return (
    <>
      <div class="halves">
        <Thumbnail experiment={experiment} />
        <div class="stack">
          <h3>{experiment.name}</h3>
          {experiment.description && <p class="muted">{experiment.description}</p>}
          {plan && (
            <dl class="readouts plain">
              <Readout label="Trials" value={whole(plan.trials)} />
              <Readout label="Length" value={length(plan.usual_duration_s ?? plan.duration_s)} />
            </dl>
          )}
          {savedId !== undefined && <a href={link("design", savedId)}>Open in the designer</a>}
        </div>
      </div>
      {messages.map(({ level, text }, index) => (
        <Callout key={index} tone={level}>
          {text}
        </Callout>
      ))}
      <Callouts tone="warning" texts={plan?.flicker_risks} />
      {plan && <Targets plan={plan} />}
    </>
  );
}

function RigPanel() {
  const rig = useLoad(getRig, []);
  const free = status.value?.disk.free_bytes;
  return (
    <Panel title="Rig" actions={rig.value?.summary?.simulated && <SimulatedMark />}>
      <Await loaded={rig} what="the rig">
        {({ summary, error }) =>
          summary ? <RigFacts rig={summary} /> : <Callout tone="error">{error}</Callout>
        }
      </Await>
      {rigDraft.value && (
        <Callout tone="warning">Your changes to the rig are not saved, so they do not apply.</Callout>
      )}
      <div class="row spread">
        {" "}
        <span class="row">
          <a href="#/setup">Change the rig</a>·<a href="#/setup/electrodes">Check the electrodes</a>
        </span>
        {free !== undefined && <span class="muted">{bytes(free)} free</span>}
      </div>
    </Panel>
  );
}

function Form({ offers, wanted }: { offers: Offer[]; wanted: string }) {
  const [last, remember] = usePreference<string>("experiment", "template/flicker-15hz");
  const [picked, setPicked] = useKept("start experiment", "");
  useEffect(() => void (wanted && setPicked(wanted)), [wanted]);
  const offer = [wanted, picked, last].flatMap((each) => offers.find(({ key }) => key === each) ?? [])[0] ??
    offers[0] ?? { key: RECORD_ONLY, text: "" };
  const { key: choice, turn } = offer;
  const [participant, setParticipant] = useKept("start participant", "");
  const [seconds, setSeconds] = useKept("start seconds", 60);
  const [problem, setProblem] = useState<string>();
  useEffect(() => setProblem((text) => (text === NO_ANSWER ? undefined : text)), [connected.value]);
  const [starting, setStarting] = useState(false);
  const [askingForCode, setAskingForCode] = useState(false);
  const [entered, setEntered] = useKept(`start choices ${choice}`, NO_CHOICES);
  const loaded = useLoad(() => loadOffer(offer), [choice, turn?.step, stranded.value.length]);
  const checked = useLoad(
    async (signal) =>
      loaded.value && prepare(loaded.value, { ...entered, group: turn?.group ?? entered.group }, signal),
    [loaded.value, entered],
    { delayMs: 100 },
  );
  const prepared = loaded.problem ? { ...checked, problem: loaded.problem, reload: loaded.reload } : checked;
  // The next session may be somebody else's.
  const guarded = useGuardedStart(() => {
    setParticipant("");
    setEntered(NO_CHOICES);
  });
  const lacksGroup =
    loaded.value && needsGroup(loaded.value.experiment) && (turn ?? entered).group === undefined;
  const ready =
    !loaded.pending &&
    !prepared.pending &&
    !prepared.problem &&
    !lacksGroup &&
    prepared.value?.result.ok !== false;

  const start = async () => {
    setStarting(true);
    setProblem(undefined);
    remember(choice);
    const { experiment, result, choices: given } = prepared.value ?? {};
    const body = turn
      ? { participant: turn.participant, step: turn.step, variables: given?.variables }
      : {
          participant: participant.trim(),
          ...(experiment ? { experiment: toFile(experiment), ...given } : { seconds }),
        };
    await guarded
      .start(
        turn ? `/studies/${turn.study}/run` : "/run",
        body,
        result?.needs_acknowledgement ? result.plan?.flicker_risks : undefined,
      )
      .catch((error) => setProblem(reasonOf(error)));
    setStarting(false);
  };
  const submit = (event: Event) => {
    event.preventDefault();
    if (!turn && participant.trim() === "") setAskingForCode(true);
    else void start();
  };
  return (
    <div class="start">
      <div class="stack">
        <Panel title="New session">
          <form class="stack" onSubmit={submit}>
            <SelectField
              label="Experiment"
              value={choice}
              options={offers.map(({ key, text }) => [key, text] as const)}
              onChange={(next) => rewrite("run", ...next.split("/"))}
            />
            {choice === RECORD_ONLY && (
              <NumberField
                label="Record for"
                unit="s"
                above={0}
                max={86_400}
                step={10}
                value={seconds}
                onChange={setSeconds}
              />
            )}
            {turn ? (
              <p>
                Participant <strong>{turn.participant}</strong>, in group {turn.group} of{" "}
                <a href={link("studies", turn.study)}>the study</a>.
              </p>
            ) : (
              <ParticipantField value={participant} onChange={setParticipant} />
            )}
            {loaded.value && !loaded.pending && (
              <ChoiceFields
                key={choice}
                experiment={loaded.value.experiment}
                groupIsGiven={turn !== undefined}
                value={entered}
                onChange={setEntered}
              />
            )}
            <Button submit starts kind="primary" icon="play" disabled={!ready || starting}>
              {starting ? "Opening the devices…" : "Start"}
            </Button>
            {problem && <Callout tone="error">{problem}</Callout>}
          </form>
        </Panel>
        <RigPanel />
      </div>
      <Panel title="What will be shown" class={loaded.pending || prepared.pending ? "stale" : ""}>
        <Await loaded={prepared} what="the experiment">
          {(value) =>
            value ? (
              <Outline {...value} />
            ) : (
              <p class="muted">
                Nothing. The screen and the goggles stay dark while the amplifier is recorded.
              </p>
            )
          }
        </Await>
      </Panel>
      {askingForCode && (
        <Dialog
          title="Start without a participant code?"
          action="Start without a code"
          onSubmit={() => void start()}
          onClose={() => setAskingForCode(false)}
        >
          <p>Its exports will not say whose session it is. You can add the code later, in Review.</p>
        </Dialog>
      )}
      {guarded.dialog}
    </div>
  );
}

/** `wanted` is "saved/3", "template/oddball" or "study/1/P01". */
export function Start({ wanted }: { wanted: string }) {
  const offers = useLoad(listOffers, []);
  const last = status.value?.run;
  const newest = useLoad(() => get<{ sessions: Session[] }>("/sessions", { limit: 1 }), [connected.value])
    .value?.sessions[0];
  return (
    <div class="page narrow">
      <PageHead title="Run">
        Choose an experiment, or <a href="#/design">design your own</a>
      </PageHead>
      {last?.state === "failed" && typeof last.session === "number" && (
        <Callout tone="error">
          <a href={link("review", last.session)}>Session {last.session}</a> failed. {last.message}
        </Callout>
      )}
      {newest?.state === "interrupted" && (
        <Callout tone="warning">
          <a href={link("review", newest.session)}>Session {newest.session}</a> was interrupted. What it had
          recorded until then is kept.
        </Callout>
      )}
      <StrandedEdits />
      <Await loaded={offers} what="the experiments">
        {(list) => <Form offers={list} wanted={wanted} />}
      </Await>
    </div>
  );
}
