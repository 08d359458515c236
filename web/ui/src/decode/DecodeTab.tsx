import { signal } from "@preact/signals";
import { get } from "../api/client";
import type { Evaluation, Method } from "../api/decoding";
import type { Session, SessionDetail } from "../api/sessions";
import { dateTime } from "../model/format";
import { Button } from "../widgets/Button";
import { CheckField, NumberField, SelectField } from "../widgets/fields";
import { Panel } from "../widgets/layout";
import { Pager, usePage } from "../widgets/Paged";
import { useLoad } from "../widgets/useLoad";
import { type Labelling, LabelFields, classesRequest, codesRequest } from "./Labelling";
import { MAINS, METHODS } from "./options";
import { Results } from "./Results";
import { Training } from "./Training";
import { Work } from "./work";
import { WorkState } from "./WorkState";

interface Settings extends Labelling {
  method: Method;
  start?: number;
  length?: number;
  mains: number;
  abstainBelow?: number;
  shuffled: boolean;
  others: number[];
}

const freshDesk = (session: number) => ({
  session,
  settings: signal<Settings>({ method: "auto", mains: 0, shuffled: false, others: [] }),
  decoding: new Work("/decodings", ({ job }) => get<Evaluation>(`/jobs/${job}/file`)),
  training: new Work("/models", (job) => Promise.resolve(job)),
});

// It outlives the page, so that a look at another view costs neither the settings nor the result.
let desk = freshDesk(0);

function trainingRequest(sessions: number[], settings: Settings) {
  const { method, start, length, mains } = settings;
  const window = length === undefined ? undefined : { start_s: start ?? 0, length_s: length };
  return { sessions, method, window, mains_hz: mains, ...codesRequest(settings) };
}

function decodingRequest(sessions: number[], settings: Settings) {
  const { abstainBelow, shuffled } = settings;
  return {
    ...trainingRequest(sessions, settings),
    ...classesRequest(settings),
    abstain_below: abstainBelow === undefined ? undefined : abstainBelow / 100,
    shuffle_seed: shuffled ? Math.floor(Math.random() * 1e9) : undefined,
    curve: true,
  };
}

interface PoolProps {
  detail: SessionDetail;
  chosen: number[];
  onChange: (sessions: number[]) => void;
}

function Pool({ detail, chosen, onChange }: PoolProps) {
  const { participant, session, samples } = detail;
  const found = useLoad(() => get<{ sessions: Session[] }>("/sessions", { participant, limit: 1000 }), []);
  const alike = (found.value?.sessions ?? []).filter(
    (other) =>
      other.session !== session &&
      other.state !== "running" &&
      other.participant === participant &&
      other.samples.rate_hz === samples.rate_hz,
  );
  const [page, pager] = usePage(alike, 8);
  if (alike.length === 0 && chosen.length === 0) return null;
  return (
    <details>
      <summary>
        Pool with other sessions{participant && ` of ${participant}`}
        {chosen.length > 0 && `: ${chosen.join(", ")}`}
      </summary>
      <div class="form pool">
        {page.map((other) => (
          <CheckField
            key={other.session}
            wide={false}
            label={`Session ${other.session}`}
            hint={`${other.experiment || "Recording"} · ${dateTime(other.started_at)}`}
            value={chosen.includes(other.session)}
            onChange={(on) =>
              onChange(on ? [...chosen, other.session] : chosen.filter((id) => id !== other.session))
            }
          />
        ))}
      </div>
      <Pager {...pager} />
      {chosen.length > 0 && (
        <button type="button" class="link" onClick={() => onChange([])}>
          Use only this session
        </button>
      )}
    </details>
  );
}

function Fields({ settings, set }: { settings: Settings; set: (changes: Partial<Settings>) => void }) {
  const optional = (key: "start" | "length" | "abstainBelow") => ({
    value: settings[key],
    onChange: (value: number) => set({ [key]: value }),
    onClear: () => set({ [key]: undefined }),
  });
  const whole = settings.length === undefined;
  return (
    <div class="form decode-settings">
      <SelectField
        label="Method"
        value={settings.method}
        options={METHODS}
        onChange={(method) => set({ method })}
      />
      <NumberField
        label="Window length"
        unit="s"
        above={0}
        max={60}
        step={0.1}
        placeholder="from the trials"
        {...optional("length")}
      />
      <NumberField
        label="Window start"
        unit="s"
        min={-60}
        max={60}
        step={0.1}
        placeholder={whole ? "from the trials" : "0"}
        disabled={whole}
        {...optional("start")}
        value={whole ? undefined : settings.start}
      />
      <SelectField
        label="Mains to remove"
        value={settings.mains}
        options={MAINS}
        onChange={(mains) => set({ mains })}
      />
      <NumberField
        label="Abstain below a confidence of"
        unit="%"
        min={0}
        max={100}
        placeholder="never"
        {...optional("abstainBelow")}
      />
    </div>
  );
}

export function DecodeTab({ detail }: { detail: SessionDetail }) {
  if (desk.session !== detail.session) desk = freshDesk(detail.session);
  const { decoding, training, settings: kept } = desk;
  const settings = kept.value;
  const set = (changes: Partial<Settings>) => (kept.value = { ...kept.value, ...changes });
  const sessions = [detail.session, ...settings.others].sort((a, b) => a - b);
  const submit = (event: Event) => {
    event.preventDefault();
    void decoding.start(decodingRequest(sessions, settings));
  };
  return (
    <>
      <Panel title="Decode the trials">
        <form class="stack" onSubmit={submit}>
          <Fields settings={settings} set={set} />
          <LabelFields value={settings} set={set} />
          <Pool detail={detail} chosen={settings.others} onChange={(others) => set({ others })} />
          <div class="row spread">
            <CheckField
              label="Shuffle the labels, to see what chance gives"
              value={settings.shuffled}
              onChange={(shuffled) => set({ shuffled })}
            />
            <Button submit kind="primary" icon="play" disabled={decoding.job.value !== undefined}>
              Decode
            </Button>
          </div>
        </form>
        <WorkState work={decoding} label="Decoding" />
      </Panel>
      {decoding.result.value && <Results result={decoding.result.value} />}
      <Training
        participant={detail.participant}
        work={training}
        request={trainingRequest(sessions, settings)}
      />
    </>
  );
}
