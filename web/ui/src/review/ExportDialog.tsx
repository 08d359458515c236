import { useState } from "preact/hooks";
import { startJob } from "../shell/transfers";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { CheckField } from "../widgets/fields";

const FORMATS = [
  ["bdf", "BDF+", "Lossless, with every event. For MNE, EEGLAB and FieldTrip."],
  ["edf", "EDF+", "16 bits, for older tools. It says what resolution was lost."],
  ["brainvision", "BrainVision", "Header, markers and data, in one ZIP file."],
  ["bids", "EEG-BIDS", "For sharing, with verdicts and stimulus parameters, in one ZIP file."],
  ["csv", "CSV", "Text for spreadsheets and scripts. Large."],
  ["sqlite", "Photic session", "All of it, with frames and experiment, for another Photic."],
] as const;

const HOLD_SEVERAL = FORMATS.filter(([format]) => format === "bids" || format === "sqlite");

export function ExportDialog({ sessions, onClose }: { sessions: number[]; onClose: () => void }) {
  const one = sessions.length === 1;
  const offered = one ? FORMATS : HOLD_SEVERAL;
  const [[format, name], setChoice] = useState<(typeof FORMATS)[number]>(offered[0] ?? FORMATS[0]);
  const [withSidecar, setWithSidecar] = useState(false);
  const hasSidecar = format === "bdf" || format === "edf";
  const what = one ? `session ${sessions[0]}` : `${sessions.length} sessions`;
  const start = () =>
    one
      ? startJob(`${name} of ${what}`, `/sessions/${sessions[0]}/exports`, {
          format,
          zip: hasSidecar && withSidecar,
        })
      : startJob(`${name} of ${what}`, "/exports", { sessions, format });
  return (
    <Dialog title={`Export ${what}`} action="Download" onSubmit={start} onClose={onClose}>
      <div class="choices" role="radiogroup" aria-label="Format">
        {offered.map((choice) => (
          <label key={choice[0]}>
            <input
              type="radio"
              name="format"
              checked={choice[0] === format}
              onChange={() => setChoice(choice)}
            />
            <span>
              <strong>{choice[1]}</strong>
              <small>{choice[2]}</small>
            </span>
          </label>
        ))}
      </div>
      {hasSidecar && (
        <CheckField
          label="With the methods text and the table of trials, in one ZIP file"
          value={withSidecar}
          onChange={setWithSidecar}
        />
      )}
    </Dialog>
  );
}

export function ExportButton({ session, compact }: { session: number; compact?: boolean }) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button
        icon="download"
        label={compact ? `Export session ${session}` : undefined}
        onClick={() => setOpen(true)}
      >
        {!compact && "Export…"}
      </Button>
      {open && <ExportDialog sessions={[session]} onClose={() => setOpen(false)} />}
    </>
  );
}
