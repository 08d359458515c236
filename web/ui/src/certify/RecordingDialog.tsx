import { useState } from "preact/hooks";
import type { Certification } from "../api/certifications";
import { get, post } from "../api/client";
import type { Session, SessionDetail } from "../api/sessions";
import { go } from "../shell/router";
import { Dialog } from "../widgets/Dialog";
import { NumberField, type Options, SelectField, TextField } from "../widgets/fields";
import { Await } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";
import { changedLimits } from "./Limits";

const SOURCES = [
  ["pulse", "Block pulse", "None"],
  ["light", "Light", "The loopback, if any"],
  ["sound", "Sound", "None"],
  ["arrived", "Block’s time stamp", "SourceTime"],
  ["processed", "End of processing", "StimulusTime"],
  ["stimulus", "Stimulus is on", "StimulusCode"],
] as const;

const LAGS: Options<number> = [
  [-1, "As the time stamps tell"],
  [1, "A block late, as in BCI2000"],
  [0, "With their own block"],
];

export function RecordingDialog({ onClose }: { onClose: () => void }) {
  const listed = useLoad(() => get<{ sessions: Session[] }>("/sessions", { limit: 1000 }), []);
  const imported = listed.value?.sessions.filter(({ state }) => state === "imported") ?? [];
  const [chosen, setChosen] = useState<number>();
  const session = chosen ?? imported[0]?.session;
  const detail = useLoad(
    async () => (session ? get<SessionDetail>(`/sessions/${session}`) : undefined),
    [session],
  );
  const channels: Options<string> = detail.value?.channels.map(({ name }) => [name, name]) ?? [];
  const [wiring, setWiring] = useState<Record<string, string>>({});
  const [blockSamples, setBlockSamples] = useState<number>();
  const [lag, setLag] = useState(-1);
  const [label, setLabel] = useState("");
  const analyse = async () => {
    const more = {
      block_samples: blockSamples,
      state_lag: lag < 0 ? undefined : lag,
      limits: changedLimits.value,
    };
    const { certification } = await post<Certification>("/certifications", {
      session,
      label,
      ...wiring,
      ...more,
    });
    go("setup", "certify", certification);
  };
  return (
    <Dialog
      title="Analyse a recording"
      action="Analyse"
      wide
      disabled={!session}
      onSubmit={analyse}
      onClose={onClose}
    >
      <p class="muted">
        The same measures for any other BCI. <a href="#/review">Import its recording</a>, and say here which
        channels and states hold what. The limits are those of the page behind.
      </p>
      <Await loaded={listed} what="the recordings">
        {() =>
          session ? (
            <div class="form thirds">
              <SelectField
                label="Recording"
                wide
                value={session}
                options={imported.map((each) => [each.session, `${each.session}: ${each.experiment}`])}
                onChange={setChosen}
              />
              {SOURCES.map(([key, title, usual]) => (
                <SelectField
                  key={key}
                  label={title}
                  value={wiring[key] ?? ""}
                  options={[["", usual], ...channels]}
                  onChange={(name) => setWiring({ ...wiring, [key]: name })}
                />
              ))}
              <NumberField
                label="Samples in a block"
                integer
                min={1}
                placeholder="as the time stamps tell"
                value={blockSamples}
                onChange={setBlockSamples}
                onClear={() => setBlockSamples(undefined)}
              />
              <SelectField label="States are stored" value={lag} options={LAGS} onChange={setLag} />
              <TextField label="Name for the result" value={label} onChange={setLabel} />
            </div>
          ) : (
            <p>No recording has been imported yet.</p>
          )
        }
      </Await>
    </Dialog>
  );
}
