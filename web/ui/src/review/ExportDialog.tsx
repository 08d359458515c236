import { useState } from "preact/hooks";
import { startJob } from "../shell/transfers";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";

const FORMATS = [
  ["bdf", "BDF+", "Lossless, with every event. For MNE, EEGLAB and FieldTrip."],
  ["edf", "EDF+", "16 bits, for older tools. It says what resolution was lost."],
  ["brainvision", "BrainVision", "Header, markers and data, in one ZIP file."],
  ["bids", "EEG-BIDS", "For sharing, with verdicts and stimulus parameters, in one ZIP file."],
  ["csv", "CSV", "Text for spreadsheets and scripts. Large."],
  [
    "sqlite",
    "Photic session",
    "All of it, with frames and experiment, for another Photic.",
  ],
] as const;

function ExportDialog({ session, onClose }: { session: number; onClose: () => void }) {
  const [[format, name], setChoice] = useState<(typeof FORMATS)[number]>(FORMATS[0]);
  const start = () => startJob(`Session ${session} as ${name}`, `/sessions/${session}/exports`, { format });
  return (
    <Dialog title={`Export session ${session}`} action="Download" onSubmit={start} onClose={onClose}>
      <div class="choices" role="radiogroup" aria-label="Format">
        {FORMATS.map((choice) => (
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
      {open && <ExportDialog session={session} onClose={() => setOpen(false)} />}
    </>
  );
}
