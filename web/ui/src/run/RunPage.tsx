import { useRef, useState } from "preact/hooks";
import { recording, status } from "../api/status";
import { Loading } from "../widgets/states";
import { Monitor } from "./Monitor";
import { Start } from "./Start";

/** Whoever opens this page during a session watches it, and goes on seeing it after it ends. */
export function RunPage({ wanted }: { wanted: string }) {
  const watched = useRef<string>();
  const [left, setLeft] = useState<string>();
  const run = status.value?.run;
  if (recording.value) watched.current = run?.id;
  if (!status.value) return <Loading what="the engine's state" />;
  if (run && run.id === watched.current && run.id !== left)
    return <Monitor key={run.id} run={run} onLeave={() => setLeft(run.id)} />;
  return <Start wanted={wanted} />;
}
