import { activeRunId, command } from "../api/status";
import { Button } from "../widgets/Button";

/** It asks no question: the light goes off at once, and what was recorded is kept. */
export function StopButton() {
  if (activeRunId.value === undefined) return null;
  return (
    <Button
      kind="danger"
      icon="stop"
      hint="Turns the light off and keeps what was recorded"
      repeatable
      onClick={() => command("/run/stop")}
    >
      Stop
    </Button>
  );
}
