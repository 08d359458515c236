import { useState } from "preact/hooks";
import { type Run, status } from "../api/status";
import { Loading } from "../widgets/states";
import { Monitor } from "./Monitor";
import { Start } from "./Start";

/** A session is shown from its start until the operator leaves it, unless it was over before they came. */
function Watch({ run, wanted }: { run: Run | null; wanted: string }) {
  const [past, setPast] = useState(run?.active ? undefined : run?.id);
  if (typeof run?.session !== "number" || run.id === past) return <Start wanted={wanted} />;
  return <Monitor key={run.id} run={run} onLeave={() => setPast(run.id)} />;
}

export function RunPage({ wanted }: { wanted: string }) {
  return status.value ? (
    <Watch run={status.value.run} wanted={wanted} />
  ) : (
    <Loading what="the engine's state" />
  );
}
