import { signal } from "@preact/signals";
import { Fragment } from "preact";
import { useState } from "preact/hooks";
import { get, hasCode, post, put } from "../api/client";
import type { Outcome } from "../api/experiments";
import {
  type FoundDevices,
  type Doctor,
  getRig,
  type NetworkStream,
  type Profile,
  type Rig,
  type RigSummary,
} from "../api/rig";
import { activeRunId, status } from "../api/status";
import { RigFacts } from "../run/RigFacts";
import { attempt, notify } from "../shell/notices";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { SelectField, TextField } from "../widgets/fields";
import { Icon } from "../widgets/Icon";
import { Panel } from "../widgets/layout";
import { Await, Callout, SimulatedMark } from "../widgets/states";
import { type Loaded, useLoad } from "../widgets/useLoad";
import { settingOf, withSetting } from "./profile";
import { DRIVER_NAMES, type Section, SECTIONS, type Setting } from "./schema";
import { SettingField } from "./SettingField";

const STREAM_SEARCH_MS = 3000;

/** Changes that are not saved yet. They outlive the page, so that a look at another one loses nothing. */
export const rigDraft = signal<Profile | undefined>(undefined);
/** The revision that the draft began from, which may be older than the one that this page has read. */
let draftRevision: Rig["revision"] = null;
addEventListener("beforeunload", (event) => {
  if (rigDraft.value) event.preventDefault();
});

function SectionPanel({
  section,
  rig,
  profile,
  devices,
}: {
  section: Section;
  rig: Rig;
  profile: Profile;
  devices?: FoundDevices;
}) {
  const [all, setAll] = useState(false);
  const forced = (path: string) =>
    rig.overrides.findLast((each) => each.startsWith(`${path}=`))?.slice(path.length + 1);
  const driverPath = `${section.key}.driver`;
  const written = forced(driverPath) ?? settingOf(profile, driverPath);
  const driver = typeof written === "string" ? written.toLowerCase() : "sim";
  const isSet = ({ path }: Setting) => (forced(path) ?? settingOf(profile, path)) !== undefined;
  const used = section.settings.filter(({ drivers }) => drivers?.includes(driver) ?? driver !== "none");
  // A key that is left from another driver stays in sight, so that it can be emptied.
  const left = section.settings.filter(
    (each, at, list) =>
      isSet(each) &&
      !used.some(({ path }) => path === each.path) &&
      list.findIndex(({ path }) => path === each.path) === at,
  );
  const shown = [...used.filter((each) => all || !each.rare || isSet(each)), ...left];
  const options = section.drivers?.map((each) => [each, DRIVER_NAMES[each] ?? each] as const);
  const more = used.some(({ rare }) => rare) && (
    <Button
      kind="quiet"
      icon={all ? "up" : "down"}
      label={`More settings: ${section.title}`}
      pressed={all}
      onClick={() => setAll(!all)}
    >
      More settings
    </Button>
  );
  return (
    <Panel title={section.title} actions={more}>
      <div class="form">
        {[...(options ? [{ path: driverPath, label: "Kind", options }] : []), ...shown].map((setting) => (
          <SettingField
            key={setting.label}
            setting={setting}
            value={settingOf(profile, setting.path)}
            forced={forced(setting.path)}
            devices={devices}
            onChange={(value) => (rigDraft.value = withSetting(profile, setting.path, value))}
          />
        ))}
      </div>
    </Panel>
  );
}

function JsonDialog({ profile, onClose }: { profile: Profile; onClose: () => void }) {
  const [text, setText] = useState(JSON.stringify(profile, null, 2));
  const apply = () => {
    const parsed: unknown = JSON.parse(text);
    if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed))
      throw new Error("A profile is an object in { }.");
    rigDraft.value = parsed as Profile;
  };
  return (
    <Dialog wide title="The profile as JSON" action="Apply" onSubmit={apply} onClose={onClose}>
      <div class="code">
        <TextField
          label="Profile"
          hint="For the keys that the form does not offer, such as the simulator's."
          lines={18}
          value={text}
          onChange={setText}
        />
      </div>
    </Dialog>
  );
}

const CHECK_ICONS = { ok: "check", warning: "warning", failed: "error" } as const;
const CHECK_TONES = { ok: "good", warning: "warning", failed: "error" };

function Devices({ doctor }: { doctor: Doctor }) {
  const kinds = {
    Monitors: doctor.displays.map(({ monitor, connector }) => `${monitor} on ${connector}`),
    "Serial ports": doctor.serial_ports.map(({ path, description }) => `${path} ${description}`),
    "GPIO chips": doctor.gpio_chips.map(({ label, lines }) => `${label}, ${lines} lines`),
  };
  return (
    <dl class="facts">
      {Object.entries(kinds).map(([kind, found]) => (
        <Fragment key={kind}>
          <dt>{kind}</dt>
          <dd class="prose">{found.join("\n") || "None"}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

function Findings({ doctor }: { doctor: Loaded<Doctor | null> }) {
  return (
    <Panel
      title="What the box finds"
      actions={<Button icon="refresh" label="Look again" onClick={doctor.reload} />}
      class={doctor.pending ? "stale" : ""}
    >
      <Await loaded={doctor} what="the findings">
        {(found) =>
          found ? (
            <>
              <Devices doctor={found} />
              <ul class="findings">
                {found.checks.map(({ status, message, advice }, index) => (
                  <li key={index}>
                    <span class={CHECK_TONES[status]} role="img" aria-label={status}>
                      <Icon name={CHECK_ICONS[status]} />
                    </span>
                    <div class="grow">
                      {message}
                      {advice && <p class="muted">{advice}</p>}
                    </div>
                  </li>
                ))}
              </ul>
            </>
          ) : (
            <p class="muted">The hardware is not probed while it is in use.</p>
          )
        }
      </Await>
    </Panel>
  );
}

function ProfilePanel({ profile, summary }: { profile: Profile; summary?: RigSummary }) {
  const examples =
    useLoad(() => get<{ examples: { name: string; profile: Profile }[] }>("/rig/examples"), []).value
      ?.examples ?? [];
  const [jsonOpen, setJsonOpen] = useState(false);
  const starts = [{ name: "simulated", profile: {} }, ...examples.filter(({ name }) => name !== "simulated")];
  return (
    <Panel title="This rig" actions={summary?.simulated && <SimulatedMark />}>
      {summary && <RigFacts rig={summary} />}
      <div class="form">
        <SettingField
          setting={{ path: "name", label: "Rig name", kind: "text" }}
          value={settingOf(profile, "name")}
          onChange={(name) => (rigDraft.value = withSetting(profile, "name", name))}
        />
        <SelectField
          label="Start from an example"
          value={-1}
          options={[[-1, "Choose…"], ...starts.map(({ name }, at) => [at, name] as const)]}
          onChange={(at) => (rigDraft.value = starts[at]?.profile ?? rigDraft.value)}
        />
      </div>
      <button type="button" class="link" onClick={() => setJsonOpen(true)}>
        Edit as JSON
      </button>
      {jsonOpen && <JsonDialog profile={profile} onClose={() => setJsonOpen(false)} />}
    </Panel>
  );
}

function Form({ loaded }: { loaded: Rig }) {
  const [rig, setRig] = useState(loaded);
  const profile = rigDraft.value ?? rig.profile;
  if (!rigDraft.value) draftRevision = rig.revision;
  const [conflict, setConflict] = useState(false);
  // Probing would end an electrode check, which may be somebody else's.
  const busy = status.value === undefined || activeRunId.value !== undefined;
  const doctor = useLoad(async () => (busy ? null : get<Doctor>("/doctor")), [rig, busy]);
  const listens = !busy && settingOf(profile, "amplifier.driver") === "lsl";
  const network = useLoad(
    async () => (listens ? get<{ streams: NetworkStream[] }>("/lsl/streams") : null),
    [listens],
    { everyMs: STREAM_SEARCH_MS },
  );
  const devices = doctor.value ? { ...doctor.value, streams: network.value?.streams ?? [] } : undefined;
  const checked = useLoad(
    (signal) => post<Outcome & { summary?: RigSummary }>("/rig/check", { profile }, signal),
    [profile],
    { delayMs: 300 },
  );
  const error = checked.value?.error;
  const save = async (revision: Rig["revision"]) => {
    const saved = await put<Rig>("/rig", { profile, revision }).catch((error) => {
      if (!hasCode(error, "conflict")) throw error;
    });
    setConflict(!saved);
    if (!saved) return;
    setRig(saved);
    draftRevision = saved.revision;
    if (rigDraft.value === profile) rigDraft.value = undefined;
    notify("good", "The rig is saved. It applies from the next start.");
  };
  const discard = async () => {
    rigDraft.value = undefined;
    setConflict(false);
    setRig(await getRig());
  };
  const submit = (event: Event) => {
    event.preventDefault();
    void attempt(save(draftRevision));
  };
  return (
    <div class="rig">
      <form class="stack" onSubmit={submit}>
        {rig.error && !rigDraft.value && <Callout tone="error">{rig.error}</Callout>}
        {SECTIONS.map((section) => (
          <SectionPanel key={section.key} section={section} rig={rig} profile={profile} devices={devices} />
        ))}
        {conflict && (
          <div class="save-bar panel">
            <span class="grow error" role="alert">
              The rig was changed in another browser or tab. Your changes are not saved.
            </span>
            <Button onClick={discard}>Show theirs</Button>
            <Button starts onClick={() => save(null)}>
              Save mine over it
            </Button>
          </div>
        )}
        {rigDraft.value && !conflict && (
          <div class="save-bar panel">
            <span class={`grow ${error ? "error" : ""}`} role="status">
              {error ?? "These changes are not saved yet."}
            </span>
            <Button onClick={discard}>Discard</Button>
            <Button submit kind="primary" disabled={Boolean(error) && !checked.pending}>
              Save the rig
            </Button>
          </div>
        )}
      </form>
      <div class="stack">
        <ProfilePanel profile={profile} summary={checked.value?.summary} />
        {listens && network.problem && <Callout tone="warning">{network.problem}</Callout>}
        <Findings doctor={doctor} />
      </div>
    </div>
  );
}

export function RigForm() {
  const rig = useLoad(getRig, []);
  return (
    <Await loaded={rig} what="the rig">
      {(loaded) => <Form loaded={loaded} />}
    </Await>
  );
}
