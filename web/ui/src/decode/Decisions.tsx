import { get } from "../api/client";
import type { MatrixAnswer } from "../api/decoding";
import type { Decision, SessionDetail } from "../api/sessions";
import { fixed, percent, visible, whole } from "../model/format";
import { Panel, Readout, Table } from "../widgets/layout";
import { Pager, usePage } from "../widgets/Paged";
import { Await, Badge, Callouts } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { MatrixPanel } from "./MatrixPanel";
import { SpellerPrediction } from "./SpellerPrediction";

interface Props {
  decisions: Decision[];
  task: SessionDetail["task"];
}

function Outcome({ decision: { cued, chosen }, cursor }: { decision: Decision; cursor: boolean }) {
  if (chosen === null) return <Badge tone="warning">{cursor ? "Out of time" : "Abstained"}</Badge>;
  if (cued === null) return null;
  return chosen === cued ? (
    <Badge tone="good">{cursor ? "Hit" : "Right"}</Badge>
  ) : (
    <Badge tone="error">Wrong</Badge>
  );
}

function Tally({ decisions, task }: Props) {
  const cursor = task === "cursor";
  const cued = decisions.filter((decision) => decision.cued !== null);
  const right = cued.filter((decision) => decision.chosen === decision.cued);
  const made = decisions.filter((decision) => decision.chosen !== null);
  const seconds = made.length
    ? made.reduce((sum, decision) => sum + decision.seconds, 0) / made.length
    : null;
  return (
    <dl class="readouts plain">
      {cued.length > 0 ? (
        <Readout
          label={cursor ? "Targets hit" : "Right"}
          value={whole(right.length)}
          note={`of ${whole(cued.length)}`}
        />
      ) : (
        <Readout label="Chosen" value={whole(made.length)} />
      )}
      <Readout label={cursor ? "Out of time" : "Abstained"} value={whole(decisions.length - made.length)} />
      <Readout label={cursor ? "Mean time to hit" : "Mean time to decide"} value={fixed(seconds, 2, "s")} />
    </dl>
  );
}

/** The newest first. */
export function DecisionsPanel({ decisions, task, lines }: Props & { lines: number }) {
  const cursor = task === "cursor";
  const [page, pager] = usePage([...decisions].reverse(), lines);
  const headings = cursor ? ["Target"] : ["Cued", "Chosen", "Confidence#"];
  return (
    <Panel title="Live decisions" class="decisions">
      <div class="halves">
        <div class="stack">
          {task?.endsWith("speller") && (
            <p class="spelt" role="status" aria-label="Text spelt">
              {decisions.at(-1)?.text}
            </p>
          )}
          <Tally decisions={decisions} task={task} />
        </div>
        {decisions.length === 0 ? (
          <p class="muted">Nothing has been decided.</p>
        ) : (
          <div>
            <Table headings={["No.#", ...headings, "Took#", ""]}>
              {page.map((decision) => (
                <tr key={decision.selection}>
                  <td class="number muted">{decision.selection}</td>
                  <td>{visible(decision.cued ?? "–")}</td>
                  {!cursor && <td>{visible(decision.chosen ?? "–")}</td>}
                  {!cursor && <td class="number">{percent(decision.confidence)}</td>}
                  <td class="number">{fixed(decision.seconds, 1, "s")}</td>
                  <td>
                    <Outcome decision={decision} cursor={cursor} />
                  </td>
                </tr>
              ))}
            </Table>
            <Pager {...pager} />
          </div>
        )}
      </div>
    </Panel>
  );
}

function LiveMatrix({ session }: { session: number }) {
  const loaded = useLoad(() => get<MatrixAnswer>(`/sessions/${session}/matrix`), [session]);
  return (
    <Await loaded={loaded} what="the confusion matrix">
      {({ matrix, encoder, warnings }) => (
        <>
          <Callouts tone="warning" texts={warnings} />
          <MatrixPanel matrix={matrix} />
          <SpellerPrediction matrix={matrix} encoder={encoder} />
        </>
      )}
    </Await>
  );
}

export function DecisionsTab({ detail: { session, state, task } }: { detail: SessionDetail }) {
  const running = state === "running";
  const loaded = useLoad(() => get<{ decisions: Decision[] }>(`/sessions/${session}/decisions`), [state], {
    everyMs: running ? 1000 : undefined,
  });
  return (
    <Await loaded={loaded} what="the decisions">
      {({ decisions }) => (
        <>
          <DecisionsPanel decisions={decisions} task={task} lines={10} />
          {!running && task !== "cursor" && decisions.some(({ cued }) => cued !== null) && (
            <LiveMatrix session={session} />
          )}
        </>
      )}
    </Await>
  );
}
