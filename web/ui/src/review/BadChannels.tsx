import { useState } from "preact/hooks";
import { put } from "../api/client";
import type { SessionDetail } from "../api/sessions";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { CheckField } from "../widgets/fields";

export function BadChannelsButton({ detail, onChanged }: { detail: SessionDetail; onChanged: () => void }) {
  const [bad, setBad] = useState<string[]>();
  const electrodes = detail.channels.filter(({ role }) => role === "eeg");
  if (electrodes.length === 0) return null;
  const save = () => put(`/sessions/${detail.session}/bad-channels`, { channels: bad }).then(onChanged);
  return (
    <>
      <Button onClick={() => setBad(detail.bad_channels)}>Bad channels…</Button>
      {bad && (
        <Dialog title="Bad channels" action="Save" onSubmit={save} onClose={() => setBad(undefined)}>
          <p class="muted">Results leave these out, and a BIDS export marks them. Their samples stay.</p>
          <div class="form thirds">
            {electrodes.map(({ name }) => (
              <CheckField
                key={name}
                wide={false}
                label={name}
                value={bad.includes(name)}
                onChange={(marked) => setBad(marked ? [...bad, name] : bad.filter((other) => other !== name))}
              />
            ))}
          </div>
        </Dialog>
      )}
    </>
  );
}
