import { useState } from "preact/hooks";
import { post } from "../api/client";
import { clock, counted, sentence } from "../model/format";
import type { Story } from "../plots/useFeed";
import { attempt } from "../shell/notices";
import { Button } from "../widgets/Button";
import { Panel } from "../widgets/layout";
import { Badge } from "../widgets/states";
import { VerdictMark } from "./marks";

const MOST_LINES = 100;

export function Verdicts({ story }: { story: Story }) {
  const trials = story.trials.filter((trial) => !trial.rest);
  return (
    <Panel title="Trials" class="log" flush>
      <ol tabIndex={0} aria-label="Trials, newest first">
        {trials.length === 0 && <li class="muted">No trial has started yet.</li>}
        {trials
          .slice(-MOST_LINES)
          .reverse()
          .map((trial) => (
            <li key={trial.number}>
              <span class="grow">
                {trial.name}
                {trial.repeat_of !== null && <span class="muted"> (repeat)</span>}
                {trial.verdict === "failed" && <small class="error">{trial.reason}</small>}
              </span>
              <span title={trial.reason}>
                <VerdictMark verdict={trial.verdict} />
              </span>
            </li>
          ))}
      </ol>
    </Panel>
  );
}

const MEANINGS: Record<string, string> = {
  late_update: "The LEDs were updated late.",
  marker_conflict: "A marker was due while the lines were still busy.",
};
const TROUBLE = ["warning", "marker_conflict", "late_update"];

/** Notes, warnings, responses and gaps, in the order of time. */
export function happenings(story: Story) {
  return [
    ...story.events.map(({ sample, kind, text }) => ({
      sample,
      kind: sentence(kind),
      text: text || MEANINGS[kind],
      trouble: TROUBLE.includes(kind),
    })),
    ...story.gaps.map(({ sample, count, cause }) => ({
      sample,
      kind: "Gap",
      text: `${counted(count, "sample")} lost. ${sentence(cause)}`,
      trouble: true,
    })),
  ].sort((a, b) => a.sample - b.sample);
}

function NoteForm() {
  const [text, setText] = useState("");
  const submit = (event: Event) => {
    event.preventDefault();
    void attempt(
      post("/run/notes", { text: text.trim() }).then(() => setText((now) => (now === text ? "" : now))),
    );
  };
  return (
    <form class="bar" onSubmit={submit}>
      <input
        class="grow"
        type="text"
        aria-label="Note"
        placeholder="A note, placed at this moment"
        maxLength={2000}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <Button submit disabled={text.trim() === ""}>
        Add note
      </Button>
    </form>
  );
}

export function Notes({ story, rateHz, live }: { story: Story; rateHz: number; live: boolean }) {
  const lines = happenings(story).slice(-MOST_LINES).reverse();
  return (
    <Panel title="Notes and warnings" class="log" flush>
      <ol tabIndex={0} aria-label="Notes and warnings, newest first">
        {lines.length === 0 && <li class="muted">Nothing so far.</li>}
        {lines.map(({ sample, kind, text, trouble }, index) => (
          <li key={index}>
            <time class="muted">{rateHz > 0 && clock(sample / rateHz)}</time>
            <span class="grow">
              <Badge tone={trouble ? "warning" : undefined}>{kind}</Badge> {text}
            </span>
          </li>
        ))}
      </ol>
      {live && <NoteForm />}
    </Panel>
  );
}
