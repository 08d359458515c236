import { Button } from "../widgets/Button";
import { Callout, Progress } from "../widgets/states";
import type { Work } from "./work";

export function WorkState<T>({ work, label }: { work: Work<T>; label: string }) {
  const job = work.job.value;
  if (work.problem.value) return <Callout tone="error">{work.problem.value}</Callout>;
  return job ? (
    <div class="row">
      <span class="muted">{label}…</span>
      <div class="grow">
        <Progress label={label} share={job.progress || undefined} />
      </div>
      <Button onClick={() => work.cancel()}>Cancel</Button>
    </div>
  ) : null;
}
