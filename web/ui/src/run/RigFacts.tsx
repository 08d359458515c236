import type { RigSummary } from "../api/rig";
import { counted, trimmed } from "../model/format";
import { DRIVER_NAMES } from "../setup/schema";

export function RigFacts({ rig }: { rig: RigSummary }) {
  const { display, amplifier, marker, goggles, audio } = rig;
  const named = (driver: string) => DRIVER_NAMES[driver] ?? driver;
  const eeg = amplifier.channels.filter(({ role }) => role === "eeg").length;
  const loopback = amplifier.channels.some(({ role }) => role === "loopback");
  const heard = amplifier.channels.some(({ role }) => role === "audio");
  return (
    <dl class="facts">
      <dt>Display</dt>
      <dd>{display ? [named(display.driver), display.mode].filter(Boolean).join(", ") : "None"}</dd>
      <dt>Amplifier</dt>
      <dd>
        {named(amplifier.driver)}
        {amplifier.rate_hz > 0 &&
          `, ${counted(eeg, "EEG channel")} at ${trimmed(amplifier.rate_hz)} samples/s`}
      </dd>
      {amplifier.channels.length > 0 && (
        <>
          <dt>Light sensor</dt>
          <dd>{loopback ? "On the loopback channel" : "None, so trials stay unverified"}</dd>
        </>
      )}
      <dt>Markers</dt>
      <dd>{named(marker.driver)}</dd>
      <dt>Goggles</dt>
      <dd>{named(goggles.driver)}</dd>
      <dt>Sound</dt>
      <dd>
        {[named(audio.driver), audio.driver === "alsa" && audio.device].filter(Boolean).join(", ")}
        {heard ? ", with a loopback" : audio.driver === "alsa" && ", without a loopback"}
      </dd>
    </dl>
  );
}
