import { get } from "../api/client";
import type { SessionDetail } from "../api/sessions";
import type { Run } from "../api/status";
import { LiveTraces } from "../plots/LiveTraces";
import { useFeed } from "../plots/useFeed";
import { Await } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

/** What the amplifier sees during a check, a test or a calibration. Give it the run's id as its key. */
export function RunTraces({ run, height }: { run: Run; height: number }) {
  const detail = useLoad(() => get<SessionDetail>(`/sessions/${run.session}`), []);
  const story = useFeed(run.session, run.active);
  return (
    <Await loaded={detail} what="the traces">
      {(loaded) =>
        loaded.channels.length > 0 && (
          <LiveTraces session={run.session} detail={loaded} story={story} live={run.active} height={height} />
        )
      }
    </Await>
  );
}
