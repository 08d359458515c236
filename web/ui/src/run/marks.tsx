import type { SessionState, Verdict } from "../api/sessions";
import type { Run } from "../api/status";
import { sentence } from "../model/format";
import { Badge, type Tone } from "../widgets/states";

const STATE_TONES: Partial<Record<SessionState | Run["state"], Tone>> = {
  running: "info",
  analysing: "info",
  paused: "warning",
  completed: "good",
  interrupted: "warning",
  failed: "error",
};

export function StateMark({ state }: { state: SessionState | Run["state"] }) {
  return <Badge tone={STATE_TONES[state]}>{sentence(state)}</Badge>;
}

const VERDICT_TONES: Record<Verdict, Tone> = { verified: "good", unverified: "warning", failed: "error" };

export function VerdictMark({ verdict }: { verdict: Verdict | null | undefined }) {
  return verdict ? <Badge tone={VERDICT_TONES[verdict]}>{sentence(verdict)}</Badge> : <Badge>Pending</Badge>;
}
