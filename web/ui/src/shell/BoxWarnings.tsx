import { box, dateNeedsSetting, dateText, setDate } from "../api/box";
import { connected, recording } from "../api/status";
import { Button } from "../widgets/Button";

/** Under the top bar, so on every page. Mistakes in photic.txt are only pointed to, as they may be many. */
export function BoxWarnings() {
  if (!box.value || !connected.value) return null;
  const { warnings, unix_s } = box.value;
  const health = warnings.filter(({ kind }) => kind !== "settings");
  return (
    <>
      {health.map(({ kind, message }) => (
        <p key={kind} class="caution" role="alert">
          {message}
        </p>
      ))}
      {health.length < warnings.length && (
        <p class="caution">
          <span>
            Some of the box's settings need attention. <a href="#/setup/box">See which</a>
          </span>
        </p>
      )}
      {dateNeedsSetting.value && !recording.value && (
        <p class="caution">
          <span>The box's date is {dateText(unix_s)}, and new sessions will carry it.</span>
          <Button onClick={setDate}>Use this computer's date</Button>
        </p>
      )}
    </>
  );
}
