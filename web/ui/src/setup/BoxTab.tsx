import { useState } from "preact/hooks";
import { box, dateText, goingDown, power, setDate } from "../api/box";
import { recording } from "../api/status";
import { saveEverything } from "../design/editor";
import { notify } from "../shell/notices";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { Panel, Readout } from "../widgets/layout";
import { Callout, Callouts } from "../widgets/states";

const POWER = {
  shutdown: { action: "Shut down", after: "To start it again, unplug its power and plug it back in." },
  restart: { action: "Restart", after: "It will ask for the password when it is back." },
} as const;

function Power({ allowed }: { allowed: boolean }) {
  const [asked, setAsked] = useState<keyof typeof POWER>();
  const disabled = !allowed || goingDown.value !== undefined;
  return (
    <Panel title="Power">
      <p class="muted">Shut the box down before you unplug it. That is kindest to its card.</p>
      <div class="row">
        <Button disabled={disabled} onClick={() => setAsked("shutdown")}>
          Shut down…
        </Button>
        <Button disabled={disabled} onClick={() => setAsked("restart")}>
          Restart…
        </Button>
      </div>
      {asked && (
        <Dialog
          title={`${POWER[asked].action} the box?`}
          action={POWER[asked].action}
          danger
          onSubmit={() => saveEverything().then(() => power(asked))}
          onClose={() => setAsked(undefined)}
        >
          <p>
            Sessions are kept. Exports and imports that are under way, and files that have not been
            downloaded, are lost. {POWER[asked].after}
          </p>
        </Dialog>
      )}
    </Panel>
  );
}

export function BoxTab() {
  if (!box.value) return <p class="muted">Waiting for the box to answer…</p>;
  const { name, urls, can_administer, unix_s, date_synchronised, temperature_c, warnings } = box.value;
  const allowed = can_administer && !recording.value;
  const hot = warnings.some(({ kind }) => kind === "heat");
  return (
    <>
      <Callouts
        tone="warning"
        texts={warnings.filter(({ kind }) => kind === "settings").map(({ message }) => message)}
      />
      {!can_administer && (
        <Callout tone="info">
          Photic is not running as a system service here, so the date and the power are left to the machine's
          own controls.
        </Callout>
      )}
      {can_administer && recording.value && (
        <Callout tone="info">The date and the power cannot be changed during a session.</Callout>
      )}
      <Panel title="This box">
        <dl class="readouts plain">
          <Readout label="Name" value={name} />
          <Readout
            label="Temperature"
            value={temperature_c === null ? "Not known" : `${temperature_c.toFixed(0)} °C`}
            tone={hot && "warning"}
          />
        </dl>
        {urls.length > 0 && <p class="muted">It can be reached at {urls.join(" and ")}</p>}
      </Panel>
      <div class="halves">
        <Panel title="Date">
          <p>
            {dateText(unix_s)}{" "}
            <span class="muted">
              {date_synchronised ? "A time server keeps it." : "No time server has answered."}
            </span>
          </p>
          <div class="row">
            <Button
              disabled={!allowed || date_synchronised}
              onClick={() => setDate().then(() => notify("good", "The date is set."))}
            >
              Set from this computer
            </Button>
          </div>
        </Panel>
        <Power allowed={allowed} />
      </div>
    </>
  );
}
